"""A piecewise polynomial as a circuit, after Häner, Roetteler and Svore (arXiv:1805.12445).

It leaves garbage, which the caller uncomputes.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pbtc.algebra.expr import width_of
from pbtc.circuit.gates import Qubit
from pbtc.lower.arithmetic.adders import accumulate, accumulate_signed
from pbtc.lower.arithmetic.lookup import look_up
from pbtc.lower.building.bits import Bit, Number
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.outline import outlined
from pbtc.lower.rotations.fixed_point.fit import fit
from pbtc.lower.rotations.fixed_point.plan import Plan
from pbtc.lower.rotations.fixed_point.weights import Interval


class _Row(NamedTuple):
    """A partial product: a value over 2^shift, rounded, and negated where `minus` is 1."""

    minus: Bit
    shift: int
    largest: int


@outlined
def evaluate_pieces(
    builder: Builder, plan: Plan, argument: list[Bit], control: Bit = True, borrow: Bit = False
) -> Number:
    """Looks up a piece's coefficients and applies Horner's rule.

    The value is exactly 0 where `control` is 0 or the argument is past the last piece.
    The caller's bit `borrow` is then subtracted from its last place, at almost no cost.
    """
    fitted = fit(plan)
    word = look_up(builder, fitted.table, argument[plan.digits :], control)
    digits = Number(tuple(argument)).low(plan.digits)[::-1]
    value, largest, point = Number(()), 0, 0
    for order in reversed(range(plan.degree + 1)):
        (guard, count), own = fitted.steps[order], fitted.ranges[order]
        start = len(word) - width_of(*own)
        word, coefficient = word[:start], Number(tuple(word[start:]), own.low < 0)
        rows = [
            _Row(digit, shift, _shifted_bound(largest, shift))
            for shift, digit in enumerate(digits[:count], point - guard + 1)
        ]
        taken = False if order else borrow
        reach = sum(row.largest for row in rows)
        total = Interval(own.low - reach - ((taken is not False) << guard), own.high + reach)
        target = builder.plain(coefficient.low(width_of(*total)))
        if total != own:
            add_result(builder, target, partial(_product, builder, value, rows, taken, guard))
        value, largest, point = Number(tuple(target), total.low < 0), total.largest, guard
    return Number(tuple(value.low(max(len(value.bits), point + 1))[point:]), value.signed)


def add_result(builder: Builder, target: list[Qubit], compute: Callable[[], Number]) -> None:
    """Adds a computed value into `target`, and uncomputes it at once if qubits have priority."""
    if builder.style.is_narrow:
        with builder.computed(compute) as result:
            accumulate(builder, target, result.low(len(target)))
    else:
        accumulate(builder, target, compute().low(len(target)))


def _shifted_bound(largest: int, shift: int) -> int:
    return largest << -shift if shift <= 0 else (largest >> shift - 1) + 1 >> 1


def _product(builder: Builder, value: Number, rows: list[_Row], borrow: Bit, place: int) -> Number:
    """Sums the partial products of a truncated multiplication, less a `borrow` bit."""
    reach = (borrow is not False) << place
    widest = reach + sum(row.largest for row in rows)
    product = builder.fresh(width_of(-widest, widest))
    used = place + 1 if reach else 0
    builder.xor(product[place:used], [borrow])
    # The smallest row comes first, so that each adder is hardly wider than its row.
    for row in reversed(rows):
        if row.largest:
            reach += row.largest
            before, used = used, width_of(-reach, reach)
            if before:
                builder.xor(product[before:used], [product[before - 1]] * used)
            _add_shifted(builder, product[:used], value, row)
    return Number(tuple(product[:used]), True)


def _add_shifted(builder: Builder, target: list[Qubit], value: Number, row: _Row) -> None:
    # The bit just below the row rounds it, through the adder's carry.
    padded = Number((*[False] * max(0, 1 - row.shift), *value.bits), value.signed)
    first = max(0, row.shift - 1)
    carry, *addend = padded.low(first + 1 + len(target))[first:]
    _add_or_subtract(builder, target, addend, carry, row.minus)


@outlined
def _add_or_subtract(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit, minus: Bit
) -> None:
    """target += addend + carry, or target −= addend + carry where `minus` is 1."""
    accumulate_signed(builder, target, addend, minus, partial(accumulate, carry=carry))
