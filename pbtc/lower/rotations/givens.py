"""Decomposes unitary matrices numerically, into Givens rotations and phases on basis states."""

from typing import Any, NamedTuple

import numpy as np

_NOISE = 1e-13
# A phase that is ±π/2 up to rounding is taken as +π/2, so that equal phases stay equal.
_SLACK = 1e-9


class Factor(NamedTuple):
    """A rotation of two levels, or a phase on one, with an angle for each matrix."""

    levels: tuple[int, ...]
    radians: Any


def factors_of(matrices: Any) -> list[Factor]:
    """The factors of each [matrix, row, column], in the order of application.

    A real matrix has no phase but π on its last level. A complex one has at most size² factors.
    """
    factors, size = [], matrices.shape[1]
    is_complex, matrices = np.iscomplexobj(matrices), matrices.copy()
    for upper in range(size - 1):
        for lower in range(upper + 1, size):
            matrices[abs(matrices) < _NOISE] = 0.0
            one, other = matrices[:, upper].copy(), matrices[:, lower].copy()
            pivot, below = one[:, upper], other[:, upper]
            if is_complex:
                shift = _phase_up_to_sign(below * pivot.conj())
                factors.append(Factor((lower,), shift))
                other = other * np.exp(-1j * shift)[:, None]
                below = other[:, upper]
                common = _phase_up_to_sign(np.where(abs(pivot) < abs(below), below, pivot))
                pivot, below = ((x * np.exp(-1j * common)).real for x in (pivot, below))
            radians = np.arctan2(below, pivot)
            factors.append(Factor((upper, lower), radians))
            cos, sin = np.cos(radians)[:, None], np.sin(radians)[:, None]
            matrices[:, upper] = cos * one + sin * other
            matrices[:, lower] = cos * other - sin * one
    for level in range(size) if is_complex else [size - 1]:
        entries = matrices[:, level, level]
        factors.append(Factor((level,), _phase(entries) if is_complex else (entries < 0) * np.pi))
    return factors[::-1]


def _phase(numbers: Any, period: float = 2 * np.pi) -> Any:
    radians = np.angle(numbers)
    radians -= period * np.ceil((radians - _SLACK) / period - 1 / 2)
    return np.where(abs(radians) < _NOISE, 0.0, radians)


def _phase_up_to_sign(numbers: Any) -> Any:
    """Phases in (−π/2, π/2]. A zero takes another's phase, which may make them all one constant."""
    radians, given = _phase(numbers, np.pi), numbers != 0
    return np.where(given, radians, radians[given.argmax()])
