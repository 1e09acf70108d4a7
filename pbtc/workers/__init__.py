"""Calling a function in a Python subprocess that can be limited in time and memory, and killed.

Scans, the language server and qdk's QIR generation all use it. multiprocessing would import the
user's script again, and its pools fail every pending task when one process dies.
"""
