"""The counts and the depth of a flat circuit, by the conventions of any other."""

from collections import defaultdict
from functools import reduce

from pbtc.circuit.counts import Counts
from pbtc.circuit.flat.gates import FlatCircuit, FlatGate
from pbtc.circuit.gates import rotation_counts


def counts_of(circuit: FlatCircuit) -> Counts:
    return reduce(Counts.plus, map(_counts, circuit.gates), Counts())


def depth_of(circuit: FlatCircuit) -> int:
    ready: dict[int, int] = defaultdict(int)
    for gate in circuit.gates:
        ready |= dict.fromkeys(gate.qubits, 1 + max(ready[qubit] for qubit in gate.qubits))
    return max(ready.values(), default=0)


def _counts(gate: FlatGate) -> Counts:
    if gate.angle:
        return rotation_counts(gate.angle)
    return Counts(toffoli=len(gate.controls) // 2, two_qubit=gate.two_qubit, gates=1)
