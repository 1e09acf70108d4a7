"""Diagnoses syntax errors and unknown names: every "did you mean" and "write this instead"."""
