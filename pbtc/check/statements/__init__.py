"""Checks statements, and emits the checked program."""
