"""Gates for `transform`: Givens rotations from numbers, or columns prepared from formulas."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pbtc import limits
from pbtc.algebra.angle import Angle, Turns, Weights, splits
from pbtc.algebra.expr import Cell, Expr, Register
from pbtc.algebra.knowledge import hull
from pbtc.algebra.operators import all_of, any_of, is_zero
from pbtc.algebra.points import all_points, count_of
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.instructions import inverse
from pbtc.lower import multiplexer
from pbtc.lower.angles import listed_at, turn, turn_by_list
from pbtc.lower.bits import Bit, Not
from pbtc.lower.levels import on_two_levels
from pbtc.lower.phases import as_rotation
from pbtc.lower.site import Site
from pbtc.lower.values import Evaluator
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
    if not _by_givens(site, step):
        _by_columns(site, step)


def _by_givens(site: Site, step: s.Transform) -> bool:
    leaves = frozenset().union(*(entry.square.leaves for row in step.matrix for entry in row))
    points = all_points(site.known, leaves, limits.MULTIPLEXED_VALUES)
    if points is None or (leaves and site.lowering == "arithmetic"):
        return False
    matrices = matrices_at(step.matrix, points)
    # The facts about these leaves alone may allow points that the checker could rule out.
    real = np.isfinite(matrices).all(axis=(1, 2))
    matrices, points = matrices[real], {leaf: values[real] for leaf, values in points.items()}
    if not count_of(points):
        return True
    rotations, reflected = _givens(matrices)
    lists = [
        listed_at(site, points, radians) for radians in (reflected * np.pi, *rotations.values())
    ]
    exact = site.lowering == "auto" and site.builder.style.goal != "toffoli"
    fitting = [
        one
        for one in lists
        if one and one.width <= (multiplexer.MOST_BITS if exact else _TABLE_BITS)
    ]
    if len(fitting) < len(lists):
        return False
    if reflected.any():
        last = partial(_is_level, site, step.cells, step.levels[-1:])
        with site.builder.computed(lambda: site.under(site.builder.all_of(last()))) as inner:
            if inner.control is not False:
                as_rotation(inner, lambda qubit: turn_by_list(inner, qubit, fitting[0]))
    for (upper, lower), listed in reversed(list(zip(rotations, fitting[1:], strict=True))):
        if listed.radians.any():
            act = partial(turn_by_list, listed=listed)
            on_two_levels(site, step.cells, step.levels[upper], step.levels[lower], act)
    return True


def _givens(matrices: Any) -> tuple[dict[tuple[int, int], Any], Any]:
    """Rotations whose product, the first leftmost, is each matrix up to its last column's sign."""
    rotations, size = {}, matrices.shape[1]
    for upper in range(size - 1):
        for lower in range(upper + 1, size):
            matrices[abs(matrices) < _NOISE] = 0.0
            one, other = matrices[:, upper].copy(), matrices[:, lower].copy()
            radians = rotations[upper, lower] = np.arctan2(other[:, upper], one[:, upper])
            cos, sin = np.cos(radians)[:, None], np.sin(radians)[:, None]
            matrices[:, upper], matrices[:, lower] = (
                cos * one + sin * other,
                cos * other - sin * one,
            )
    return rotations, matrices[:, -1, -1] < 0


def _is_level(site: Site, cells: tuple[Cell, ...], levels: tuple[s.Level, ...]) -> list[Bit]:
    """Bits whose AND says that the control is on and the cells hold one of the levels."""
    condition = any_of(
        all_of(is_zero(Expr.of(cell) - value) for cell, value in zip(cells, level, strict=True))
        for level in levels
    )
    return [site.control, *Evaluator(site).conjuncts(condition)]


def _by_columns(site: Site, step: s.Transform) -> None:
    """A spare qubit marks what is still to be moved. For each column u_j, a quarter turn between
    |1, j⟩ and |0, u_j⟩ moves one level, and leaves the earlier ones, which are orthogonal to u_j.
    """
    builder, size = site.builder, len(step.levels)
    spare = Cell(Register("spare", 1), Expr(0), 1, False)
    with builder.scope():
        site = site.holding(spare.register)
        (waiting,) = site.qubits(spare)
        with builder.computed(lambda: _is_level(site, step.cells, step.levels)) as bits:
            builder.flip(waiting, *bits)

        def prepare(column: list[s.Root]) -> None:
            squares = [entry.square for entry in column]
            for low, middle, high in splits(0, size):
                pair = (step.levels[low], step.levels[middle])
                angle = Weights.of(squares[low:middle], squares[middle:high])
                if angle.sin:
                    same_sign = column[low].sign == column[middle].sign
                    _rotate(
                        site.under(Not(waiting)),
                        step.cells,
                        pair if same_sign else pair[::-1],
                        angle,
                    )

        for position, level in enumerate(step.levels):
            column = [row[position] for row in step.matrix]
            preparation = builder.recorded(partial(prepare, column))
            quarter = Turns(Ratio(Fraction(column[0].sign, 4)))
            builder.body += inverse(preparation)
            _rotate(site, (spare, *step.cells), ((1, *level), (0, *step.levels[0])), quarter)
            builder.body += preparation


def _rotate(site: Site, cells: tuple[Cell, ...], pair: tuple[s.Level, ...], angle: Angle) -> None:
    on_two_levels(site, cells, pair[0], pair[1], lambda inner, qubit: turn(inner, qubit, angle))
