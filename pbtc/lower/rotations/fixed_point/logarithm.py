"""Computes the fixed-point log2 of an integer's absolute value. The caller uncomputes it."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from math import inf

from pbtc.algebra.expr import width_of
from pbtc.circuit.gates import Qubit
from pbtc.circuit.table import StoredTable
from pbtc.lower.arithmetic.adders import accumulate
from pbtc.lower.arithmetic.lookup import look_up, lookup_price
from pbtc.lower.arithmetic.multiply import negated_if
from pbtc.lower.building.bits import Bit, Number, negated
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.outline import outlined
from pbtc.lower.rotations.fixed_point.curves import Logarithm
from pbtc.lower.rotations.fixed_point.plan import (
    MOST_ROWS,
    Plan,
    Task,
    adder_price,
    cheapest_plan,
    rounded_up,
)
from pbtc.lower.rotations.fixed_point.polynomial import evaluate_pieces
from pbtc.lower.rotations.fixed_point.precise import precise
from pbtc.lower.rotations.fixed_point.weights import Interval
from pbtc.style import Style

# A mantissa is cut this many bits below the result's last, which moves it by under 0.1 of that.
_SPARE_BITS, _CUT_ERROR = 3, 0.1


@dataclass(frozen=True)
class LogMethod:
    """How a logarithm is computed: by one QROM, or by normalising and a piecewise polynomial.

    The true value is the output over 2^fraction, plus `offset`, to within `error` ulps.
    """

    fraction: int
    magnitude_bits: int | None  # None if the table is read at the number's own bits.
    rows: int = 0
    plan: Plan | None = None
    offset: int = 0
    error: float = field(default=0.5, compare=False)
    price: float = field(default=inf, compare=False)


@cache
def cheapest_method(style: Style, interval: Interval, fraction: int, error: float) -> LogMethod:
    """The cheapest circuit for a fixed-point logarithm; infinitely costly if none is precise."""
    bits, adding = interval.largest.bit_length(), adder_price(style)
    negating = bits * adding if interval.low < 0 else 0
    width = fraction + (bits - 1).bit_length()
    methods = [LogMethod(fraction, bits)]
    tables: list[tuple[int | None, int, float]] = [
        (bits, rounded_up(interval.largest + 1), negating)
    ]
    if interval.low < 0:
        tables.append((None, 1 << width_of(*interval), 0))
    for magnitude_bits, rows, extra in tables:
        if rows <= MOST_ROWS:
            price = lookup_price(style, rows, width) + extra + (bits - 1) * adding
            methods.append(LogMethod(fraction, magnitude_bits, rows, price=price))
    kept = min(bits - 1, fraction + _SPARE_BITS)
    cut = _CUT_ERROR if kept < bits - 1 else 0
    if kept and error - cut >= 0.5:
        # An input stands for the middle of its step, but an uncut mantissa is its start.
        curve = Logarithm(0 if cut else 2.0 ** -(kept + 1))
        task = Task(curve, 1 << kept, kept, fraction, error - cut - 0.5)
        price, plan = cheapest_plan(style, task)
        stages = (bits - 1).bit_length()
        price += negating + bits * (stages - 0.5) * adding
        worst = error if plan and plan.digits else 0.5 + cut
        methods.append(LogMethod(fraction, bits, 0, plan, bits - (1 << stages), worst, price))
    return min(methods, key=lambda method: method.price)


def fixed_logarithm(value: Fraction | int, fraction: int) -> int:
    """log2(value) · 2^fraction, to the nearest integer."""
    with precise(fraction + 64) as mp:
        ratio = mp.mpf(value.numerator) / value.denominator
        return int(mp.nint(mp.ldexp(mp.ln(ratio) / mp.ln2, fraction)))


@outlined
def logarithm(
    builder: Builder, method: LogMethod, number: Number, tested: bool
) -> tuple[Number, Bit]:
    """Computes a register's fixed-point log2 |x|, and a flag for whether x is nonzero."""
    bits = list(number.bits)
    if method.magnitude_bits is not None:
        bits = negated_if(builder, number, number.sign, method.magnitude_bits)
    if not method.plan:
        table = _table(method.rows, method.fraction, method.magnitude_bits is None)
        return Number(tuple(look_up(builder, table, bits))), not tested or builder.any_of(bits)
    kept = method.plan.task.fraction
    leading, exponent = _normalise(builder, bits, kept + 1)
    part = evaluate_pieces(builder, method.plan, leading[:-1])
    low = part.low(method.fraction)
    if not part.signed and len(part.bits) <= method.fraction:
        return Number((*low, *exponent)), leading[-1]
    # Rounding can take the mantissa's logarithm just outside 0..1.
    high = builder.copy([*exponent, False, False])
    accumulate(builder, high, part.low(method.fraction + len(high))[method.fraction :])
    return Number((*low, *high), True), leading[-1]


@outlined
def _normalise(builder: Builder, bits: list[Bit], kept: int) -> tuple[list[Bit], list[Bit]]:
    """Shifts the highest 1 to the top, and records the complement of the shift.

    Only the top `kept` bits are returned.
    """
    moved = builder.copy(bits)
    exponent: list[Bit] = []
    for stage in reversed(range((len(bits) - 1).bit_length())):
        shift = 1 << stage
        (empty,) = builder.copy([builder.all_of(map(negated, moved[-shift:]))])
        for place in reversed(range(max(shift, len(bits) - kept - shift + 1), len(bits))):
            _swap(builder, moved[place], moved[place - shift], empty)
        exponent.insert(0, negated(empty))
    return list(moved[-kept:]), exponent


def _swap(builder: Builder, left: Qubit, right: Qubit, control: Qubit) -> None:
    if not (builder.style.keeps_garbage and builder.style.measures):
        builder.swap(left, right, control)
        return
    builder.flip(left, right)
    builder.flip(right, builder.all_of([control, left]))
    builder.flip(left, right)


@cache
def _table(rows: int, fraction: int, signed: bool) -> StoredTable:
    magnitudes = (min(row, rows - row) if signed else row for row in range(rows))
    words = tuple(fixed_logarithm(max(1, magnitude), fraction) for magnitude in magnitudes)
    return StoredTable("logarithms", max(words).bit_length(), words)
