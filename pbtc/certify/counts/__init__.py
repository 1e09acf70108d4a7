"""Reading a user's counts: finding each circuit's, in any of the forms that the tools save."""
