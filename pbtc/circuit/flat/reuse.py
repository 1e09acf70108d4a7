"""Freeing idle qubits: one that is back at a known value serves again."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from pbtc.circuit.flat.gates import FlatCircuit, FlatGate, Qudit
from pbtc.circuit.flat.rows import MOST_QUBITS, Border, Run, steps_of


def reuse_qubits(circuit: FlatCircuit) -> FlatCircuit:
    """Numbers the qubits afresh, the inputs first. An input's or a kept qubit is never freed."""
    fresh, free = count(), list[int]()
    names = {qubit: next(fresh) for qubit in circuit.input_qubits}
    inputs = tuple(Qudit(tuple(names[q] for q in own), levels) for own, levels in circuit.inputs)
    held = {*circuit.input_qubits, *circuit.kept}
    ones: set[int] = set()  # Freed qubits that stand for a 1.
    gates: list[FlatGate] = []

    def name(qubit: int) -> int:
        if qubit not in names:
            names[qubit] = heappop(free) if free else next(fresh)
            gates.extend([FlatGate("x", names[qubit])] * (qubit in ones))
            ones.discard(qubit)
        return names[qubit]

    for own, value in _runs_and_values(circuit):
        for gate in own.gates:
            renamed = gate.renamed(name)
            gates.append(renamed)
        if value is not None and own.target not in held:
            gates += [FlatGate("x", names[own.target])] * value
            ones |= {own.target} if value else set()
            heappush(free, names.pop(own.target))
    measured, kept = (tuple(map(name, qubits)) for qubits in (circuit.measured, circuit.kept))
    return FlatCircuit(tuple(gates), measured, inputs, kept)


def _runs_and_values(circuit: FlatCircuit) -> Iterator[tuple[Run, int | None]]:
    """Each run, and the value in which it leaves its target if that is certain."""
    if circuit.qubits > MOST_QUBITS:
        yield from ((Run(gate.target, (gate,)), None) for gate in circuit.gates)
        return
    for step in steps_of(circuit):
        if not isinstance(step.event, Border):
            is_certain = not step.after.varying >> step.target & 1
            yield step.event, int(step.after.keys[0] >> step.target & 1) if is_certain else None
