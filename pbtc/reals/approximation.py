"""Approximates a formula with real coefficients by a rational one, at every point."""

from fractions import Fraction
from functools import reduce
from math import lcm
from operator import add

from pbtc import limits
from pbtc.algebra import operators as op
from pbtc.algebra.expr import Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.reals.arithmetic import power, product
from pbtc.reals.balls import dyadic, rounded, sign
from pbtc.reals.enumeration import least_gap
from pbtc.reals.magnitudes import Magnitudes
from pbtc.reals.nodes import (
    ONE,
    ZERO,
    Absolute,
    Atom,
    OutOfRange,
    Real,
    Select,
    Value,
    constant_part,
    monomial,
    powers_of,
    ratio_of,
    varying_atoms,
)


def power_of_two(exponent: int) -> Ratio:
    return Ratio(dyadic(1, exponent))


class Approximator:
    """Rounds the real constants in a formula to rationals, keeping its structure and gate count.

    Each result approximates value·2^shift, so that a number of any size can be brought in range.
    """

    def __init__(self, known: Knowledge) -> None:
        self._known = known
        self.magnitudes = Magnitudes(known, self.enumerated)

    def enumerated(self, value: Value, to_integers: bool = False) -> int | None:
        """A lower bound on log2 of a formula's nonzero values, found by trying every input."""

        def within(error: int) -> Ratio:
            return self.absolute(value, error, -error)

        return least_gap(value, self._known, within, self.magnitudes.of(value).most, to_integers)

    def denominators(self, value: Value) -> Ratio:
        """A rational formula that divides by zero wherever `value` does, even if it is tiny."""
        if value == ZERO:
            return ONE
        top = self.magnitudes.of(value).most
        return Ratio(ONE.scale, (), self.absolute(value, top - 8, -top).below)

    def absolute(self, value: Value, error: int, shift: int = 0) -> Ratio:
        """A rational formula for value·2^shift, with an absolute error of 2^(error + shift)."""
        if value == ZERO or (most := self.magnitudes.of(value).most) <= error:
            return ZERO
        return self._product(value, most - error, shift, is_relative=False)

    def relative(self, value: Value, bits: int, shift: int = 0) -> Ratio:
        """A rational formula for value·2^shift, with a relative error of 2^−bits."""
        return ZERO if value == ZERO else self._product(value, bits, shift, is_relative=True)

    def _product(self, value: Value, bits: int, shift: int, is_relative: bool) -> Ratio:
        """Approximates a product of real factors, to a relative or an absolute error of 2^−bits."""
        if not isinstance(value, Real):
            return value * power_of_two(shift)
        if bits > limits.REAL_BITS:
            raise OutOfRange
        varying, constant, ratio = varying_atoms(value), constant_part(value), value.ratio
        bits += (1 + sum(map(abs, varying.values()))).bit_length() + 5
        for atom, k in varying.items():
            # The constant goes inside, where it may cancel: [π/4, π/2][x] / 2π is then exact.
            inner, constant = (constant, ONE) if k == 1 else (ONE, constant)
            top = self.magnitudes.of(product([inner, atom.alone])).most
            part = self._atom(atom, inner, bits, top, is_relative or k < 0)
            ratio, shift = ratio * ratio_of(power(part, k)), shift + k * top
        if constant == ONE or not ratio.scale:
            return ratio * power_of_two(shift)
        mantissa, exponent = rounded(monomial(Ratio(ratio.scale), powers_of(constant)), bits)
        return Ratio(dyadic(mantissa, exponent + shift), ratio.above, ratio.below)

    def _atom(self, atom: Atom, constant: Value, bits: int, top: int, is_relative: bool) -> Ratio:
        """Approximates one irrational factor times a constant, scaled to be at most 1."""
        operands = [product([constant, operand]) for operand in atom.operands]
        whole = product([constant, atom.alone])
        if isinstance(atom, Select | Absolute):
            parts = [
                self.relative(o, bits, -top) if is_relative else self.absolute(o, top - bits, -top)
                for o in operands
            ]
            if isinstance(atom, Select):
                return _table(atom.index, parts)
            return abs(parts[0]) if sign(constant) > 0 else -abs(parts[0])
        magnitude = self.magnitudes.of(whole)
        if is_relative and magnitude.least is None and magnitude.sign:
            return reduce(add, (self.relative(term, bits, -top) for term in operands))
        least = self.magnitudes.separation(whole) if is_relative else top
        error = least - bits - len(operands).bit_length()
        near = reduce(add, (self.absolute(term, error, -top) for term in operands))
        if not is_relative or magnitude.least is not None:
            return near
        # Terms that cancel exactly leave their rounding errors, far below any other value.
        return near * Ratio.of([1 - _is_within(near, power_of_two(least - 1 - top))])


def _is_within(value: Ratio, margin: Ratio) -> Expr:
    """The condition −margin ≤ value < margin."""
    under_top, under_bottom = (
        op.is_negative(op.product([gap.numerator, *gap.below]))
        for gap in (value + -margin, value + margin)
    )
    return Expr(0) if under_top == under_bottom else op.all_of([under_top, 1 - under_bottom])


def _table(index: Expr, options: list[Ratio]) -> Ratio:
    """`options[index]` over a common denominator if that is short, which avoids a divider."""
    denominators = {option.scale.denominator for option in options}
    common, longest = 1, max(denominators).bit_length()
    for denominator in denominators:
        if (common := lcm(common, denominator)).bit_length() > longest + 64:
            return Ratio.chosen(index, options)
    whole = Ratio(Fraction(common))
    return Ratio.chosen(index, [option * whole for option in options]) / whole
