"""The checker: resolves names, checks types, ranges and reversibility, and emits the IR."""
