"""A `protocol` declaration, and the tables of library circuits that can implement it."""
