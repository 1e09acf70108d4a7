"""The rational weights whose ratio is tan² of an angle, and their form as monomials."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import log2, prod
from typing import NamedTuple

from pbtc.lower.building.bits import Number


@dataclass(frozen=True)
class Factor:
    """One factor of a rotation's weight: the absolute value of a quantum integer in low..high."""

    number: Number
    low: int
    high: int


@dataclass(frozen=True)
class Weight:
    """One term of a rotation's tan²: |scale| times the product of `above`, over that of `below`."""

    scale: Fraction
    above: tuple[Factor, ...] = ()
    below: tuple[Factor, ...] = ()


class Interval(NamedTuple):
    """The values low..high of an integer."""

    low: int
    high: int

    @property
    def largest(self) -> int:
        return max(-self.low, self.high)

    @property
    def smallest(self) -> int:
        """A lower bound on the absolute value of the interval's nonzero integers."""
        return max(1, self.low, -self.high)

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high


@dataclass(frozen=True)
class Monomial:
    """scale · Π factor^power, or zero if any of the factors indexed by `zeros` is zero."""

    scale: Fraction
    powers: tuple[int, ...]
    zeros: tuple[int, ...] = ()

    def over(self, other: Monomial) -> Monomial:
        powers = tuple(own - theirs for own, theirs in zip(self.powers, other.powers, strict=True))
        return Monomial(self.scale / other.scale, powers, self.zeros)

    def log_range(self, intervals: Sequence[Interval]) -> tuple[float, float]:
        low = high = log2(self.scale.numerator) - log2(self.scale.denominator)
        for power, interval in zip(self.powers, intervals, strict=True):
            ends = power * log2(interval.smallest), power * log2(interval.largest)
            low, high = low + min(ends), high + max(ends)
        return low, high


@dataclass(frozen=True)
class WeightRatio:
    """An angle's tan² as Σ `sin` / Σ `cos`: monomials in factors that lie in `intervals`."""

    intervals: tuple[Interval, ...]
    cos: tuple[Monomial, ...]
    sin: tuple[Monomial, ...]


def separate(cos: Sequence[Weight], sin: Sequence[Weight]) -> tuple[list[Number], WeightRatio]:
    """Splits a rotation's weights into their distinct quantum integers, and a formula in those."""
    sides = [[weight for weight in side if _constant_part(weight)] for side in (cos, sin)]
    places: dict[Factor, int] = {}
    for weight in sides[1] + sides[0]:
        for factor in weight.above + weight.below:
            if factor.low < factor.high:
                places.setdefault(factor, len(places))
    cosines, sines = ([_monomial(weight, places) for weight in side] for side in sides)
    common = _common_part(cosines + sines)
    numbers = [factor.number.within(factor.low, factor.high) for factor in places]
    return numbers, WeightRatio(
        tuple(Interval(factor.low, factor.high) for factor in places),
        tuple(monomial.over(common) for monomial in cosines),
        tuple(monomial.over(common) for monomial in sines),
    )


def _constant_part(weight: Weight) -> Fraction:
    above, below = (
        prod(factor.low for factor in factors if factor.low == factor.high)
        for factors in (weight.above, weight.below)
    )
    return abs(Fraction(weight.scale) * above / below) if below else Fraction(0)


def _monomial(weight: Weight, places: dict[Factor, int]) -> Monomial:
    above, below = (
        [(places[factor], factor) for factor in factors if factor.low < factor.high]
        for factors in (weight.above, weight.below)
    )
    powers = Counter(place for place, _ in above)
    powers.subtract(place for place, _ in below)
    zeros = {place for place, factor in above if Interval(factor.low, factor.high).holds_zero}
    return Monomial(
        _constant_part(weight), tuple(powers[p] for p in range(len(places))), tuple(sorted(zeros))
    )


def _common_part(monomials: Sequence[Monomial]) -> Monomial:
    """The monomial to cancel from all of a rotation's weights, to save logarithms."""
    scale = monomials[0].scale if monomials else Fraction(1)
    columns = zip(*(monomial.powers for monomial in monomials), strict=True)
    return Monomial(scale, tuple(Counter(column).most_common(1)[0][0] for column in columns))
