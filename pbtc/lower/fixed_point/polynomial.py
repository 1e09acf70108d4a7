"""A piecewise polynomial as a circuit. It leaves garbage: call it inside `computed`."""

from typing import NamedTuple

from pbtc.algebra.expr import width_of
from pbtc.circuit.gates import Qubit
from pbtc.lower.adders import accumulate
from pbtc.lower.bits import Bit, Number, negated
from pbtc.lower.builder import Builder
from pbtc.lower.fixed_point.fit import fit
from pbtc.lower.fixed_point.plan import Plan
from pbtc.lower.fixed_point.weights import Interval
from pbtc.lower.lookup import look_up
from pbtc.lower.outline import outlined


class _Row(NamedTuple):
    """± the value over 2^shift, rounded: plus where the digit is 1."""

    digit: Bit
    shift: int
    largest: int


@outlined
def evaluate_pieces(
    builder: Builder, plan: Plan, argument: list[Bit], control: Bit = True, borrow: Bit = False
) -> Number:
    """Looks up a piece's coefficients and applies Horner's rule.

    The value is exactly 0 where `control` is 0 or the argument is past the last piece.
    The bit `borrow` is then subtracted from it, at almost no cost.
    """
    fitted = fit(plan)
    word = look_up(builder, fitted.table, argument[plan.digits :], control)
    digits = Number(tuple(argument)).low(plan.digits)[::-1]
    value, largest, inner_guard = Number(()), 0, 0
    for order in reversed(range(plan.degree + 1)):
        (guard, count), own = fitted.steps[order], fitted.ranges[order]
        start = len(word) - width_of(*own)
        word, coefficient = word[:start], Number(tuple(word[start:]), own.low < 0)
        rows = [
            _Row(
                digit,
                shift,
                (2 * largest + (1 << max(shift, 0)) << max(-shift, 0)) >> max(shift, 0) + 1,
            )
            for shift, digit in enumerate(digits[:count], inner_guard - guard + 1)
        ]
        taken = False if order else borrow
        reach = sum(row.largest for row in rows)
        total = Interval(own.low - reach - ((taken is not False) << guard), own.high + reach)
        target = builder.plain(coefficient.low(width_of(*total)))
        _add_product(builder, target, value, rows, (taken, guard), plan.in_place)
        value, largest, inner_guard = Number(tuple(target), total.low < 0), total.largest, guard
    return Number(
        tuple(value.low(max(len(value.bits), inner_guard + 1))[inner_guard:]), value.signed
    )


def _add_product(
    builder: Builder,
    target: list[Qubit],
    value: Number,
    rows: list[_Row],
    borrow: tuple[Bit, int],
    in_place: bool,
) -> None:
    """target += the rows, less a bit at a given place."""
    taken, place = borrow
    rows = [row for row in reversed(rows) if row.largest]
    if in_place or not rows:
        if taken is not False:
            accumulate(builder, target[place:], [taken] * len(target[place:]))
        for row in rows:
            _add_shifted(builder, target, value, row)
        return
    # The smallest row comes first, so that each adder is no wider than its row.
    reach = (taken is not False) << place
    product = builder.copy([*[False] * place, taken]) if reach else []
    for row in rows:
        reach += row.largest
        extension = builder.fresh(width_of(-reach, reach) - len(product))
        builder.xor(extension, product[-1:] * len(extension))
        product += extension
        _add_shifted(builder, product, value, row)
    accumulate(builder, target, Number(tuple(product), True).low(len(target)))


def _add_shifted(builder: Builder, target: list[Qubit], value: Number, row: _Row) -> None:
    # The bit just below the row rounds it, through the adder's carry.
    padded = Number((*[False] * max(0, 1 - row.shift), *value.bits), value.signed)
    first = max(0, row.shift - 1)
    carry, *addend = padded.low(first + 1 + len(target))[first:]
    _add_or_subtract(builder, target, addend, carry, row.digit)


@outlined
def _add_or_subtract(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit, plus: Bit
) -> None:
    """target += addend + carry where `plus` is 1, and target −= addend + carry elsewhere."""
    builder.xor(target, [negated(plus)] * len(target))
    accumulate(builder, target, addend, carry)
    builder.xor(target, [negated(plus)] * len(target))
