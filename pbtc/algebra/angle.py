"""Rotation angles as exact formulas of registers: from a ratio of weights, or in turns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from pbtc.algebra.evaluate import Values, evaluate_exactly
from pbtc.algebra.expr import Expr, Leaf
from pbtc.algebra.ratio import Floats, Ratio

_NO_WEIGHT = -(1 << 30)  # The exponent that stands for a weight of 0: below any other.


@dataclass(frozen=True)
class Weights:
    """The angle θ in [0, π/2] with tan²θ = Σ|sin| / Σ|cos|, or 0 if both sums are zero."""

    cos: tuple[Ratio, ...]
    sin: tuple[Ratio, ...]

    @staticmethod
    def of(cos: Iterable[Ratio], sin: Iterable[Ratio]) -> Weights:
        """The angle of these weights, without those that are identically zero."""
        return Weights(*(tuple(ratio for ratio in side if ratio.scale) for side in (cos, sin)))

    @property
    def ratios(self) -> tuple[Ratio, ...]:
        return self.cos + self.sin

    def substitute(self, values: Mapping[Leaf, Expr]) -> Weights:
        cos, sin = (tuple(r.substitute(values) for r in side) for side in (self.cos, self.sin))
        return Weights(cos, sin)

    def radians(self, values: Values) -> Any:
        known: dict[Expr, Any] = {}
        sides = [[_size(r.floats(values, known)) for r in side] for side in (self.cos, self.sin)]
        # Only proportions matter, so each point's largest weight is brought near 1 before rounding.
        exponents = (weight.exponent for side in sides for weight in side)
        shift = reduce(np.maximum, exponents, _NO_WEIGHT) // 2 * -2
        cos, sin = (sum(weight.doubles(shift) for weight in side) for side in sides)
        return np.arctan2(np.sqrt(sin), np.sqrt(cos))


@dataclass(frozen=True)
class Turns:
    """An angle given in turns: 2π·ratio radians."""

    ratio: Ratio

    @property
    def ratios(self) -> tuple[Ratio, ...]:
        return (self.ratio,)

    def substitute(self, values: Mapping[Leaf, Expr]) -> Turns:
        return Turns(self.ratio.substitute(values))

    def radians(self, values: Values) -> Any:
        above = evaluate_exactly(self.ratio.numerator, values)
        below = evaluate_exactly(self.ratio.denominator, values)
        # Reduce modulo one turn exactly, before rounding, or a large angle would lose its digits.
        fraction = np.frompyfunc(lambda p, q: int(p) % int(q) / int(q) if q else 0.0, 2, 1)
        return 2 * np.pi * np.asarray(fraction(above, below)).astype(float)


Angle = Weights | Turns


def _size(weight: Floats) -> Floats:
    """A weight's absolute value, or 0 where it divides by zero."""
    counts = np.isfinite(weight.mantissa) & (weight.mantissa != 0)
    return Floats(
        np.where(counts, abs(weight.mantissa), 0.0), np.where(counts, weight.exponent, _NO_WEIGHT)
    )


def leaves_of(angle: Angle) -> frozenset[Leaf]:
    return frozenset().union(*(ratio.leaves for ratio in angle.ratios))


def splits(low: int, high: int) -> Iterator[tuple[int, int, int]]:
    """The binary tree of rotations that prepares a state on the values low..high − 1.

    Each node (low, middle, high) splits its range at a power of two, so it rotates a single qubit.
    """
    if high - low > 1:
        middle = low + (1 << (high - low - 1).bit_length() - 1)
        yield low, middle, high
        yield from splits(low, middle)
        yield from splits(middle, high)
