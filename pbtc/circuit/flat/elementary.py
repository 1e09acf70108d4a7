"""Writing every gate with one-qubit gates, CNOT and CZ."""

from collections.abc import Iterator
from dataclasses import replace
from math import pi

from pbtc.circuit.flat.gates import FlatCircuit, FlatGate


def make_elementary(circuit: FlatCircuit) -> FlatCircuit:
    """Afterwards no gate has two controls, or a control that must hold 0."""
    return replace(circuit, gates=tuple(g for gate in circuit.gates for g in _elementary(gate)))


def _elementary(gate: FlatGate) -> Iterator[FlatGate]:
    flips = [FlatGate("x", ~control) for control in gate.controls if control < 0]
    yield from flips
    if len(gate.controls) == 2:
        yield from _toffoli(*gate.qubits)
    else:
        yield gate._replace(controls=gate.reads)
    yield from flips


def _toffoli(first: int, second: int, target: int) -> Iterator[FlatGate]:
    yield FlatGate("h", target)
    for control, sign in (second, -1), (first, 1), (second, -1), (first, 1):
        yield FlatGate("x", target, (control,))
        yield FlatGate("rz", target, angle=sign * pi / 4)
    yield FlatGate("h", target)
    yield FlatGate("rz", first, angle=pi / 4)
    for sign in 1, -1:
        yield FlatGate("rz", second, angle=sign * pi / 4)
        yield FlatGate("x", second, (first,))
