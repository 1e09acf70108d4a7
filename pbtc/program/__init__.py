"""The checked program: the compiler's IR, which is interpreted or lowered to gates."""
