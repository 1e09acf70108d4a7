"""Decompositions into elementary gates: one-qubit gates, CNOT and CZ."""

from collections.abc import Iterator
from math import pi

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import FlatGate


def make_elementary(circuit: FlatCircuit) -> FlatCircuit:
    """Decomposes Toffolis and negated controls, leaving only one-qubit gates, CNOT and CZ."""
    return circuit.with_stages(
        (name, (part for gate in gates for part in _elementary(gate)))
        for name, gates in circuit.by_stage
    )


def _elementary(gate: FlatGate) -> Iterator[FlatGate]:
    flips = [FlatGate("x", ~control) for control in gate.controls if control < 0]
    yield from flips
    if len(gate.controls) == 2:
        yield from toffoli(*gate.qubits)
    else:
        yield gate._replace(controls=gate.reads) if flips else gate
    yield from flips


def toffoli(first: int, second: int, target: int) -> Iterator[FlatGate]:
    """The exact Toffoli gate, in six CNOTs and seven T gates."""
    yield FlatGate("h", target)
    for control, sign in (second, -1), (first, 1), (second, -1), (first, 1):
        yield FlatGate("x", target, (control,))
        yield FlatGate("rz", target, angle=sign * pi / 4)
    yield FlatGate("h", target)
    yield FlatGate("rz", first, angle=pi / 4)
    for sign in 1, -1:
        yield FlatGate("rz", second, angle=sign * pi / 4)
        yield FlatGate("x", second, (first,))


def margolus(first: int, second: int, target: int) -> list[FlatGate]:
    """The Toffoli gate up to a relative phase, in three CNOTs (quant-ph/0312225)."""
    there, back = (FlatGate("ry", target, angle=angle) for angle in (pi / 4, -pi / 4))
    outer, inner = (FlatGate("x", target, (control,)) for control in (second, first))
    return [there, outer, there, inner, back, outer, back]


def swap(first: int, second: int) -> list[FlatGate]:
    there, back = FlatGate("x", second, (first,)), FlatGate("x", first, (second,))
    return [there, back, there]
