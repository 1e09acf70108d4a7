"""How long a circuit takes when gates on different qubits run side by side."""
