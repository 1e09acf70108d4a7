"""Circuits: the structured form with calls and loops, the flat form, and passes over both."""
