"""Warnings: text that is valid, but that Python, C or a paper would read another way."""
