"""Exact signs and floors of real formulas, as rational formulas that agree at every point."""

from fractions import Fraction

from pbtc import limits
from pbtc.algebra import operators as op
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.reals.approximation import Approximator, power_of_two
from pbtc.reals.arithmetic import difference, power, terms_of
from pbtc.reals.balls import dyadic, rounded, sign
from pbtc.reals.cases import as_table, cases_of, has_few_cases, selects_in
from pbtc.reals.nodes import (
    ONE,
    ZERO,
    Atom,
    OutOfRange,
    Real,
    Select,
    Value,
    constant_part,
    monomial,
    ratio_of,
    varying_atoms,
)

_AFFORDABLE_BITS = 128


def same_sign(value: Value) -> Ratio | None:
    """A rational formula with the same sign as a real one; None if its terms may cancel."""
    if not value.leaves:
        return Ratio(Fraction(sign(value)))
    result = ratio_of(value) * Ratio(Fraction(sign(constant_part(value))))
    for atom, k in varying_atoms(value).items():
        if (part := _sign_of_atom(atom)) is None or (k < 0 and part == ZERO):
            return None
        result *= ratio_of(power(part, k))
    return result


def bracket(value: Value, known: Knowledge) -> tuple[Ratio, Ratio]:
    """Rational formulas (low, high) with low > 0 iff value > 0, and high < 0 iff value < 0."""
    if (plain := same_sign(value)) is not None:
        return plain, plain
    approximator = _approximator(value, known)
    separation = approximator.magnitudes.separation(value)
    near = _multiplied_out(approximator.absolute(value, separation - 2, -separation))
    return near + -power_of_two(-1), near + power_of_two(-1)


def same_floor(value: Value, known: Knowledge) -> Ratio:
    """A rational formula with the same floor as `value` at every point."""
    if not value.leaves:
        return Ratio(Fraction(_floor(value)))
    if table := as_table(value):
        return Ratio.of([op.entry(table[0], tuple(map(_floor, table[1])))])
    approximator = _approximator(value, known)
    magnitudes = approximator.magnitudes

    def below_integers(case: Value) -> int:
        if (size := magnitudes.of(case)).most <= -2 and size.sign > 0:
            return -1
        if size.most > limits.REAL_BITS:
            raise OutOfRange
        reach = 2 << max(0, size.most)
        any_integer = Ratio.of([Expr.of(Var("integer", -reach, reach))])
        return magnitudes.separation(difference(case, any_integer))

    # The value is an integer, or at least 2^gap below the next one.
    gap = approximator.enumerated(value, to_integers=True)
    gap = magnitudes.separation_by_cases(value, below_integers) if gap is None else gap
    gap = min(-1, magnitudes.unproved_separation([ONE, *terms_of(value)]) if gap is None else gap)
    return _multiplied_out(approximator.absolute(value, gap - 2)) + power_of_two(gap - 1)


def as_integer(value: Value) -> Expr | None:
    """The value as an integer formula, if each of its coefficients is an integer."""
    if not isinstance(value, Real):
        return None if value.below or value.scale.denominator > 1 else value.numerator
    if select := next(selects_in(value), None):
        options = []
        for case in cases_of(value, select) if has_few_cases([value]) else [None]:
            if case is None or (option := as_integer(case)) is None:
                return None
            options.append(option)
        return op.select(select.index, options)
    if value.leaves and len(terms := list(terms_of(value))) > 1:
        parts = [part for part in map(as_integer, terms) if part is not None]
        return Expr.sum(parts) if len(parts) == len(terms) else None
    if varying_atoms(value) or value.ratio.below:
        return None
    coefficient = monomial(Ratio(value.ratio.scale), value.powers)
    nearest = round(_near(coefficient))
    is_whole = difference(coefficient, Ratio(Fraction(nearest))) == ZERO
    return op.product(value.ratio.above) * nearest if is_whole else None


def _approximator(value: Value, known: Knowledge) -> Approximator:
    """A rounder for a real formula, which ignores known ranges unless that costs many bits.

    The same source then rounds to the same formula everywhere, so an `if` or `assume` proves it.
    """
    plain, with_facts = Approximator(Knowledge()), Approximator(known)
    if not known.bounds:
        return plain
    excess = plain.magnitudes.of(value).most - with_facts.magnitudes.of(value).most
    return plain if excess < _AFFORDABLE_BITS else with_facts


def _multiplied_out(ratio: Ratio) -> Ratio:
    """Expands a formula's numerator, so that gates multiply narrow registers, not wide sums."""
    return Ratio.of([op.expanded(op.product(ratio.above))], ratio.below, ratio.scale)


def _sign_of_atom(atom: Atom) -> Ratio | None:
    table = (atom.index, atom.operands) if isinstance(atom, Select) else as_table(atom.alone)
    if table is None:
        return None
    index, entries = table
    options = list(map(same_sign, entries))
    known = [option for option in options if option is not None]
    return Ratio.chosen(index, known) if len(known) == len(options) else None


def _near(constant: Value) -> Fraction:
    """A fraction within 2^−32 of a real constant."""
    mantissa, exponent = rounded(constant, 64)
    if (top := exponent + mantissa.bit_length()) > limits.REAL_BITS:
        raise OutOfRange
    if top < -33:
        return Fraction(0)
    return dyadic(mantissa, exponent) if top < 32 else dyadic(*rounded(constant, top + 33))


def _floor(constant: Value) -> int:
    if not isinstance(constant, Real):
        return constant.scale // 1
    near = _near(constant)
    if abs(near - (nearest := round(near))) * 2**32 > 1:
        return near // 1
    return nearest - (sign(difference(constant, Ratio(Fraction(nearest)))) < 0)
