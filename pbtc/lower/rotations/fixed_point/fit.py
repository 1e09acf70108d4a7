"""Fits a piecewise polynomial by Chebyshev interpolation, and packs its coefficients in a QROM."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from pbtc.algebra.expr import width_of
from pbtc.circuit.table import StoredTable
from pbtc.lower.rotations.fixed_point.horner import Horner, HornerStep
from pbtc.lower.rotations.fixed_point.plan import Plan
from pbtc.lower.rotations.fixed_point.precise import precise
from pbtc.lower.rotations.fixed_point.weights import Interval

_EXTRA_BITS = 64


@dataclass(frozen=True)
class Fit:
    """A piecewise polynomial's QROM: each word holds one piece's coefficients, constant first."""

    table: StoredTable
    steps: tuple[HornerStep, ...]
    ranges: tuple[Interval, ...]


@cache
def fit(plan: Plan) -> Fit:
    columns = _interpolated(plan)
    steps = [HornerStep(0, 0)]
    if plan.degree:
        sizes = [(max(map(abs, column)) + 1) / (1 << _EXTRA_BITS) for column in columns]
        steps = Horner(sizes, plan.digits).steps(plan.slack)
        # With half a unit added, dropping the guard bits rounds to the nearest.
        columns[0] = [value + (1 << _EXTRA_BITS - 1) for value in columns[0]]
    words, width, ranges = [0] * plan.pieces, 0, []
    for column, step in zip(columns, steps, strict=True):
        rounded = [(value >> _EXTRA_BITS - step.guard - 1) + 1 >> 1 for value in column]
        ranges.append(Interval(min(0, *rounded), max(0, *rounded)))
        bits = width_of(*ranges[-1])
        words = [w | value % (1 << bits) << width for w, value in zip(words, rounded, strict=True)]
        width += bits
    name = f"{type(plan.task.curve).__name__.lower()}_pieces"
    return Fit(StoredTable(name, width, tuple(words)), tuple(steps), tuple(ranges))


def _interpolated(plan: Plan) -> list[list[int]]:
    """The Chebyshev-interpolated coefficients of every piece, by power of x, with guard bits.

    x falls from 1 to −1 across a piece, so that a digit of 1 subtracts its partial product.
    """
    task = plan.task
    # Passing from values to powers of x loses under two bits for each degree.
    bits = task.precision + _EXTRA_BITS + 2 * plan.degree + 8
    with precise(bits + 16) as mp:
        nodes = [
            mp.cospi(mp.mpf(2 * k + 1) / (2 * plan.degree + 2)) for k in range(plan.degree + 1)
        ]
        half_piece = mp.ldexp(1, plan.digits - 1 - task.fraction)
        values = [
            [_fixed(task.curve.at((2 * piece + 1 - x) * half_piece), bits) for x in nodes]
            for piece in range(plan.pieces)
        ]
        basis = [[_fixed(c, bits) for c in _lagrange(nodes, k)] for k in range(len(nodes))]
    shift = 2 * bits - task.precision - _EXTRA_BITS
    return [
        [sum(map(int.__mul__, weights, piece)) >> shift for piece in values]
        for weights in zip(*basis, strict=True)
    ]


def _lagrange(nodes: list[Any], own: int) -> list[Any]:
    """The coefficients of the Lagrange polynomial that is 1 at `nodes[own]` and 0 at the others."""
    coefficients = [nodes[own].context.one]
    for node in nodes[:own] + nodes[own + 1 :]:
        pairs = zip([0, *coefficients], [*coefficients, 0], strict=True)
        coefficients = [(lower - node * same) / (nodes[own] - node) for lower, same in pairs]
    return coefficients


def _fixed(value: Any, bits: int) -> int:
    return int(value.context.ldexp(value, bits))
