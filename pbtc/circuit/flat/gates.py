"""Gates on numbered qubits, and a circuit of them that starts at zero and ends in a readout."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import cos, pi, remainder, sin, sqrt
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]
Keys = NDArray[np.int64]
"""Basis states, with qubit q as bit q."""

# The passes take numbers this close for equal. Doubles are a thousand times closer.
TOLERANCE = 1e-11

_FIXED: dict[str, Matrix] = {
    "x": np.array([[0, 1], [1, 0]], complex),
    "z": np.array([[1, 0], [0, -1]], complex),
    "h": np.array([[1, 1], [1, -1]], complex) / sqrt(2),
}
_NAMED_PHASES = {1: "t", 2: "s", 4: "z", 6: "sdg", 7: "tdg"}


class FlatGate(NamedTuple):
    """A one-qubit gate on `target`. Only X and Z take `controls`: X up to two, and Z one.

    A control must hold 1; written ~q, qubit q must hold 0. `rz` multiplies |1⟩ by exp(i·angle).
    """

    name: Literal["x", "z", "h", "ry", "rz"]
    target: int
    controls: tuple[int, ...] = ()
    angle: float = 0.0

    @property
    def reads(self) -> tuple[int, ...]:
        return tuple(max(control, ~control) for control in self.controls)

    @property
    def qubits(self) -> tuple[int, ...]:
        return (*self.reads, self.target)

    @property
    def two_qubit(self) -> int:
        """Its two-qubit gates, with a Toffoli as 6."""
        return (0, 1, 6)[len(self.controls)]

    @property
    def is_diagonal(self) -> bool:
        return self.name in ("z", "rz")

    @property
    def matrix(self) -> Matrix:
        """What it does to the target where the controls hold."""
        if self.name == "ry":
            c, s = cos(self.angle / 2), sin(self.angle / 2)
            return np.array([[c, -s], [s, c]], complex)
        if self.name == "rz":
            return np.array([[1, 0], [0, cmath.exp(1j * self.angle)]], complex)
        return _FIXED[self.name]

    @property
    def spelling(self) -> tuple[str, float | None]:
        """Its usual name, such as `cx` or `tdg`, and its angle if that name takes one."""
        eighths = self.angle / (pi / 4)
        if self.name == "rz" and eighths == round(eighths) and round(eighths) % 8 in _NAMED_PHASES:
            return _NAMED_PHASES[round(eighths) % 8], None
        return "c" * len(self.controls) + self.name, self.angle if self.name[0] == "r" else None

    def holds(self, keys: Keys) -> NDArray[np.bool_]:
        """On which of the basis states its controls hold."""
        mask = sum(1 << qubit for qubit in self.reads)
        ones = sum(1 << control for control in self.controls if control >= 0)
        return np.asarray(keys & mask == ones)

    def renamed(self, name: Callable[[int], int]) -> FlatGate:
        controls = tuple(name(c) if c >= 0 else ~name(~c) for c in self.controls)
        return FlatGate(self.name, name(self.target), controls, self.angle)


class Qudit(NamedTuple):
    """Little-endian qubits that hold any state of their first `levels` values."""

    qubits: tuple[int, ...]
    levels: int


@dataclass(frozen=True)
class FlatCircuit:
    """Gates that start from zero, and the qubits whose readings are then recorded, in order.

    A pass may assume nothing of the `inputs`, which do not start at zero. It must leave the `kept`
    qubits, which are among the `measured`, ready for more gates. All others are thrown away.
    It may spend qubits to save gates, up to `room` in all.
    """

    gates: tuple[FlatGate, ...]
    measured: tuple[int, ...]
    inputs: tuple[Qudit, ...] = ()
    kept: tuple[int, ...] = ()
    room: int = 0

    @property
    def input_qubits(self) -> list[int]:
        return [qubit for qudit in self.inputs for qubit in qudit.qubits]

    @property
    def qubits(self) -> int:
        used = [q for gate in self.gates for q in gate.qubits]
        return 1 + max([*used, *self.measured, *self.input_qubits], default=-1)

    @property
    def two_qubit(self) -> int:
        return two_qubit(self.gates)

    def ending(self, gates: Iterable[FlatGate], name: Callable[[int], int]) -> FlatCircuit:
        """The circuit of other gates, which leave in qubit `name(q)` what these leave in q."""
        measured, kept = (tuple(map(name, qubits)) for qubits in (self.measured, self.kept))
        return replace(self, gates=tuple(gates), measured=measured, kept=kept)


def two_qubit(gates: Iterable[FlatGate]) -> int:
    return sum(gate.two_qubit for gate in gates)


def inverse(gates: Sequence[FlatGate]) -> list[FlatGate]:
    return [gate._replace(angle=-gate.angle) if gate.angle else gate for gate in reversed(gates)]


def matrices(gates: Iterable[FlatGate], keys: Keys, target: int | None = None) -> Matrix:
    """What gates with one target do to it, for each of these basis states of the other qubits.

    If the `target` is named, a plain Z may be on another qubit.
    """
    product = np.zeros((2, 2 * len(keys)), complex)
    product[0, ::2] = product[1, 1::2] = 1
    for gate in gates:
        if target not in (None, gate.target):
            product = product * (1 - 2 * (keys >> gate.target & 1)).repeat(2)
            continue
        turned = gate.matrix @ product
        product = np.where(gate.holds(keys).repeat(2), turned, product) if gate.controls else turned
    return product.reshape(2, -1, 2).swapaxes(0, 1)


def snapped(angle: float) -> float:
    """The same rotation, up to a sign of the whole state, within ±π and free of rounding noise."""
    angle = remainder(angle, 2 * pi)
    nearest = round(angle / (pi / 16)) * (pi / 16)
    return nearest + 0.0 if abs(angle - nearest) < TOLERANCE else round(angle, 15)
