"""Computes a rounded angle into a fixed-point register, by QROM or by arithmetic."""

from collections.abc import Callable
from math import ceil, log2, tau

import numpy as np

from pbtc import limits
from pbtc.algebra.angle import Angle, Turns, Weights, leaves_of
from pbtc.algebra.evaluate import Values
from pbtc.algebra.expr import Cell, Expr, Var
from pbtc.algebra.operators import quotient
from pbtc.algebra.points import all_points, count_of
from pbtc.algebra.ratio import Ratio
from pbtc.algebra.rounding import with_short_coefficients
from pbtc.circuit.table import AngleTable, StoredTable, Table, for_qsharp, steps_of
from pbtc.lower.arithmetic import addresses
from pbtc.lower.arithmetic.lookup import look_up
from pbtc.lower.arithmetic.multiply import masked
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Bit
from pbtc.lower.building.site import Site
from pbtc.lower.rotations.fixed_point.angle import angle_steps
from pbtc.lower.rotations.fixed_point.precise import precise
from pbtc.lower.rotations.fixed_point.weights import Factor, Weight
from pbtc.lower.rotations.listed import ListedAngles
from pbtc.lower.rotations.register_angle import RegisterAngle

# A longer table is written into the Q# as its formula.
_STORED_ROWS = 1 << 10
# The most rows of a table that is too precise for doubles, and so is computed with mpmath.
_PRECISE_ROWS = 1 << 17
# The most points at which an angle is tabulated here, unless `--lowering table` insists.
_LISTED_POINTS = 1 << 16
# In units of the last place: the most that arithmetic loses by rounding long coefficients.
_COARSE_STEPS = 2.0**-8
# In turns: the error of an angle that was computed in doubles.
_DOUBLE_ERROR = 2.0**-51


def from_list(site: Site, listed: ListedAngles) -> RegisterAngle | None:
    """The listed angles as a QROM, or None if that would be over a limit."""
    (precision, off), rows = _from_doubles(site), int(listed.addresses.max()) + 1
    if rows > limits.STORED_TABLE_ENTRIES or precision > limits.TABLE_PRECISION:
        return None
    words = np.zeros(rows, np.int64)
    words[listed.addresses] = steps_of(listed.radians, precision)
    return RegisterAngle(_reading(site, _stored(words.tolist()), listed.bits), precision, off)


def from_table(site: Site, angle: Angle) -> RegisterAngle | None:
    """The angle as a QROM, or None if that would be over a limit.

    Loop counters stay in the table's formula, and are no part of its address.
    """
    cells = [leaf for leaf in leaves_of(angle) if isinstance(leaf, Cell)]
    fields = addresses.fields_of(site.known, cells)
    rows, (precision, off) = addresses.rows_of(fields), _exact(site, angle) or _from_doubles(site)
    if rows > limits.TABLE_ENTRIES:
        return None
    row = Var("row", 0, rows - 1)
    decoded = addresses.decoded(fields, Expr.of(row))
    by_row = angle.substitute(decoded)
    is_fixed, width = leaves_of(by_row) <= {row}, precision - isinstance(angle, Weights)
    table: Table
    if precision > limits.TABLE_PRECISION:
        if not is_fixed or rows > _PRECISE_ROWS or not isinstance(by_row, Weights):
            return None
        precision, off = site.budget.precision(0.5), 0.5
        table = _stored([_precise_word(by_row, {row: at}, precision) for at in range(rows)])
    elif is_fixed and rows <= _STORED_ROWS:
        table = _stored(AngleTable("angle_table", row, by_row, precision, width).words({}))
    elif formula := for_qsharp(angle, decoded, site.known):
        table = AngleTable("angle_table", row, formula, precision, width)
    else:
        return _from_points(site, angle)
    return RegisterAngle(
        _reading(site, table, lambda: Evaluator(site).address(fields)), precision, off
    )


def _from_points(site: Site, angle: Angle) -> RegisterAngle | None:
    """An angle from a stored QROM, addressed also by loop counters, if Q# cannot compute it."""
    most = limits.STORED_TABLE_ENTRIES if site.style.lowering == "table" else _LISTED_POINTS
    points = all_points(site.known, leaves_of(angle), most)
    if points is None or not count_of(points):
        return None
    listed = ListedAngles.at(site, points, angle.radians(points))
    return from_list(site, listed) if listed else None


def by_arithmetic(site: Site, exact: Angle) -> RegisterAngle:
    lane = site.budget.lane
    angle, (precision, off) = exact, _exact(site, exact) or (lane, 1.0)
    # Rounding the width up leaves part of the error budget spare, for shortening coefficients.
    spare = min(site.budget.per_angle * 2**lane / tau - 1, _COARSE_STEPS)
    if isinstance(exact, Weights) and spare > 0:
        more = ceil(-log2(spare))
        angle = with_short_coefficients(exact, lane + more, site.known)
        off += 0 if angle == exact else 2.0**-more

    def compute(control: Bit) -> list[Bit]:
        evaluator = Evaluator(site)

        def factors(formulas: tuple[Expr, ...]) -> tuple[Factor, ...]:
            return tuple(Factor(evaluator.number(f), *site.known.tight(f)) for f in formulas)

        if isinstance(angle, Turns):
            scaled = angle.ratio * Ratio.of([Expr(1 << precision)])
            bits = evaluator.low_bits(quotient(scaled.numerator, scaled.denominator), precision)
        else:
            cos, sin = (
                [Weight(ratio.scale, factors(ratio.above), factors(ratio.below)) for ratio in side]
                for side in (angle.cos, angle.sin)
            )
            bits = angle_steps(site.builder, cos, sin, precision)
        return masked(site.builder, bits, control)

    return RegisterAngle(compute, precision, off)


def _reading(
    site: Site, table: Table, address: Callable[[], list[Bit]]
) -> Callable[[Bit], list[Bit]]:
    return lambda control: look_up(site.builder, table, address(), control)


def _stored(words: list[int]) -> StoredTable:
    return StoredTable("angle_table", max(words).bit_length(), tuple(words))


def _exact(site: Site, angle: Angle) -> tuple[int, float] | None:
    """The bits that hold a dyadic angle exactly, with an error of 0; None for other angles."""
    if isinstance(angle, Turns) and not angle.ratio.below:
        steps = angle.ratio.scale.denominator
        if steps.bit_count() == 1 and steps.bit_length() <= site.budget.precision(0.5):
            return max(1, steps.bit_length() - 1), 0.0
    return None


def _from_doubles(site: Site) -> tuple[int, float]:
    """The width of QROM words that are rounded from doubles, and their error in ulps."""
    off = 0.5 + _DOUBLE_ERROR * 2 ** min(site.budget.lane, limits.TABLE_PRECISION)
    return site.budget.precision(off), off


def _precise_word(angle: Weights, values: Values, precision: int) -> int:
    try:
        cos, sin = (sum(abs(r.exact(values)) for r in side) for side in (angle.cos, angle.sin))
    except ZeroDivisionError:
        return 0
    with precise(precision + 64) as mp:
        radians = mp.atan2(*(mp.sqrt(mp.mpf(w.numerator) / w.denominator) for w in (sin, cos)))
        return int(mp.nint(mp.ldexp(radians / (2 * mp.pi), precision)))
