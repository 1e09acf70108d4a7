"""Exact formulas over registers and loop counters, shared by every later stage."""
