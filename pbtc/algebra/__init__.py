"""Symbolic integer and rational formulas over registers and loop counters, and their prover."""
