"""A circuit as one list of gates on numbered qubits, with no calls and no loops."""
