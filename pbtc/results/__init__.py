"""Results as plain data: how shots decode, and how a result prints."""
