"""Designs the QSVT polynomial and phases for fixed-point amplitude amplification.

docs/amplify.md explains it. P is the polynomial, σ a singular value and L the degree.
"""
