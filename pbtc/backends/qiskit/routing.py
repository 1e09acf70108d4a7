"""Routing an experiment's circuits with Qiskit's transpiler, and checking what it joined."""

from collections.abc import Sequence
from math import log1p
from typing import Any, NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.transpiler import generate_preset_pass_manager

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.diagnostics.progress import log

# Fewer seeds are tried for a large circuit, down to the least.
_MOST_SEEDS, _LEAST_SEEDS, _GATES_ROUTED = 48, 3, 20_000


class Sides(NamedTuple):
    """The result bits of two parties, who must not interact after the first barrier."""

    first: range
    second: range


def qiskit_circuit(circuit: FlatCircuit, name: str) -> Any:
    """An elementary circuit, with its named registers and barriers."""
    registers = (QuantumRegister(len(own.qubits), own.name) for own in circuit.declared)
    made = QuantumCircuit(*registers, ClassicalRegister(len(circuit.measured), "c"), name=name)
    for number, (_, gates) in enumerate(circuit.by_stage):
        if number:
            made.barrier()
        for gate in gates:
            angle = [gate.angle] * (gate.name in ("ry", "rz"))
            getattr(made, "c" * len(gate.controls) + gate.name)(*angle, *gate.qubits)
    made.measure(circuit.measured, range(len(circuit.measured)))
    return made


def routed(circuits: Sequence[Any], backend: Any, sides: Sides, seed: int) -> list[Any]:
    """Routes the circuits with the seed that is best for the first.

    One seed serves all, so that as far as possible the routing does not depend on the input.
    """
    tries = max(_LEAST_SEEDS, min(_MOST_SEEDS, _GATES_ROUTED // circuits[0].size()))
    is_sparse = backend.target.build_coupling_map() is not None
    seeds = np.random.default_rng(seed).integers(1 << 31, size=tries if is_sparse else 1).tolist()

    def transpiler(own: int) -> Any:
        # Level 3 would make a simulator's pairs of gates into matrices, on which no noise acts.
        return generate_preset_pass_manager(3 if is_sparse else 1, backend, seed_transpiler=own)

    def measure(own: int) -> tuple[bool, float, int]:
        log.info("routing with seed %d of %d", seeds.index(own) + 1, len(seeds))
        circuit = transpiler(own).run(circuits[0])
        return joins(circuit, sides), _error(circuit, backend.target), two_qubit_gates(circuit)

    best = transpiler(min(seeds, key=measure))
    return [best.run(circuit) for circuit in circuits]


def two_qubit_gates(circuit: Any) -> int:
    """The circuit's two-qubit gates, with a swap as three."""
    pairs = (step.name for step in circuit.data if len(step.qubits) == 2)
    return sum({"barrier": 0, "swap": 3}.get(name, 1) for name in pairs)


def measured_qubits(circuit: Any) -> list[int]:
    """The qubit of each result bit."""
    read = {step.clbits[0]: step.qubits[0] for step in circuit.data if step.name == "measure"}
    return [circuit.find_bit(read[bit]).index for bit in circuit.clbits]


def joins(circuit: Any, sides: Sides) -> bool:
    """Whether a chain of gates after the first barrier links the qubits that the two sides read."""
    names = [step.name for step in circuit.data]
    groups = {qubit: {qubit} for qubit in circuit.qubits}
    read = [circuit.qubits[index] for index in measured_qubits(circuit)]
    for step in circuit.data[names.index("barrier") if "barrier" in names else 0 :]:
        if step.name != "barrier" and len(step.qubits) > 1:
            linked = set().union(*(groups[qubit] for qubit in step.qubits))
            groups.update(dict.fromkeys(linked, linked))
    return any(read[one] in groups[read[other]] for one in sides.first for other in sides.second)


def _error(circuit: Any, target: Any) -> float:
    """Minus the logarithm of the probability that no gate or readout fails, by the calibration."""
    total = 0.0
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        known = target[step.name].get(qubits) if step.name in target else None
        total -= log1p(-min(0.999, known.error or 0)) if known else 0
    return total
