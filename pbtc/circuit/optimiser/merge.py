"""Peephole optimisation: merging adjacent one-qubit gates, and cancelling inverse pairs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.euler import euler_gates
from pbtc.circuit.flat.gates import FlatGate


def merge_neighbours(circuit: FlatCircuit) -> FlatCircuit:
    groups: list[list[FlatGate]] = []
    latest: dict[int, list[list[FlatGate]]] = defaultdict(list)
    for gate in circuit.gates:
        stacks = [latest[qubit] for qubit in gate.qubits]
        last = stacks[0][-1] if all(s and s[-1] is stacks[0][-1] for s in stacks) else None
        if last and not gate.controls and not last[0].controls:
            last[:] = _joined([*last, gate])
        elif last == [gate]:
            last.clear()
        else:
            groups.append(last := [gate])
            for stack in stacks:
                stack.append(last)
        for stack in () if last else stacks:
            stack.pop()
    return replace(circuit, gates=tuple(gate for group in groups for gate in group))


def _joined(gates: Sequence[FlatGate]) -> list[FlatGate]:
    """One-qubit gates as their Euler angles, Rz Ry Rz, if that takes fewer gates."""
    matrix = reduce(np.matmul, (gate.matrix for gate in reversed(gates)))
    return min(list(gates), euler_gates(matrix, gates[0].target), key=len)
