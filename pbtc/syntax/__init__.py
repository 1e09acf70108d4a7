"""The parser: source text to a syntax tree with source spans."""
