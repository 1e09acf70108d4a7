"""Lowers `transform`: by numerical Givens rotations, or column by column from formulas."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pbtc import limits
from pbtc.algebra.angle import Turns, Weights, splits
from pbtc.algebra.expr import Cell, Expr, Register
from pbtc.algebra.intervals import hull
from pbtc.algebra.operators import all_of, any_of, is_zero
from pbtc.algebra.points import all_points, count_of
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import Instruction, inverse
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Bit, Not
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.site import Site
from pbtc.lower.rotations import multiplexer
from pbtc.lower.rotations.angles import has_counter, register_if_best, rotate, rotate_by_list
from pbtc.lower.rotations.listed import ListedAngles
from pbtc.lower.rotations.phases import as_rotation
from pbtc.lower.rotations.register_angle import RegisterAngle, rotate_by_register
from pbtc.lower.rotations.two_level import on_two_levels
from pbtc.program import statements as s
from pbtc.program.matrices import matrices_at

_NOISE = 1e-13
_TABLE_BITS = 13


def transform(site: Site, step: s.Transform) -> None:
    known = step.known.forgetting(lambda cell: any(step.known.overlap(cell, c) for c in step.cells))
    for cell, values in zip(step.cells, zip(*step.levels, strict=True), strict=True):
        reach = hull([step.known.interval(Expr.of(cell)), (min(values), max(values))])
        known = known.bounded(Expr.of(cell), *reach)
    site = site.knowing(known)
    if not (by_givens := _by_givens(site, step)):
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
    if points is None or (step.leaves and site.style.lowering == "arithmetic"):
        return None
    matrices = matrices_at(step.matrix, points)
    # The facts about these leaves alone may allow points that the checker could rule out.
    real = np.isfinite(matrices).all(axis=(1, 2))
    matrices, points = matrices[real], {leaf: values[real] for leaf, values in points.items()}
    if not count_of(points):
        return lambda: None
    rotations, reflected = _givens(matrices)
    lists = [
        ListedAngles.at(site, points, radians)
        for radians in (reflected * np.pi, *rotations.values())
    ]
    exact = site.style.lowering == "auto" and not site.style.uses_gradient
    widest = multiplexer.MOST_BITS if exact else _TABLE_BITS
    fitting = [one for one in lists if one and one.width <= widest]
    if len(fitting) < len(lists):
        return None
    sign = fitting[0] if reflected.any() else None
    return partial(_apply_givens, site, step, sign, dict(zip(rotations, fitting[1:], strict=True)))


def _apply_givens(
    site: Site,
    step: s.Transform,
    sign: ListedAngles | None,
    rotations: dict[tuple[int, int], ListedAngles],
) -> None:
    if sign:
        last = partial(_is_level, site, step.cells, step.levels[-1:])
        with site.builder.computed(lambda: site.under(site.builder.all_of(last()))) as inner:
            if inner.control is not False:
                as_rotation(inner, lambda qubit: rotate_by_list(inner, qubit, sign))
    for (upper, lower), listed in reversed(rotations.items()):
        if listed.radians.any():
            act = partial(rotate_by_list, listed=listed)
            on_two_levels(site, step.cells, step.levels[upper], step.levels[lower], act)


def _givens(matrices: Any) -> tuple[dict[tuple[int, int], Any], Any]:
    """Givens decomposition: the angles by row pair, and whether the last column is negated."""
    rotations, size = {}, matrices.shape[1]
    for upper in range(size - 1):
        for lower in range(upper + 1, size):
            matrices[abs(matrices) < _NOISE] = 0.0
            one, other = matrices[:, upper].copy(), matrices[:, lower].copy()
            radians = rotations[upper, lower] = np.arctan2(other[:, upper], one[:, upper])
            cos, sin = np.cos(radians)[:, None], np.sin(radians)[:, None]
            matrices[:, upper] = cos * one + sin * other
            matrices[:, lower] = cos * other - sin * one
    return rotations, matrices[:, -1, -1] < 0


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
            column = [row[position] for row in step.matrix]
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

    return builder.recorded(build)


def _rotate_by_held(site: Site, target: Qubit, steps: RegisterAngle) -> None:
    rotate_by_register(site.builder, target, steps, site.control)
