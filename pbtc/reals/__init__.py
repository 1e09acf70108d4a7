"""Exact real arithmetic: irrational constants, and formulas with them as coefficients.

They stay symbolic while a program is checked. Each then becomes a rational formula that makes the
same decision at every point (`discrete.py`), or is within an error bound (`continuous.py`).
"""
