"""Qubit reuse: an ancilla that is back in a known basis state is allocated again."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.optimiser.trace import MOST_QUBITS, Boundary, Run, trace


def reuse_qubits(circuit: FlatCircuit) -> FlatCircuit:
    """Renumbers the qubits, the inputs first. The inputs' and Bob's qubits are never freed."""
    fresh, free = count(), list[int]()
    names = {qubit: next(fresh) for qubit in circuit.input_qubits}
    inputs = tuple(register.renamed(names.__getitem__) for register in circuit.inputs)
    held = {*circuit.input_qubits, *circuit.coherent}
    ones: set[int] = set()  # Freed qubits that stand for a 1.
    gates: list[FlatGate] = []
    freed: dict[int, int] = {}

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
            freed[own.target] = names.pop(own.target)
            heappush(free, freed[own.target])
    results = tuple(register.renamed(name) for register in circuit.results)
    last = freed | names
    discarded = (
        r._replace(qubits=tuple(last[q] for q in r.qubits if q in last)) for r in circuit.discarded
    )
    return FlatCircuit(tuple(gates), results, inputs, tuple(discarded))


def _runs_and_values(circuit: FlatCircuit) -> Iterator[tuple[Run, int | None]]:
    """Each run of gates, and the value of its target afterwards if that is a constant."""
    if circuit.qubits > MOST_QUBITS:
        yield from ((Run(gate.target, (gate,)), None) for gate in circuit.gates)
        return
    for step in trace(circuit):
        if not isinstance(step.event, Boundary):
            is_certain = not step.after.varying >> step.target & 1
            yield step.event, int(step.after.keys[0] >> step.target & 1) if is_certain else None
