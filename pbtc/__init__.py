"""A reversible-arithmetic compiler for port-based teleportation."""
