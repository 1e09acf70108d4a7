"""Quotients of integer formulas in registers and loop counters, kept in factored form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

import numpy as np

from pbtc.algebra.evaluate import Values, evaluate, evaluate_exactly
from pbtc.algebra.expr import Expr, Leaf
from pbtc.algebra.operators import absolute, factors_of, multiplied_out, product, select, substitute

# Mantissas are at least 1/2, so a product of this many is still a normal double.
_FACTORS_IN_RANGE = 128


class Floats(NamedTuple):
    """Numbers as mantissa · 2^exponent, so that they cannot overflow or underflow as doubles do."""

    mantissa: Any
    exponent: Any

    def doubles(self, shift: Any = 0) -> Any:
        """The numbers times 2^shift, which are 0 or infinite outside a double's range."""
        with np.errstate(all="ignore"):
            return np.ldexp(self.mantissa, self.exponent + shift)


@dataclass(frozen=True)
class Ratio:
    """A rational formula: `scale` times the product of `above`, over the product of `below`."""

    scale: Fraction
    above: tuple[Expr, ...] = ()
    below: tuple[Expr, ...] = ()

    @staticmethod
    def of(above: Iterable[Expr], below: Iterable[Expr] = (), scale: Fraction | int = 1) -> Ratio:
        """Builds a rational formula, cancelling common factors. May raise ZeroDivisionError."""
        scale = Fraction(scale)
        powers: Counter[Expr] = Counter()
        for values, sign in (above, 1), (below, -1):
            for value in values:
                constant, factors = factors_of(value)
                if constant != 1:
                    scale = scale * constant if sign > 0 else scale / constant
                for factor in factors:
                    powers[factor] += sign
        if scale == 0:
            return Ratio(scale)
        return Ratio(scale, _sorted(powers), _sorted(-powers))

    @staticmethod
    def chosen(index: Expr, options: Sequence[Ratio]) -> Ratio:
        """The formula `options[index]`, as a selected numerator over a selected denominator."""
        above = select(index, [option.numerator for option in options])
        return Ratio.of([above], [select(index, [option.denominator for option in options])])

    @property
    def leaves(self) -> frozenset[Leaf]:
        if self.is_constant:
            return frozenset()
        return frozenset().union(*[factor.leaves for factor in self.above + self.below])

    @property
    def is_constant(self) -> bool:
        return not self.above and not self.below

    @property
    def numerator(self) -> Expr:
        return product(self.above) * self.scale.numerator

    @property
    def denominator(self) -> Expr:
        return product(self.below) * self.scale.denominator

    def __mul__(self, other: Ratio) -> Ratio:
        if self.is_constant and other.is_constant:
            return Ratio(self.scale * other.scale)
        return Ratio.of(
            self.above + other.above, self.below + other.below, self.scale * other.scale
        )

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * Ratio(1 / other.scale, other.below, other.above)

    def __neg__(self) -> Ratio:
        return Ratio(-self.scale, self.above, self.below)

    def __abs__(self) -> Ratio:
        return Ratio.of(map(absolute, self.above), map(absolute, self.below), abs(self.scale))

    def __add__(self, other: Ratio) -> Ratio:
        if self.is_constant and other.is_constant:
            return Ratio(self.scale + other.scale)
        common = Counter(self.below) | Counter(other.below)
        scale = self.scale.denominator * other.scale.denominator
        total = Expr.sum(
            product([*part.above, *(common - Counter(part.below)).elements()])
            * int(part.scale * scale)
            for part in (self, other)
        )
        return Ratio.of([multiplied_out(total)], common.elements(), Fraction(1, scale))

    def substitute(self, values: Mapping[Leaf, Expr]) -> Ratio:
        return Ratio.of(
            (substitute(factor, values) for factor in self.above),
            (substitute(factor, values) for factor in self.below),
            self.scale,
        )

    def exact(self, values: Values) -> Fraction:
        above, below = (prod(evaluate(f, values) for f in fs) for fs in (self.above, self.below))
        return self.scale * Fraction(above, below)

    def floats(self, values: Values, known: dict[Expr, Any] | None = None) -> Floats:
        """The formula at `values`, in floating point; not finite where it divides by zero.

        `known` caches the factors between calls with the same values.
        """
        known = {} if known is None else known
        mantissa, exponent = _split(self.scale)
        with np.errstate(all="ignore"):
            for factors, sign in (self.above, 1), (self.below, -1):
                for count, factor in enumerate(factors, 1):
                    if factor not in known:
                        known[factor] = _split_all(evaluate_exactly(factor, values))
                    part, power = known[factor]
                    mantissa = mantissa * part if sign > 0 else mantissa / part
                    exponent = exponent + sign * power
                    if count % _FACTORS_IN_RANGE == 0:
                        mantissa, carried = np.frexp(mantissa)
                        exponent = exponent + carried
        return Floats(mantissa, exponent)


def _sorted(powers: Counter[Expr]) -> tuple[Expr, ...]:
    return tuple(sorted(powers.elements(), key=lambda factor: factor.key))


def _split(number: Fraction | int) -> tuple[Any, Any]:
    """A number's mantissa and exponent, so that huge factors can cancel without overflow."""
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    return np.float64(number / Fraction(2) ** exponent), exponent


def _split_all(numbers: Any) -> tuple[Any, Any]:
    try:
        return np.frexp(np.asarray(numbers).astype(float))
    except OverflowError:
        mantissas, exponents = np.frompyfunc(_split, 1, 2)(numbers)
        return np.asarray(mantissas).astype(float), np.asarray(exponents).astype(int)
