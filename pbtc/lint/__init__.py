"""Lints: warnings on valid code that means something else in Python, C or a paper."""
