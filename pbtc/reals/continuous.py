"""Rational approximations of real angles, weights and amplitudes, within an error bound."""

from collections.abc import Sequence
from math import frexp

from pbtc.algebra.expr import Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.reals.approximation import Approximator, power_of_two
from pbtc.reals.arithmetic import total
from pbtc.reals.balls import dyadic, rounded
from pbtc.reals.cases import cases_of, has_few_cases, selects_in
from pbtc.reals.nodes import ONE, ZERO, OutOfRange, Real, Value, varying_atoms

# Each angle is off by less than 2^−96, far below a double's error and `limits.ANGLE_BITS`.
ANGLE_BITS = 96
# An amplitude is a square root, so a probability near zero needs twice the bits.
_PROBABILITY_BITS = 2 * ANGLE_BITS
# Weights with a wider dynamic range, in bits, are scaled entry by entry.
_WIDEST_SPAN = 512
_UNDEFINED = Ratio(ONE.scale, (), (Expr(0),))


def turns(value: Value, known: Knowledge) -> Ratio:
    """A rational formula for an angle in turns, within 2^−96 radians however large it is."""
    if not isinstance(value, Real):
        return value
    return Approximator(known).absolute(value, -ANGLE_BITS - 3)


def probability(value: Value, known: Knowledge) -> Ratio:
    """A rational formula for a probability, within 2^−192, and negative only where `value` is."""
    return _not_below_zero(Approximator(known), value, -_PROBABILITY_BITS, 0)


def normalised(value: Value, known: Knowledge) -> tuple[Ratio, int]:
    """Approximates a real formula of any size as (r, e): a rational formula r times 2^e."""
    if not isinstance(value, Real):
        return value, 0
    approximator = Approximator(known)
    most = approximator.magnitudes.of(value).most
    return approximator.relative(value, ANGLE_BITS, -most), most


def as_float(constant: Value) -> tuple[float, int]:
    """A real constant as (double mantissa, binary exponent), so that it cannot overflow."""
    mantissa, exponent = rounded(constant, 64)
    fraction, bits = frexp(mantissa)
    return fraction, exponent + bits


def weights(values: Sequence[Value], known: Knowledge) -> list[Ratio]:
    """Rational weights in the proportions of `values`, and negative only where those are."""
    return _weights(Approximator(known), values)


def _weights(approximator: Approximator, values: Sequence[Value]) -> list[Ratio]:
    if not any(value.leaves for value in values):
        return _constant_weights(values)
    distinct = [value for value in dict.fromkeys(values) if value != ZERO]
    most = max(approximator.magnitudes.of(value).most for value in distinct)
    # The sum may be plainly positive where no weight is, as for p and 1 − p.
    whole = [total(values)] if any(map(varying_atoms, distinct)) else []
    leasts = (approximator.magnitudes.of(one).least for one in distinct + whole if one != ZERO)
    least = max((bound for bound in leasts if bound is not None), default=None)
    select = next((select for value in distinct for select in selects_in(value)), None)
    if select and _span(approximator, distinct, least, most) > _WIDEST_SPAN:
        cases = zip(*(cases_of(value, select) for value in values), strict=True)
        rows = [
            [_UNDEFINED] * len(case) if None in case else _weights(approximator, case)
            for case in cases
        ]
        return [Ratio.chosen(select.index, column) for column in zip(*rows, strict=True)]
    if least is None or most - least > _WIDEST_SPAN:
        try:
            shifts = _shifts(approximator, distinct, len(values))
            return [approximator.relative(one, ANGLE_BITS, shifts.get(one, 0)) for one in values]
        except OutOfRange:
            if least is None:
                raise
    error = least - _PROBABILITY_BITS - len(values).bit_length()
    return [_not_below_zero(approximator, value, error, -least) for value in values]


def _constant_weights(values: Sequence[Value]) -> list[Ratio]:
    parts = [rounded(value, ANGLE_BITS) for value in values]
    top = max((e + m.bit_length() for m, e in parts if m), default=0)
    negligible = top - _PROBABILITY_BITS - ANGLE_BITS - len(values).bit_length()
    return [Ratio(dyadic(m, e - top)) if m and e > negligible else ZERO for m, e in parts]


def _shifts(approximator: Approximator, values: list[Value], count: int) -> dict[Value, int]:
    """A power of two for each weight, which brings the largest near 1 and narrows huge gaps.

    A weight far below another matters only where that one is zero, so the exact gap is irrelevant.
    """
    magnitudes, gap = approximator.magnitudes, _PROBABILITY_BITS + count.bit_length()
    tops = sorted(((magnitudes.of(value).most, value) for value in values), key=lambda t: -t[0])
    shift, bottom, shifts = -tops[0][0], tops[0][0], {}
    for top, value in tops:
        shift += max(0, bottom - gap - top)
        shifts[value], bottom = shift, min(bottom, magnitudes.separation(value))
    return shifts


def _span(approximator: Approximator, values: list[Value], least: int | None, most: int) -> int:
    """The dynamic range of the weights' sum, in bits; 0 if there are too many cases."""
    if not has_few_cases(values):
        return 0
    return most - (min(map(approximator.magnitudes.separation, values)) if least is None else least)


def _not_below_zero(approximator: Approximator, value: Value, error: int, shift: int) -> Ratio:
    """Approximates `value`, rounding up where terms may cancel so that 0 never becomes negative."""
    near = approximator.absolute(value, error - 1, shift)
    may_cancel = near != ZERO and not approximator.magnitudes.of(value).sign
    return near + power_of_two(error - 1 + shift) if may_cancel else near
