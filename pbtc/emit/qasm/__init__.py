"""OpenQASM 3 and 2."""
