"""Editor support: the language server, and a Pygments lexer for highlighting."""
