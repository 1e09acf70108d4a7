"""Rotates a qubit by a register-dependent angle: by a multiplexer, a QROM or arithmetic."""

from collections.abc import Iterable
from functools import partial

from pbtc import limits
from pbtc.algebra.angle import Angle, Turns, leaves_of
from pbtc.algebra.expr import Leaf, Var
from pbtc.algebra.points import all_points, count_of
from pbtc.circuit.counts import Counts
from pbtc.circuit.gates import Qubit
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.site import Site
from pbtc.lower.rotations import formula, multiplexer, rounded
from pbtc.lower.rotations.formula import FormulaAngles
from pbtc.lower.rotations.listed import ListedAngles
from pbtc.lower.rotations.register_angle import RegisterAngle, rotate_by_register

# A rotation costs 6 Toffolis, so a multiplexer with more values than these loses to a QROM: early
# if its word is added into a phase gradient, and later if each bit takes a rotation.
_FEW_VALUES = 64
_FEW_WITHOUT_GRADIENT = 256
# Arithmetic costs at least this for each bit of an angle, so it is not tried against less.
_ARITHMETIC_FLOOR = 10
# That floor in two-qubit gates, for each factor. A QROM always takes more than a multiplexer.
_GATES_FLOOR = 150


def rotate(site: Site, target: Qubit, angle: Angle) -> None:
    """Rotates `target` by `angle`, |0⟩ → cos |0⟩ + sin |1⟩, with the cheapest lowering."""
    if held := site.angles.get(angle):
        rotate_by_register(site.builder, target, RegisterAngle.of(site.builder, held), site.control)
    else:
        _candidates(site, target, angle).take_best()


def register_if_best(site: Site, angle: Angle, may_be_exact: bool = True) -> RegisterAngle | None:
    """The fixed-point register that a rotation by `angle` would use; None for a multiplexer."""
    with site.builder.scope():
        return _candidates(site, site.builder.fresh(1)[0], angle, may_be_exact).label


def _candidates(
    site: Site, target: Qubit, angle: Angle, may_be_exact: bool = True
) -> Choice[RegisterAngle]:
    leaves, choice = leaves_of(angle), Choice[RegisterAngle](site.builder)
    if may_be_exact and (site.style.lowering == "auto" or not leaves):
        _exact(site, choice, target, angle)
    factors = {factor for ratio in angle.ratios for factor in ratio.above + ratio.below}
    if choice and (not leaves or _is_clearly_best(site, choice, len(factors))):
        return choice
    if site.style.lowering != "arithmetic":
        _rounded(site, choice, target, rounded.from_table(site, angle))
    if not choice and site.style.lowering == "table":
        raise _no_table(limits.TABLE_ENTRIES)
    floor = 0 if isinstance(angle, Turns) else _ARITHMETIC_FLOOR * site.budget.lane
    if not choice or (site.style.lowering == "auto" and choice.price > floor):
        _rounded(site, choice, target, rounded.by_arithmetic(site, angle))
    return choice


def rotate_by_list(site: Site, target: Qubit, listed: ListedAngles) -> None:
    choice = Choice[RegisterAngle](site.builder)
    few = len(listed.addresses) <= _most_multiplexed(site)
    if not listed.width or (site.style.lowering == "auto" and few):
        _multiplexed(site, choice, target, listed)
    if not choice or (listed.width and not _is_clearly_best(site, choice)):
        _rounded(site, choice, target, rounded.from_list(site, listed))
    if not choice:
        raise _no_table(limits.STORED_TABLE_ENTRIES)
    choice.take_best()


def _most_multiplexed(site: Site, as_formula: bool = False) -> int:
    if site.style.is_narrow or site.style.prices_two_qubit:
        return formula.MOST_VALUES if as_formula else limits.MULTIPLEXED_VALUES
    return _FEW_VALUES if site.style.uses_gradient else _FEW_WITHOUT_GRADIENT


def _is_clearly_best(site: Site, multiplexed: Choice[RegisterAngle], factors: int = 1) -> bool:
    """Whether the exact multiplexer is so cheap that no rounded candidate is worth building."""
    style = site.style
    if style.is_narrow:
        return True
    if style.uses_gradient:
        return False
    each_bit = _GATES_FLOOR * factors if style.prices_two_qubit else Counts(rotations=1).cost
    return multiplexed.price <= site.budget.lane * each_bit


def _exact(site: Site, choice: Choice[RegisterAngle], target: Qubit, angle: Angle) -> None:
    """Considers exact multiplexed rotations, with angles that are listed or computed by the Q#."""
    leaves = leaves_of(angle)
    points = all_points(site.known, leaves, _most_multiplexed(site))
    if points is not None and not count_of(points):
        choice.consider(lambda: None)
        return
    listed = None if points is None else ListedAngles.at(site, points, angle.radians(points))
    is_settled = listed and listed.width <= multiplexer.MOST_BITS and not has_counter(leaves)
    most = _most_multiplexed(site, as_formula=True)
    if not is_settled and (found := FormulaAngles.of(site, angle, most)):
        choice.consider(partial(found.rotate, site, target))
        # With the counter in its address, a list wins only if most of its terms vanish.
        if listed and len(listed.addresses) > 4 * found.rows + _FEW_VALUES:
            return
    _multiplexed(site, choice, target, listed)


def has_counter(leaves: Iterable[Leaf]) -> bool:
    return any(isinstance(leaf, Var) for leaf in leaves)


def _multiplexed(
    site: Site, choice: Choice[RegisterAngle], target: Qubit, listed: ListedAngles | None
) -> None:
    def build(listed: ListedAngles) -> None:
        terms = multiplexer.walsh_terms(listed.addresses, listed.radians, listed.width)
        with site.builder.computed(listed.bits) as bits:
            multiplexer.multiplex(site.builder, target, terms, bits, site.control)

    if listed and listed.width <= multiplexer.MOST_BITS:
        choice.consider(partial(build, listed))


def _rounded(
    site: Site, choice: Choice[RegisterAngle], target: Qubit, steps: RegisterAngle | None
) -> None:
    if steps:
        choice.consider(
            partial(rotate_by_register, site.builder, target, steps, site.control), steps
        )


def _no_table(rows: int) -> PbtError:
    return error(
        Code.LIMIT,
        f"a table of these angles needs more than {rows:,} rows or {limits.TABLE_PRECISION} bits",
        help="use smaller parameters, a larger `--error`, or for a formula `--lowering arithmetic`",
    )
