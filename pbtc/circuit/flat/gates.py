"""The gates of a flattened circuit, which act on numbered qubits."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable, Sequence
from math import cos, isfinite, pi, remainder, sin, sqrt
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.counts import Counts
from pbtc.circuit.gates import rotation_counts

GateName = Literal["x", "z", "h", "ry", "rz"]
Matrix = NDArray[np.complex128]
Reals = NDArray[np.float64]
Keys = NDArray[np.int64]
"""Basis states, with qubit q as bit q."""

# The optimiser treats numbers this close as equal. Rounding error is a thousand times smaller.
TOLERANCE = 1e-11

_FIXED: dict[str, Matrix] = {
    "x": np.array([[0, 1], [1, 0]], complex),
    "z": np.array([[1, 0], [0, -1]], complex),
    "h": np.array([[1, 1], [1, -1]], complex) / sqrt(2),
}
_ROTATIONS = "ry", "rz"
_NAMED_PHASES = {1: "t", 2: "s", 4: "z", 6: "sdg", 7: "tdg"}


class FlatGate(NamedTuple):
    """A one-qubit gate on `target`. Only X and Z take `controls`: X up to two, and Z one.

    A control must hold 1; written ~q, qubit q must hold 0. `rz` multiplies |1⟩ by exp(i·angle).
    """

    name: GateName
    target: int
    controls: tuple[int, ...] = ()
    angle: float = 0.0

    @property
    def reads(self) -> tuple[int, ...]:
        """The control qubits, whichever value each must hold."""
        return tuple([control if control >= 0 else ~control for control in self.controls])

    @property
    def qubits(self) -> tuple[int, ...]:
        return (*self.reads, self.target)

    @property
    def two_qubit(self) -> int:
        """The gate's count of two-qubit gates, with a Toffoli as 6."""
        return (0, 1, 6)[len(self.controls)]

    @property
    def counts(self) -> Counts:
        if self.angle:
            return rotation_counts(self.angle)
        return Counts(toffoli=len(self.controls) // 2, two_qubit=self.two_qubit, gates=1)

    @property
    def is_diagonal(self) -> bool:
        return self.name in ("z", "rz")

    @property
    def matrix(self) -> Matrix:
        """The 2 × 2 unitary on the target, where the controls are satisfied."""
        if self.name == "ry":
            c, s = cos(self.angle / 2), sin(self.angle / 2)
            return np.array([[c, -s], [s, c]], complex)
        if self.name == "rz":
            return np.array([[1, 0], [0, cmath.exp(1j * self.angle)]], complex)
        return _FIXED[self.name]

    @property
    def spelling(self) -> tuple[str, str]:
        """The gate's OpenQASM name, such as `cx` or `tdg`, and its angle if that name takes one.

        The angle has a point and no exponent, which OpenQASM 2, QIR and Q# all read.
        """
        eighths = self.angle / (pi / 4)
        if self.name == "rz" and eighths == round(eighths) and round(eighths) % 8 in _NAMED_PHASES:
            return _NAMED_PHASES[round(eighths) % 8], ""
        angle = np.format_float_positional(self.angle, trim="0") if self.name[0] == "r" else ""
        return "c" * len(self.controls) + self.name, angle

    @property
    def text(self) -> str:
        """The gate as files store it: name, controls, target and any angle, as in `ry 2 0.5`."""
        angle = [float(self.angle)] * (self.name in _ROTATIONS)
        return " ".join(map(str, (self.name, *self.controls, self.target, *angle)))

    @staticmethod
    def parsed(text: str) -> FlatGate:
        """The elementary gate that has this `text`. Raises ValueError if there is none."""
        name, *words = text.split()
        angle = float(words.pop()) if name in _ROTATIONS and words else 0.0
        *controls, target = qubits = [*map(int, words)]
        is_known = name in (*_FIXED, *_ROTATIONS) and len(controls) <= (name in ("x", "z"))
        if not (is_known and isfinite(angle) and min(qubits) >= 0 and target not in controls):
            raise ValueError(f"`{text}` is not a gate")
        return FlatGate(cast(GateName, name), target, tuple(controls), angle)

    def holds(self, keys: Keys) -> NDArray[np.bool_]:
        """For each basis state, whether it satisfies the gate's controls."""
        mask = sum(1 << qubit for qubit in self.reads)
        ones = sum(1 << control for control in self.controls if control >= 0)
        return np.asarray(keys & mask == ones)

    def renamed(self, name: Callable[[int], int]) -> FlatGate:
        controls = tuple(name(c) if c >= 0 else ~name(~c) for c in self.controls)
        return FlatGate(self.name, name(self.target), controls, self.angle)


Gates = tuple[FlatGate, ...]


def on_each(gates: Sequence[FlatGate], registers: Iterable[Sequence[int]]) -> Gates:
    """Gates whose qubits are numbered from 0, on each of the registers in turn."""
    return tuple(gate.renamed(qubits.__getitem__) for qubits in registers for gate in gates)


def two_qubit(gates: Iterable[FlatGate]) -> int:
    return sum(gate.two_qubit for gate in gates)


def inverse(gates: Sequence[FlatGate]) -> list[FlatGate]:
    return [gate._replace(angle=-gate.angle) if gate.angle else gate for gate in reversed(gates)]


def matrices(gates: Iterable[FlatGate], keys: Keys, target: int | None = None) -> Matrix:
    """The 2 × 2 unitary that gates on one target apply, for each basis state of the controls.

    If the `target` is named, a plain Z may be on another qubit.
    """
    product = np.zeros((2, 2 * len(keys)), complex)
    product[0, ::2] = product[1, 1::2] = 1
    for gate in gates:
        if target not in (None, gate.target):
            product = product * (1 - 2 * (keys >> gate.target & 1)).repeat(2)
            continue
        applied = gate.matrix @ product
        product = (
            np.where(gate.holds(keys).repeat(2), applied, product) if gate.controls else applied
        )
    return product.reshape(2, -1, 2).swapaxes(0, 1)


def snapped(angle: float) -> float:
    """The angle within ±π, which changes only the global phase, and without rounding noise."""
    angle = remainder(angle, 2 * pi)
    nearest = round(angle / (pi / 16)) * (pi / 16)
    return nearest + 0.0 if abs(angle - nearest) < TOLERANCE else round(angle, 15)
