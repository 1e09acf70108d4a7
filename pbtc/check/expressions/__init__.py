"""Evaluates expressions at compile time, to constants, formulas, types and lvalues."""
