"""A `protocol` declaration, and the records that wire it to the standard library's operations."""
