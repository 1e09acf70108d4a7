"""Irrational numbers, and formulas that have them as coefficients.

They stay symbolic while a program is checked. Each leaves as a rational formula: one that makes
the same decision at every point (`discrete.py`), or one within an error bound (`continuous.py`).
"""
