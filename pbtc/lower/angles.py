"""Turning one qubit by an angle: multiplexed, from a table, or by arithmetic, whichever is best."""

from functools import partial

from pbtc import limits
from pbtc.algebra.angle import Angle, Turns, leaves_of
from pbtc.algebra.points import all_points, count_of
from pbtc.circuit.gates import Qubit
from pbtc.errors import Code, PbtError, error
from pbtc.lower import multiplexer, rounded
from pbtc.lower.choice import Choice
from pbtc.lower.listed import Listed
from pbtc.lower.site import Site
from pbtc.lower.steps import Steps, turn_by_steps

# Under goal `toffoli` a rotation costs 6, so more values than this always lose to a table.
_FEW_VALUES = 64
# No formula is worked out for less than this much for each bit of its angle.
_ARITHMETIC_FLOOR = 10


def turn(site: Site, target: Qubit, angle: Angle) -> None:
    """|0⟩ → cos |0⟩ + sin |1⟩."""
    ways_to_turn(site, target, angle).take_best()


def ways_to_turn(site: Site, target: Qubit, angle: Angle) -> Choice[Steps]:
    leaves, choice = leaves_of(angle), Choice[Steps](site.builder)
    if site.lowering == "auto" or not leaves:
        points = all_points(site.known, leaves, _most_multiplexed(site))
        if points is not None and not count_of(points):
            choice.consider(lambda: None)
        elif points is not None:
            _multiplexed(site, choice, target, Listed.at(site, points, angle.radians(points)))
    if choice and (site.builder.style.goal != "toffoli" or not leaves):
        return choice
    if site.lowering != "arithmetic":
        _rounded(site, choice, target, rounded.from_table(site, angle))
    if not choice and site.lowering == "table":
        raise _no_table(limits.TABLE_ENTRIES)
    floor = 0 if isinstance(angle, Turns) else _ARITHMETIC_FLOOR * site.budget.lane
    if not choice or (site.lowering == "auto" and choice.price > floor):
        _rounded(site, choice, target, rounded.by_arithmetic(site, angle))
    return choice


def turn_by_list(site: Site, target: Qubit, listed: Listed) -> None:
    choice, few = Choice[Steps](site.builder), len(listed.addresses) <= _most_multiplexed(site)
    if not listed.width or (site.lowering == "auto" and few):
        _multiplexed(site, choice, target, listed)
    if not choice or (site.builder.style.goal == "toffoli" and listed.width):
        _rounded(site, choice, target, rounded.from_list(site, listed))
    if not choice:
        raise _no_table(limits.STORED_TABLE_ENTRIES)
    choice.take_best()


def _most_multiplexed(site: Site) -> int:
    return _FEW_VALUES if site.builder.style.goal == "toffoli" else limits.MULTIPLEXED_VALUES


def _multiplexed(site: Site, choice: Choice[Steps], target: Qubit, listed: Listed | None) -> None:
    def build(listed: Listed) -> None:
        terms = multiplexer.walsh_terms(listed.addresses, listed.radians, listed.width)
        with site.builder.computed(listed.bits) as bits:
            multiplexer.multiplex(site.builder, target, terms, bits, site.control)

    if listed and listed.width <= multiplexer.MOST_BITS:
        choice.consider(partial(build, listed))


def _rounded(site: Site, choice: Choice[Steps], target: Qubit, steps: Steps | None) -> None:
    if steps:
        choice.consider(partial(turn_by_steps, site.builder, target, steps, site.control), steps)


def _no_table(rows: int) -> PbtError:
    return error(
        Code.LIMIT,
        f"a table of these angles needs more than {rows:,} rows or {limits.TABLE_PRECISION} bits",
        help="use smaller parameters, a larger `--error`, or for a formula `--lowering arithmetic`",
    )
