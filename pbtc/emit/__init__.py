"""Circuits to Q# text, and QIR fitted to a target."""
