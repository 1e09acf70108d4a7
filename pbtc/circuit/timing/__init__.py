"""Circuit depth, where gates on different qubits run in parallel."""
