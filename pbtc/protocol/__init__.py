"""A `protocol` declaration, wired to the operations of the standard library."""
