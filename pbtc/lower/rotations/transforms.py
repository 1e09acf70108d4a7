"""Lowers `transform`: by numerical Givens rotations, or column by column from formulas."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import tau

import numpy as np

from pbtc import limits
from pbtc.algebra.angle import Turns, Weights, splits
from pbtc.algebra.expr import Cell, Expr, Register
from pbtc.algebra.intervals import hull
from pbtc.algebra.operators import all_of, any_of, is_zero
from pbtc.algebra.points import all_points, count_of
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.gates import Qubit, snapped
from pbtc.circuit.instructions import Instruction, inverse
from pbtc.diagnostics.errors import Code, error
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Bit, Not
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.site import Site
from pbtc.lower.rotations import givens, multiplexer
from pbtc.lower.rotations.angles import has_counter, register_if_best, rotate, rotate_by_list
from pbtc.lower.rotations.listed import ListedAngles
from pbtc.lower.rotations.phases import as_rotation, phase_where
from pbtc.lower.rotations.register_angle import RegisterAngle, rotate_by_register
from pbtc.lower.rotations.two_level import on_two_levels
from pbtc.program import statements as s
from pbtc.program.matrices import matrices_at

_TABLE_BITS = 13


def transform(site: Site, step: s.Transform) -> None:
    known = step.known.forgetting(lambda cell: any(step.known.overlap(cell, c) for c in step.cells))
    for cell, values in zip(step.cells, zip(*step.levels, strict=True), strict=True):
        reach = hull([step.known.interval(Expr.of(cell)), (min(values), max(values))])
        known = known.bounded(Expr.of(cell), *reach)
    site = site.knowing(known)
    # A column's formulas need each entry to be one square root with a constant phase.
    if any(len(entry) > 1 for row in step.matrix for entry in row):
        (_by_givens(site, step) or _refuse)()
    elif (step.leaves and site.style.lowering == "arithmetic") or not (
        by_givens := _by_givens(site, step)
    ):
        _by_columns(site, step)
    elif not has_counter(step.leaves):
        by_givens()
    else:
        # A counter widens the address of Givens rotations, and not that of the columns' formulas.
        choice = Choice[None](site.builder)
        choice.consider(by_givens)
        choice.consider(partial(_by_columns, site, step))
        choice.take_best()


def _by_givens(site: Site, step: s.Transform) -> Callable[[], None] | None:
    """Lowers a matrix by multiplexed Givens rotations; None if it takes too many values."""
    points = all_points(site.known, step.leaves, limits.MULTIPLEXED_VALUES)
    if points is None:
        return None
    matrices = matrices_at(step.matrix, points)
    # The facts about these leaves alone may allow points that the checker could rule out.
    real = np.isfinite(matrices).all(axis=(1, 2))
    matrices, points = matrices[real], {leaf: values[real] for leaf, values in points.items()}
    if not count_of(points):
        return lambda: None
    exact = site.style.lowering == "auto" and not site.style.uses_gradient
    widest = multiplexer.MOST_BITS if exact else _TABLE_BITS
    factors = []
    for positions, radians in givens.factors_of(matrices):
        listed = ListedAngles.at(site, points, radians)
        if not listed or listed.width > widest:
            return None
        factors.append(([step.levels[position] for position in positions], listed))
    return partial(_apply_givens, site, step, factors)


def _refuse() -> None:
    message = (
        "this complex matrix takes too many values to tabulate, and an entry's phase depends on "
        "a register or a loop counter"
    )
    hint = "give each entry a constant phase, and apply the rest with `phase` inside an `if`"
    raise error(Code.LIMIT, message, help=hint)


def _apply_givens(
    site: Site, step: s.Transform, factors: list[tuple[list[s.Level], ListedAngles]]
) -> None:
    is_real = s.is_real(step.matrix)
    for levels, listed in factors:
        if not listed.radians.any():
            continue
        if len(levels) == 2:
            act = partial(rotate_by_list, listed=listed)
            on_two_levels(site, step.cells, levels[0], levels[1], act)
        elif listed.width or is_real:
            _listed_phase(site, step.cells, levels[0], listed)
        else:
            turns = Fraction(snapped(float(listed.radians[0])) / tau)
            _constant_phase(site, step.cells, levels[0], turns)


def _listed_phase(
    site: Site, cells: tuple[Cell, ...], level: s.Level, listed: ListedAngles
) -> None:
    with site.builder.computed(partial(_at_level, site, cells, level)) as inner:
        if inner.control is not False:
            as_rotation(inner, lambda qubit: rotate_by_list(inner, qubit, listed))


def _constant_phase(site: Site, cells: tuple[Cell, ...], level: s.Level, turns: Fraction) -> None:
    with site.builder.computed(partial(_at_level, site, cells, level)) as inner:
        phase_where(site.builder, turns, inner.control)


def _at_level(site: Site, cells: tuple[Cell, ...], level: s.Level) -> Site:
    return site.under(site.builder.all_of(_is_level(site, cells, (level,))))


def _is_level(site: Site, cells: tuple[Cell, ...], levels: tuple[s.Level, ...]) -> list[Bit]:
    """Bits whose AND says that the control is on and the registers are in a listed basis state."""
    condition = any_of(
        all_of(is_zero(Expr.of(cell) - value) for cell, value in zip(cells, level, strict=True))
        for level in levels
    )
    return [site.control, *Evaluator(site).conjuncts(condition)]


def _by_columns(site: Site, step: s.Transform) -> None:
    """Applies the matrix column by column, with one ancilla (after Kliuchnikov, arXiv:1306.3200).

    The ancilla marks what is still to be moved. For each column u_j, a rotation by π/2 between |1,
    j⟩ and |0, u_j⟩ moves one level, and leaves the earlier ones, which are orthogonal to u_j.
    """
    builder = site.builder
    spare = Cell(Register("spare", 1), Expr(0), 1, False)
    with builder.scope():
        site = site.holding(spare.register)
        (waiting,) = site.qubits(spare)
        with builder.computed(lambda: _is_level(site, step.cells, step.levels)) as bits:
            builder.flip(waiting, *bits)
        moved = site.under(Not(waiting))
        for position, level in enumerate(step.levels):
            column = [row[position][0] for row in step.matrix]
            with builder.computed(partial(_preparation, moved, step, column)) as preparation:
                builder.body += inverse(preparation)
                quarter = partial(rotate, angle=Turns(Ratio(Fraction(column[0].sign, 4))))
                on_two_levels(
                    site, (spare, *step.cells), (1, *level), (0, *step.levels[0]), quarter
                )
                builder.body += preparation


def _preparation(site: Site, step: s.Transform, column: list[s.Root]) -> list[Instruction]:
    """The gates that prepare one column of a matrix from its first basis state, up to a sign.

    They run twice, so if the goal keeps garbage their angles are computed once, beforehand.
    """
    builder, squares = site.builder, [entry.square for entry in column]
    rotations = []
    for low, middle, high in splits(0, len(column)):
        angle = Weights.of(squares[low:middle], squares[middle:high])
        if not angle.sin:
            continue
        act: Callable[[Site, Qubit], None] = partial(rotate, angle=angle)
        if builder.style.keeps_garbage:
            steps = register_if_best(site, angle)
            act = partial(_rotate_by_held, steps=steps.held(builder)) if steps else act
        ends = (low, middle) if column[low].sign == column[middle].sign else (middle, low)
        rotations.append((step.levels[ends[0]], step.levels[ends[1]], act))

    def build() -> None:
        for first, second, act in rotations:
            on_two_levels(site, step.cells, first, second, act)
        for level, entry in zip(step.levels, column, strict=True):
            if entry.turns:
                _constant_phase(site, step.cells, level, entry.turns)

    return builder.recorded(build)


def _rotate_by_held(site: Site, target: Qubit, steps: RegisterAngle) -> None:
    rotate_by_register(site.builder, target, steps, site.control)
