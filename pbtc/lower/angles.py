"""Turning one qubit by an angle: multiplexed, from a table, or by arithmetic, whichever is best."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbtc import limits
from pbtc.algebra.angle import Angle, Turns, Weights, leaves_of
from pbtc.algebra.evaluate import fits_int64, magnitude
from pbtc.algebra.expr import Cell, Expr, Var
from pbtc.algebra.operators import quotient
from pbtc.algebra.points import Points, all_points, count_of
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.gates import Qubit
from pbtc.circuit.table import AngleTable, StoredTable, Table, steps_of
from pbtc.errors import Code, error
from pbtc.lower import addresses, multiplexer
from pbtc.lower.bits import Bit
from pbtc.lower.choice import Choice
from pbtc.lower.fixed_point import Factor, Weight, angle_steps
from pbtc.lower.lookup import look_up
from pbtc.lower.multiply import masked
from pbtc.lower.site import Site
from pbtc.lower.steps import turn_by_steps
from pbtc.lower.values import Evaluator

# A table's words are rounded from doubles.
_TABLE_PRECISION = 48
# A longer table is written into the Q# as its formula.
_STORED_ROWS = 1 << 10
# Under goal `toffoli` a rotation costs 6, so more values than this always lose to a table.
_FEW_VALUES = 64
# No formula is worked out for less than this much for each bit of its angle.
_ARITHMETIC_FLOOR = 10


@dataclass(frozen=True)
class Listed:
    """An angle for each address that can occur. `bits` works the address out, inside `computed`."""

    bits: Callable[[], list[Bit]]
    width: int
    addresses: Any
    radians: Any

    def narrowed(self) -> "Listed":
        """The same without the bits that make no difference."""
        labels = np.round(self.radians * 2.0**46)
        places = addresses.needed_places(self.addresses, labels, self.width)
        kept, first = np.unique(addresses.gathered(self.addresses, places), return_index=True)

        def bits() -> list[Bit]:
            every = self.bits()
            return [every[place] for place in places]

        return Listed(bits, len(places), kept, self.radians[first])


def listed_at(site: Site, points: Points, radians: Any) -> Listed | None:
    fields = addresses.fields_of(site.known, points)
    if (width := addresses.width_of_all(fields)) > addresses.MOST_BITS:
        return None
    at = addresses.addresses_of(fields, points)
    return Listed(
        lambda: Evaluator(site).address(fields), width, at, np.broadcast_to(radians, len(at))
    ).narrowed()


def turn(site: Site, target: Qubit, angle: Angle) -> None:
    """|0⟩ → cos |0⟩ + sin |1⟩."""
    leaves, goal = leaves_of(angle), site.builder.style.goal
    if not leaves:
        multiplexer.multiplex(site.builder, target, {0: float(angle.radians({}))}, [], site.control)
        return
    choice = Choice(site.builder)
    if site.lowering == "auto":
        points = all_points(
            site.known, leaves, _FEW_VALUES if goal == "toffoli" else limits.MULTIPLEXED_VALUES
        )
        if points is not None and not count_of(points):
            return
        if points is not None and (listed := listed_at(site, points, angle.radians(points))):
            _consider_multiplexer(site, choice, target, listed)
    if not choice or goal == "toffoli":
        if site.lowering != "arithmetic":
            _consider_table(site, choice, target, angle)
        if not choice and site.lowering == "table":
            raise _no_table(limits.TABLE_ENTRIES)
        floor = 0 if isinstance(angle, Turns) else _ARITHMETIC_FLOOR * site.budget.lane
        if not choice or (site.lowering == "auto" and choice.price > floor):
            choice.consider(lambda: _by_arithmetic(site, target, angle))
    choice.take_best()


def turn_by_list(site: Site, target: Qubit, listed: Listed) -> None:
    choice, goal = Choice(site.builder), site.builder.style.goal
    most = _FEW_VALUES if goal == "toffoli" else limits.MULTIPLEXED_VALUES
    if not listed.width or (site.lowering == "auto" and len(listed.addresses) <= most):
        _consider_multiplexer(site, choice, target, listed)
    if not choice or (goal == "toffoli" and listed.width):
        precision, rows = site.budget.precision(0.5), int(listed.addresses.max()) + 1
        if rows > limits.STORED_TABLE_ENTRIES or precision > _TABLE_PRECISION:
            raise _no_table(limits.STORED_TABLE_ENTRIES)
        words = np.zeros(rows, np.int64)
        words[listed.addresses] = steps_of(listed.radians, precision)
        table = _stored(words.tolist())
        choice.consider(lambda: _by_table(site, target, table, listed.bits, precision, 0.5))
    choice.take_best()


def _no_table(rows: int) -> Exception:
    return error(
        Code.LIMIT,
        f"a table of these angles needs more than {rows:,} rows or {_TABLE_PRECISION} bits",
        help="use smaller parameters, a larger `--error`, or for a formula `--lowering arithmetic`",
    )


def _consider_multiplexer(site: Site, choice: Choice, target: Qubit, listed: Listed) -> None:
    def build() -> None:
        terms = multiplexer.walsh_terms(listed.addresses, listed.radians, listed.width)
        with site.builder.computed(listed.bits) as bits:
            multiplexer.multiplex(site.builder, target, terms, bits, site.control)

    if listed.width <= multiplexer.MOST_BITS:
        choice.consider(build)


def _precision(site: Site, angle: Angle, steps_off: float) -> tuple[int, float]:
    """The bits to use, and how many steps the angle may then be off."""
    precision = site.budget.precision(steps_off)
    if isinstance(angle, Turns) and not angle.ratio.below:
        steps = angle.ratio.scale.denominator
        if steps.bit_count() == 1 and steps.bit_length() <= precision:
            return max(1, steps.bit_length() - 1), 0.0
    return precision, steps_off


def _stored(words: list[int]) -> StoredTable:
    return StoredTable("angle_table", max(words).bit_length(), tuple(words))


def _consider_table(site: Site, choice: Choice, target: Qubit, angle: Angle) -> None:
    fields = addresses.fields_of(
        site.known, [leaf for leaf in leaves_of(angle) if isinstance(leaf, Cell)]
    )
    rows, (precision, steps_off) = addresses.rows_of(fields), _precision(site, angle, 0.5)
    if rows > limits.TABLE_ENTRIES or precision > _TABLE_PRECISION:
        return
    row = Var("row", 0, rows - 1)
    by_row = angle.substitute(addresses.decoded(fields, Expr.of(row)))
    formula = AngleTable(
        "angle_table", row, (by_row,), precision, precision - isinstance(angle, Weights)
    )
    table: Table = formula
    if rows <= _STORED_ROWS and not formula.counters:
        table = _stored(formula.words({}))
    elif not all(map(_fits_qsharp, by_row.ratios)) or (
        isinstance(by_row, Turns)
        and not all(map(fits_int64, (by_row.ratio.numerator, by_row.ratio.denominator)))
    ):
        return
    choice.consider(
        lambda: _by_table(
            site, target, table, lambda: Evaluator(site).address(fields), precision, steps_off
        )
    )


def _fits_qsharp(ratio: Ratio) -> bool:
    """Whether Q# can work the weight out in its integers and doubles."""
    factors = ratio.above + ratio.below
    bits = sum(part.bit_length() for part in ratio.scale.as_integer_ratio())
    bits += sum(magnitude(factor).bit_length() for factor in factors)
    return bits < 1000 and all(map(fits_int64, factors))


def _by_table(
    site: Site,
    target: Qubit,
    table: Table,
    address: Callable[[], list[Bit]],
    precision: int,
    steps_off: float,
) -> None:
    builder = site.builder
    turn_by_steps(
        builder,
        target,
        lambda: look_up(builder, table, address(), site.control),
        precision,
        steps_off,
    )


def _by_arithmetic(site: Site, target: Qubit, angle: Angle) -> None:
    builder, evaluator = site.builder, Evaluator(site)
    precision, steps_off = _precision(site, angle, 1)

    def weight(ratio: Ratio) -> Weight:
        above, below = (
            tuple(Factor(evaluator.number(f), *site.known.tight(f)) for f in factors)
            for factors in (ratio.above, ratio.below)
        )
        return Weight(ratio.scale, above, below)

    def steps() -> list[Bit]:
        if isinstance(angle, Turns):
            scaled = angle.ratio * Ratio.of([Expr(1 << precision)])
            bits = evaluator.low_bits(quotient(scaled.numerator, scaled.denominator), precision)
        else:
            cos, sin = ([weight(ratio) for ratio in side] for side in (angle.cos, angle.sin))
            bits = angle_steps(builder, cos, sin, precision)
        return masked(builder, bits, site.control)

    turn_by_steps(builder, target, steps, precision, steps_off)
