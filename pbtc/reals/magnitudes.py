"""Upper and lower bounds on the size of a real formula, as powers of two.

A separation is an exponent e such that, at every point, the formula is 0 or at least 2^e in size.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pbtc.algebra import operators as op
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.reals.arithmetic import power, product, scaled, total
from pbtc.reals.balls import rounded
from pbtc.reals.cases import all_cases, has_few_cases, selects_in
from pbtc.reals.lattice import least_combination
from pbtc.reals.nodes import (
    ZERO,
    Absolute,
    Atom,
    Real,
    Select,
    Sum,
    Value,
    constant_part,
    monomial,
    powers_of,
    ratio_of,
    varying_atoms,
)
from pbtc.reals.zero_test import assume_tie

# A sum of more terms, or of more tables, is too slow to separate from zero with a proof.
_MOST_TERMS = 64
_MOST_EXPANDED = 4096
_UNPROVED_BITS = 256
# A choice among this few arms is multiplied out, and a longer table is split into cases.
_MOST_ARMS = 4


class Magnitude(NamedTuple):
    """Bounds on a real x: 2^least ≤ |x| ≤ 2^most, and x has the `sign`, or is zero.

    `least` is None if x may be zero, and `sign` is 0 if it is not known.
    """

    sign: int
    least: int | None
    most: int


class Magnitudes:
    """Bounds the sizes of real formulas, given the known ranges of their registers.

    `enumerated` gives a separation by trying every point, or None if there are too many.
    """

    def __init__(self, known: Knowledge, enumerated: Callable[[Value], int | None]) -> None:
        self._known, self._enumerated = known, enumerated
        self._magnitudes: dict[Atom | Real, Magnitude] = {}
        self._separations: dict[Atom, int] = {}

    def of(self, value: Value) -> Magnitude:
        if not value.leaves:
            return self._factor(value)
        sign, least, most, vanishes = 1, 0, 0, False
        for factor, k in self._factors(value):
            one = self._factor(factor)
            sign *= one.sign if k % 2 else 1
            if k > 0:
                vanishes |= one.least is None
                least, most = least + k * (one.least or 0), most + k * one.most
            else:
                least, most = least + k * one.most, most + k * self._separation(factor)
        return Magnitude(sign, None if vanishes else least, most)

    def separation(self, value: Value) -> int:
        """An exponent e such that, at every point, `value` is zero or at least 2^e in size."""
        return sum(
            k * (self._separation(factor) if k > 0 else self._factor(factor).most)
            for factor, k in self._factors(value)
        )

    def unproved_separation(self, terms: Iterable[Value]) -> int:
        """Guesses how near zero a sum can come, where that cannot be proved, and warns of it."""
        assume_tie(_UNPROVED_BITS)
        return self._least_of(terms) - _UNPROVED_BITS

    def separation_by_cases(self, value: Value, each: Callable[[Value], int]) -> int | None:
        """Bounds how near zero a formula comes, by cases over its tables; None if too many."""
        if not any(len(select.operands) > _MOST_ARMS for select in selects_in(value)):
            return each(value)
        if not has_few_cases([value]):
            return None
        return min((each(case) for case in all_cases(value) if case != ZERO), default=0)

    def _factors(self, value: Value) -> Iterable[tuple[Value | Expr | Atom, int]]:
        ratio = ratio_of(value)
        yield monomial(Ratio(ratio.scale), powers_of(constant_part(value))), 1
        yield from ((factor, 1) for factor in ratio.above)
        yield from ((factor, -1) for factor in ratio.below)
        yield from varying_atoms(value).items()

    def _factor(self, factor: Value | Expr | Atom) -> Magnitude:
        if isinstance(factor, Expr):
            low, high = self._known.interval(factor)
            least = max(low, -high).bit_length() - 1 if low > 0 or high < 0 else None
            return Magnitude(1 if low >= 0 else -(high <= 0), least, max(-low, high).bit_length())
        if isinstance(factor, Ratio):
            above, below = factor.scale.as_integer_ratio()
            top = above.bit_length() - below.bit_length()
            slack = int(abs(above) != below)
            return Magnitude(1 if above > 0 else -1, top - slack, top + slack)
        if factor not in self._magnitudes:
            self._magnitudes[factor] = self._computed(factor)
        return self._magnitudes[factor]

    def _computed(self, factor: Real | Atom) -> Magnitude:
        if isinstance(factor, Real):
            mantissa, exponent = rounded(factor, 4)
            top = exponent + mantissa.bit_length()
            return Magnitude(1 if mantissa > 0 else -1, top - 2, top + 1)
        parts = [self.of(operand) for operand in factor.operands if operand != ZERO]
        if isinstance(factor, Absolute):
            return parts[0]._replace(sign=1)
        if isinstance(factor, Select):
            return _hull(parts, has_zero=len(parts) < len(factor.operands))
        return _sum(parts)

    def _separation(self, factor: Value | Expr | Atom) -> int:
        magnitude = self._factor(factor)
        if magnitude.least is not None or not isinstance(factor, Atom):
            return magnitude.least or 0
        if factor not in self._separations:
            # Only a sum with terms of both signs can be smaller than each of its operands.
            found = (
                self._least_of(factor.operands)
                if magnitude.sign or not isinstance(factor, Sum)
                else self._of_cancelling(factor)
            )
            self._separations[factor] = found
        return self._separations[factor]

    def _least_of(self, values: Iterable[Value]) -> int:
        return min((self.separation(value) for value in values if value != ZERO), default=0)

    def _of_cancelling(self, atom: Sum) -> int:
        def of_case(case: Value) -> int:
            return (
                self._of_polynomial(atom.operands) if case == atom.alone else self.separation(case)
            )

        found = self._enumerated(atom.alone)
        found = self.separation_by_cases(atom.alone, of_case) if found is None else found
        return self.unproved_separation(atom.operands) if found is None else found

    def _of_polynomial(self, terms: Sequence[Value]) -> int:
        """Bounds how near zero a sum comes, by making it linear in its constants and using LLL."""
        if any(map(varying_atoms, terms)):
            expanded = [part for term in terms for part in _distributed(term)]
            if len(expanded) > _MOST_EXPANDED:
                return self.unproved_separation(terms)
            return self._least_of([total(expanded)])
        parts: dict[Expr, list[Value]] = {}
        for term in terms:
            constant = scaled(constant_part(term), ratio_of(term).scale)
            parts.setdefault(op.product(ratio_of(term).above), []).append(constant)
        constants = [constant for constant in map(total, parts.values()) if constant != ZERO]
        if len(constants) > _MOST_TERMS:
            return self.unproved_separation(terms)
        if not constants:
            return 0
        return least_combination(constants, 1 << max(self._factor(m).most for m in parts))


def _distributed(term: Value) -> list[Value]:
    """Multiplies out a term over one factor, treating an `abs` or a table as a new unknown."""
    if (inner := next(iter(varying_atoms(term)), None)) is None:
        return [term]
    rest = product([term, power(inner.alone, -1)])
    if isinstance(inner, Sum):
        return [product([rest, operand]) for operand in inner.operands]
    unknowns = (Ratio.of([Expr.of(Var("unknown", -1, 1))]) for _ in inner.operands)
    return [product([rest, *pair]) for pair in zip(unknowns, inner.operands, strict=True)]


def _common_sign(parts: list[Magnitude]) -> int:
    return parts[0].sign if len({part.sign for part in parts}) == 1 else 0


def _hull(parts: list[Magnitude], has_zero: bool) -> Magnitude:
    leasts = [part.least for part in parts if part.least is not None]
    least = None if has_zero or len(leasts) < len(parts) else min(leasts)
    return Magnitude(_common_sign(parts), least, max(part.most for part in parts))


def _sum(parts: list[Magnitude]) -> Magnitude:
    carry = len(parts).bit_length()
    second, largest = sorted(parts, key=lambda part: part.most)[-2:]
    if sign := _common_sign(parts):
        least = max((part.least for part in parts if part.least is not None), default=None)
        return Magnitude(sign, least, largest.most + carry)
    if largest.least is not None and largest.least > second.most + carry:
        return Magnitude(largest.sign, largest.least - 1, largest.most + 1)
    return Magnitude(0, None, largest.most + carry)
