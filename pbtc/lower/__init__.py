"""The lowering: compiles the checked program's statements to gates."""
