"""Checks an angle's formula for zero denominators, negative weights and non-unitarity.

Every reachable input is tried where there are few, and otherwise a sample with the extremes.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pbtc.algebra.evaluate import evaluate_exactly
from pbtc.algebra.expr import Expr, Leaf, in_order
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.points import Points, count_of, related, some_points
from pbtc.algebra.ratio import Ratio
from pbtc.check.state.frame import Frame
from pbtc.check.state.irrational import real_arithmetic
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.source import Span
from pbtc.program.matrices import matrices_at
from pbtc.program.statements import Matrix, is_real, roots_in
from pbtc.reals.approximation import Approximator
from pbtc.reals.nodes import Real

_POINTS = 4096
_MATRIX_POINTS = 128
_HINT = "rule that out with a narrower type, an `if` or an `assume`"
_Test = Callable[[Points], Any]


def fold_factors(frame: Frame, ratio: Ratio, span: Span) -> Ratio:
    """Constant-folds each factor of a rational formula whose value the prover knows."""

    def fixed(factor: Expr) -> Expr:
        if factor not in seen:
            seen[factor] = frame.fold(factor, tightly=True)
        return seen[factor]

    seen = frame.context.folded_factors.setdefault(frame.known, {})
    try:
        return Ratio.of(map(fixed, ratio.above), map(fixed, ratio.below), ratio.scale)
    except ZeroDivisionError:
        raise error(Code.ZERO_DIVISOR, "this divides by zero", span) from None


def check_denominators(frame: Frame, ratios: Iterable[Ratio], span: Span) -> None:
    if frame.lenient:
        return
    for factor in dict.fromkeys(factor for ratio in ratios for factor in ratio.below):
        low, high = frame.known.tight(factor)
        if low <= 0 <= high:
            # Looking only where it can be zero finds a lone zero among very many values.
            try:
                known = frame.known.bounded(factor, 0, 0)
            except Impossible:
                continue
            zero = _found(frame, known, factor.leaves, _POINTS, partial(_is_zero, factor))
            if zero is not None:
                raise error(Code.ZERO_DIVISOR, f"this divides by zero{zero}", span, help=_HINT)


def check_real_denominators(frame: Frame, value: Ratio | Real, span: Span) -> None:
    """Checks a formula with real coefficients for division by zero, before it is rounded."""
    if isinstance(value, Real) and not value.is_constant:
        with real_arithmetic(span):
            denominators = Approximator(frame.known).denominators(value)
        check_denominators(frame, [denominators], span)


def check_not_negative(frame: Frame, ratios: Sequence[Ratio], problem: str, span: Span) -> None:
    def negative(points: Points) -> Any:
        known: dict[Expr, Any] = {}
        return sum(ratio.floats(points, known).mantissa < 0 for ratio in ratios)

    if (where := _found(frame, frame.known, _leaves(ratios), _POINTS, negative)) is not None:
        raise error(Code.BAD_FORMULA, problem + where, span, help=_HINT if where else None)


def check_unitary(frame: Frame, matrix: Matrix, span: Span) -> None:
    def skewed(points: Points) -> Any:
        entries = matrices_at(matrix, points)
        with np.errstate(invalid="ignore"):  # An entry that is not finite counts as skewed.
            gram = entries.conj().transpose(0, 2, 1) @ entries
        return ~(abs(gram - np.eye(len(matrix))).max(axis=(1, 2)) < 1e-11)

    leaves = _leaves([root.square for root in roots_in(matrix)])
    if (where := _found(frame, frame.known, leaves, _MATRIX_POINTS, skewed)) is not None:
        wanted = "real and orthogonal" if is_real(matrix) else "unitary"
        message = f"this matrix is not {wanted}{where}"
        raise error(Code.BAD_FORMULA, message, span, help=_HINT if where else None)


def _is_zero(factor: Expr, points: Points) -> Any:
    return evaluate_exactly(factor, points) == 0


def _leaves(ratios: Sequence[Ratio]) -> frozenset[Leaf]:
    return frozenset().union(*(ratio.leaves for ratio in ratios))


def _found(
    frame: Frame, known: Knowledge, leaves: frozenset[Leaf], limit: int, bad: _Test
) -> str | None:
    """Describes a counterexample: a point that `known` allows and where `bad` holds, if any."""
    if frame.lenient:
        return None
    for tried in leaves, related(known, leaves):
        points = some_points(known, tried, limit)
        hits = np.flatnonzero(np.broadcast_to(bad(points), count_of(points)))
        if not len(hits):
            return None
    values = [leaf.shown(int(points[leaf][hits[0]])) for leaf in in_order(leaves)]
    return f" where {', '.join(values)}" if values else ""
