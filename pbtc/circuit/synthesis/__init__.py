"""Numerical synthesis: the fewest CZ gates for a small measurement or state."""
