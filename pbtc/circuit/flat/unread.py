"""Dropping the gates and the phases that no recorded result depends on."""

from dataclasses import replace
from math import pi

from pbtc.circuit.flat.gates import FlatCircuit, FlatGate


def drop_unread(circuit: FlatCircuit) -> FlatCircuit:
    """Walks back from the readout. A Toffoli whose phases cannot show becomes a Margolus gate."""
    read = set(circuit.measured)  # A later result depends on these qubits,
    coherent = set(circuit.kept)  # and on more of these than their value.
    backwards: list[FlatGate] = []
    for gate in reversed(circuit.gates):
        hidden = coherent.isdisjoint(gate.qubits)
        if hidden and (gate.is_diagonal or gate.target not in read):
            continue
        read.update(gate.qubits)
        if not gate.is_diagonal and not (hidden and gate.name == "x"):
            coherent.add(gate.target)
        backwards += reversed(_margolus(gate)) if hidden and len(gate.controls) == 2 else [gate]
    return replace(circuit, gates=tuple(reversed(backwards)))


def _margolus(toffoli: FlatGate) -> list[FlatGate]:
    """The Toffoli but for one sign, in three CNOTs (quant-ph/0312225)."""
    (first, second), target = toffoli.controls, toffoli.target
    there, back = (FlatGate("ry", target, angle=angle) for angle in (pi / 4, -pi / 4))
    outer, inner = (FlatGate("x", target, (control,)) for control in (second, first))
    return [there, outer, there, inner, back, outer, back]
