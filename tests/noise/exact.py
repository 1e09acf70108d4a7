"""Noisy circuits as Qiskit's density matrices, and a shot's figures worked out bit by bit."""

from itertools import product

import numpy as np
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli

from pbtc.circuit.flat.gates import FlatGate
from tests.circuit.flat.circuits import flat
from tests.circuit.flat.dense import in_qiskit


def random_circuit(seed, qubits, gates, measured):
    """Runs of gates on one target, some of them only permutations, on qubits that finish early."""
    random, made = np.random.default_rng(seed), []
    while len(made) < gates:
        active = random.permutation(qubits - len(made) * (qubits - 3) // gates).tolist()
        names = ["cx", "cz", "x", "rz"] + ["h", "ry", "ry"] * int(random.integers(3))
        for name in random.choice(names, random.integers(1, 5)).tolist():
            controls = (int(random.choice(active[1:])),) * (name[0] == "c")
            angle = random.uniform(-3, 3) * (name[0] == "r")
            made.append(FlatGate(name.removeprefix("c"), active[0], controls, angle))
    return flat(tuple(made), tuple(random.permutation(qubits)[:measured].tolist()))


def exact_probabilities(circuit, noise, channels=()):
    """The probability of each reading, with the first recorded bit lowest.

    Each of the `channels` is the gate that it precedes, its qubits and its Kraus operators.
    """
    state = DensityMatrix.from_int(0, 2**circuit.qubits)
    for place, gate in enumerate(circuit.gates):
        for _, qubits, operators in (one for one in channels if one[0] == place):
            state = state.evolve(Kraus(operators), qubits)
        state = state.evolve(in_qiskit([gate], circuit.qubits))
        rate = noise.two_qubit if gate.controls else noise.one_qubit
        _, *paulis = (Pauli("".join(p)) for p in product("IXYZ", repeat=len(gate.qubits)))
        spoilt = sum(state.evolve(p.to_matrix(), list(gate.qubits)).data for p in paulis)
        state = DensityMatrix((1 - rate) * state.data + rate * spoilt / len(paulis))
    for qubit in circuit.measured:
        flipped = state.evolve(Pauli("X").to_matrix(), [qubit])
        state = (1 - noise.readout) * state + noise.readout * flipped
    return state.probabilities(list(circuit.measured))


def figures(weights, ports, inputs=1, port_bits=1):
    """Success and state fidelity, from pairs of a reading and its probability or count."""
    size, total, success, faithful = ports.bit_length(), 0, 0, 0
    for reading, weight in weights:
        named = [reading >> size * i & 2**size - 1 for i in range(inputs)]
        total += weight
        if len(set(named) & set(range(1, ports + 1))) == inputs:
            bob = reading >> size * inputs
            success += weight
            faithful += weight * all(
                bob >> port_bits * (k - 1) & 2**port_bits - 1 == 0 for k in named
            )
    return success / total, faithful / success
