"""The checked program: what the interpreter runs and the lowering turns into gates."""
