"""Finds how near a real formula comes to zero or to an integer, by trying every point.

A rational approximation settles most points at once, and the few near ties are computed exactly.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from pbtc.algebra.evaluate import Values, evaluate, evaluate_exactly
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.points import Points, all_points, count_of
from pbtc.algebra.ratio import Ratio
from pbtc.reals.arithmetic import absolute, difference, power, product, total
from pbtc.reals.balls import rounded, sign
from pbtc.reals.cases import selects_in
from pbtc.reals.nodes import (
    ZERO,
    Absolute,
    Atom,
    Select,
    Value,
    constant_part,
    ratio_of,
    varying_atoms,
)

# Without a table, lattice reduction is quicker than trying many points.
MOST_POINTS, MOST_WITH_TABLES = 1 << 12, 1 << 18
_MOST_NEAR_TIES = 4096
_PRECISIONS = (64, 256, 1024, 4096)


def least_gap(
    value: Value,
    known: Knowledge,
    within: Callable[[int], Ratio],
    top: int,
    to_integers: bool = False,
) -> int | None:
    """An e with |value| ≥ 2^e wherever it is not zero; None if there are too many points.

    `within(e)` approximates value / 2^e to within 1, and |value| < 2^top. With `to_integers`, each
    value that is not an integer is instead at least 2^e below the next one.
    """
    most = MOST_WITH_TABLES if any(selects_in(value)) else MOST_POINTS
    if (points := all_points(known, value.leaves, most)) is None:
        return None
    gaps = [0 if to_integers else top]
    for bits in _PRECISIONS:
        unit = -bits if to_integers else top - bits
        above, below = _evaluated(within(unit), points)
        units = above // np.where(below == 0, 1, below)  # Off by less than 2.
        sizes = -units % (1 << bits) if to_integers else abs(units)
        is_close = (sizes < 8) | (sizes > (1 << bits) - 8) if to_integers else sizes < 8
        if (is_clear := ~is_close & (below != 0)).any():
            gaps.append(unit + int(sizes[is_clear].min()).bit_length() - 2)
        is_open = is_close & (below != 0)
        points = {leaf: column[is_open] for leaf, column in points.items()}
        if count_of(points) <= _MOST_NEAR_TIES:
            nearest = (units[is_open] + 8 >> bits).tolist() if to_integers else None
            return min(gaps + _exact_gaps(value, points, nearest))
    return None


def _evaluated(ratio: Ratio, points: Points) -> tuple[Any, Any]:
    above, below = (
        np.broadcast_to(np.asarray(evaluate_exactly(part, points), object), count_of(points))
        for part in (ratio.numerator, ratio.denominator)
    )
    return above, below


def _exact_gaps(value: Value, points: Points, nearest: list[int] | None) -> list[int]:
    gaps = []
    for place in range(count_of(points)):
        try:
            exact = _at(value, {leaf: int(column[place]) for leaf, column in points.items()})
        except ZeroDivisionError:
            continue
        if nearest is not None:
            exact = difference(exact, Ratio(Fraction(nearest[place])))
        if exact != ZERO:
            mantissa, exponent = rounded(exact, 1)
            # A value just above an integer is far below the next.
            is_far = nearest is not None and sign(exact) > 0
            gaps.append(-1 if is_far else exponent + mantissa.bit_length() - 2)
    return gaps


def _at(value: Value, point: Values) -> Value:
    parts = (power(_atom_at(atom, point), k) for atom, k in varying_atoms(value).items())
    return product([Ratio(ratio_of(value).exact(point)), constant_part(value), *parts])


def _atom_at(atom: Atom, point: Values) -> Value:
    if isinstance(atom, Select):
        return _at(atom.picked(evaluate(atom.index, point)), point)
    whole = total(_at(operand, point) for operand in atom.operands)
    return absolute(whole) if isinstance(atom, Absolute) else whole
