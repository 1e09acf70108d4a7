"""Enumerates or samples the values of quantum variables and loop counters that facts allow."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pbtc.algebra.evaluate import evaluate_exactly, fits_int64
from pbtc.algebra.expr import Expr, Leaf, Term, in_order
from pbtc.algebra.knowledge import Knowledge

Points = dict[Leaf, Any]


def count_of(points: Points) -> int:
    return len(next(iter(points.values()))) if points else 1


def related(knowledge: Knowledge, leaves: Iterable[Leaf]) -> set[Leaf]:
    """The variables `leaves`, and every variable that known facts link to them, transitively."""
    found = set(leaves)
    while more := [
        form.leaves
        for form in knowledge.bounds
        if not form.leaves <= found and not form.leaves.isdisjoint(found)
    ]:
        found.update(*more)
    return found


def all_points(knowledge: Knowledge, leaves: Iterable[Leaf], limit: int) -> Points | None:
    """Every assignment of the variables that the facts allow, or None if over `limit`."""
    return _points(knowledge, leaves, limit, None)


def some_points(knowledge: Knowledge, leaves: Iterable[Leaf], limit: int) -> Points:
    """Every allowed assignment of the variables, or a sample of `limit` that favours extremes."""
    points = _points(knowledge, leaves, limit, np.random.default_rng(0))
    assert points is not None
    return points


def _points(
    knowledge: Knowledge, leaves: Iterable[Leaf], limit: int, random: np.random.Generator | None
) -> Points | None:
    points: Points = {}
    for leaf in in_order(leaves):
        known = {*points, leaf}
        forms = [form for form in knowledge.bounds if leaf in form.leaves and form.leaves <= known]
        low, high = _range(knowledge, leaf, forms, points)
        counts = np.maximum(high - low + 1, 0)
        if counts.sum() <= limit:
            repeats = counts.astype(np.int64)
            rows = np.repeat(np.arange(len(counts)), repeats)
            column = low[rows] + np.arange(len(rows)) - (np.cumsum(repeats) - repeats)[rows]
        elif random is None:
            return None
        else:
            rows = random.choice(np.flatnonzero(counts), limit)
            share = np.clip(random.integers(-(1 << 14), 5 << 14, limit), 0, 1 << 16)
            column = low[rows] + ((counts[rows] - 1) * share >> 16)
        points = {other: values[rows] for other, values in points.items()}
        points[leaf] = column
        for form in forms:
            least, most = knowledge.bounds[form]
            value = evaluate_exactly(form, points)
            keep = (least <= value) & (value <= most)
            if not keep.all():
                points = {other: values[keep] for other, values in points.items()}
    return points


def _range(knowledge: Knowledge, leaf: Leaf, forms: list[Expr], points: Points) -> tuple[Any, Any]:
    """For each partial assignment, the range that linear facts allow for one more variable."""
    ends = knowledge.interval(Expr.of(leaf))
    dtype = np.int64 if max(-leaf.low, leaf.high) < 1 << 36 else object
    low, high = (np.full(count_of(points), end, dtype) for end in ends)
    for form in forms:
        if any(isinstance(atom, Term) for atom, _ in form.terms) or not fits_int64(form):
            continue
        factor = dict(form.terms)[leaf]
        rest = evaluate_exactly(form - Expr.of(leaf) * factor, points)
        least, most = (end - rest for end in knowledge.bounds[form])
        if factor < 0:
            least, most, factor = -most, -least, -factor
        low = np.maximum(low, -(-least // factor)).astype(dtype)
        high = np.minimum(high, most // factor).astype(dtype)
    return low, high
