"""The gates of the circuit IR, with the cost and the inverse of each."""

from __future__ import annotations

from enum import StrEnum
from math import pi, remainder
from typing import NamedTuple

from pbtc.algebra.expr import Expr
from pbtc.circuit.counts import Counts

Index = int | Expr


def index_of(value: Index) -> Index:
    return value.constant if isinstance(value, Expr) and value.is_constant else value


class Qubit(NamedTuple):
    """A qubit of one of an operation's registers. Its index may depend on loop counters."""

    register: str
    position: Index


class G(StrEnum):
    """The kinds of gate. Each value is the Q# that applies it, with the target last.

    AND and its measurement-based uncomputation are Gidney's (arXiv:1709.06648). For the Margolus
    gate see quant-ph/0312225.
    """

    X = "X"
    Z = "Z"
    H = "H"
    RY = "Ry"
    R1 = "R1"
    CNOT = "CNOT"
    CZ = "CZ"
    SWAP = "SWAP"
    CCNOT = "CCNOT"
    AND = "AND"  # The target starts at zero.
    UNAND = "Adjoint AND"  # Uncomputes that target by measuring it.
    MARGOLUS = "Margolus"  # A relative-phase Toffoli in three CNOTs, and its own inverse.
    DISCARD = "Discard"  # Resets an ancilla that rounded angles have left only near zero.


ROTATIONS = frozenset({G.RY, G.R1})

_COUNTS = {
    G.CNOT: Counts(two_qubit=1, gates=1),
    G.CZ: Counts(two_qubit=1, gates=1),
    G.SWAP: Counts(two_qubit=3, gates=1),
    G.CCNOT: Counts(toffoli=1, two_qubit=6, gates=1),
    G.AND: Counts(toffoli=1, two_qubit=6, gates=1),
    G.UNAND: Counts(measurements=1, two_qubit=1, gates=1, branches=1),
    G.MARGOLUS: Counts(t=4, two_qubit=3, gates=8),
}
_CLIFFORD, _T, _ROTATION = Counts(gates=1), Counts(t=1, gates=1), Counts(rotations=1, gates=1)


class Gate(NamedTuple):
    """One gate on its qubits. Only a rotation has an `angle`, in radians."""

    kind: G
    qubits: tuple[Qubit, ...]
    angle: float = 0.0

    def inverse(self) -> Gate:
        if self.kind in ROTATIONS:
            return Gate(self.kind, self.qubits, -self.angle)
        if self.kind in (G.AND, G.UNAND):
            return Gate(G.UNAND if self.kind is G.AND else G.AND, self.qubits)
        return self

    def counts(self) -> Counts:
        if self.kind in ROTATIONS:
            return rotation_counts(self.angle)
        return _COUNTS.get(self.kind, _CLIFFORD)


def snapped(angle: float) -> float:
    """The same rotation within ±2π, and exactly a multiple of π/4 if it is one up to rounding."""
    angle = remainder(angle, 4 * pi)
    nearest = round(angle / (pi / 4)) * (pi / 4)
    return nearest if abs(angle - nearest) < 4e-15 else angle


def rotation_counts(angle: float) -> Counts:
    """Counts a rotation as a Clifford gate, a T gate or an arbitrary rotation, by its angle."""
    eighths = angle / (pi / 4)
    if eighths != round(eighths) and abs(eighths - round(eighths)) > 2.0**-52:
        return _ROTATION
    return _T if round(eighths) % 2 else _CLIFFORD
