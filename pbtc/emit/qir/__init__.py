"""QIR: printing and reading it, and the Azure Quantum targets that take it."""
