"""The values of a user's function on many diagrams at once."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr, Leaf, Var
from pbtc.algebra.knowledge import Impossible
from pbtc.check.expressions import numbers
from pbtc.check.expressions.coerce import read
from pbtc.check.expressions.evaluate import apply
from pbtc.check.state.frame import Frame
from pbtc.check.state.values import Function, NamedWeights, Value, wrong_kind
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program.statements import Root
from pbtc.theory.diagrams import Shapes, diagrams

_HUGE = Fraction(10**300)


def tabulate(
    frame: Frame,
    function: Value,
    shapes: Shapes,
    more: list[Value],
    span: Span,
    scaled: bool = False,
) -> Any:
    """function(shape, *more) as floats; if `scaled`, up to a common positive factor."""
    if not len(shapes):
        return np.zeros(0)
    values = _all_at_once(frame, function, shapes, more, span)
    if values is not None:
        return values
    exact = _one_by_one(frame, function, shapes, more, span)
    scale = (max(abs(value) for value in exact) or 1) if scaled else 1
    return np.array([float(max(-_HUGE, min(value / scale, _HUGE))) for value in exact])


def diagram_weights(frame: Frame, weights: Value, size: int, rows: int, span: Span) -> Any:
    """f_μ for each of `diagrams(size, rows)`, summing to 1."""
    if isinstance(weights, NamedWeights):
        return weights.compute(size, rows)
    if not isinstance(weights, Function):
        hint = "give a function, `epr`, `optimal_probabilistic` or `optimal_deterministic`"
        raise wrong_kind("weights for diagrams", weights, span, hint)
    shapes = diagrams(size, rows)
    values = tabulate(frame, weights, shapes, [], span, scaled=True)
    if (values < 0).any():
        message = f"the weight of the diagram {written(shapes[np.argmax(values < 0)])} is negative"
        raise error(Code.BAD_FORMULA, message, span)
    if not values.any():
        raise error(Code.BAD_FORMULA, f"every diagram of {size} cells has the weight zero", span)
    values = values / values.max()
    return values / values.sum()


def constant_of(
    frame: Frame, function: Value, size: int, rows: int, more: list[Value], span: Span
) -> Fraction | None:
    """function(shape, *more), if its formula does not depend on the diagram of `size` cells."""
    shape = tuple(Expr.of(Var("row", 0, max(size, 1))) for _ in range(rows))
    try:
        with frame.trial():
            value = apply(frame, function, [shape, *more], span)
            return numbers.fraction_of(read(frame, value, span), span)
    except (PbtError, Impossible):
        return None


def written(shape: Any) -> str:
    return f"({', '.join(str(int(row)) for row in shape)})"


def _all_at_once(
    frame: Frame, function: Value, shapes: Shapes, more: list[Value], span: Span
) -> Any:
    """The function's values by one formula. None if it has none, or one that is not finite."""
    rows = [Var("row", int(column.min()), int(column.max())) for column in shapes.T]
    try:
        with frame.trial():
            value = apply(frame, function, [tuple(map(Expr.of, rows)), *more], span)
            result = read(frame, value, span)
        ratio = result.square if isinstance(result, Root) else numbers.as_ratio(result, span)
    except (PbtError, Impossible):
        return None
    if not ratio.leaves <= set(rows):
        return None
    columns: dict[Leaf, Any] = dict(zip(rows, shapes.T, strict=True))
    values = np.broadcast_to(ratio.approximate(columns), len(shapes))
    if isinstance(result, Root):
        with np.errstate(invalid="ignore"):
            values = result.sign * np.sqrt(values)
    if np.isfinite(values).all() and (values.any() or not ratio.scale):
        return values
    # Trying the worst diagram first reports a mistake without walking through all the others.
    _at(frame, function, shapes[np.argmin(np.isfinite(values))].tolist(), more, span)
    return None


def _one_by_one(
    frame: Frame, function: Value, shapes: Shapes, more: list[Value], span: Span
) -> list[Fraction]:
    context, values = frame.context, list[Fraction]()
    for shape in shapes.tolist():
        before = context.steps
        try:
            values.append(_at(frame, function, shape, more, span))
        except PbtError:
            # A diagram that took most of the steps by itself keeps the blame.
            if not values or not context.steps > context.most_steps > 2 * (context.steps - before):
                raise
            message = (
                f"this is worked out one diagram at a time, and the checker's "
                f"{context.most_steps:,} steps ran out after {len(values):,} of {len(shapes):,}"
            )
            hint = (
                "use fewer ports, or a formula that is rational in the rows, which is far quicker"
            )
            raise error(Code.LIMIT, message, span, help=hint) from None
    return values


def _at(frame: Frame, function: Value, shape: list[int], more: list[Value], span: Span) -> Fraction:
    try:
        result = apply(frame, function, [tuple(map(Expr, shape)), *more], span)
        return numbers.fraction_of(read(frame, result, span), span)
    except PbtError as failure:
        first = failure.diagnostics[0]
        message = f"{first.message}, for the diagram {written(shape)}"
        raise PbtError(replace(first, message=message)) from None
