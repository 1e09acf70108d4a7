"""Computes rotation angles by reversible fixed-point arithmetic. docs/angles.md has the method."""
