"""The driver, which takes a program and its options through the compiler's steps."""
