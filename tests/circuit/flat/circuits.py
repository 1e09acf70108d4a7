"""Flat circuits from bare qubit numbers."""

from pbtc.circuit.flat.circuit import FlatCircuit, Register, Role


def flat(gates, measured=(), inputs=(), coherent=(), qubit_budget=0):
    """`inputs` has each input qudit's qubits and levels. The `coherent` qubits are Bob's."""
    results = (
        Register(f"bit {i}", Role.BOB if qubit in coherent else Role.OUTCOME, (qubit,))
        for i, qubit in enumerate(measured)
    )
    given = (Register(f"input {i}", Role.INPUT, q, 1, d) for i, (q, d) in enumerate(inputs))
    return FlatCircuit(tuple(gates), tuple(results), tuple(given), qubit_budget=qubit_budget)
