"""Evaluates a user's function, such as a resource's weights, on many Young diagrams at once."""

from dataclasses import replace
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr, Leaf, Var
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.ratio import Floats, Ratio
from pbtc.check.expressions import number_kinds
from pbtc.check.expressions.coerce import read
from pbtc.check.expressions.evaluate import apply
from pbtc.check.state.frame import Frame
from pbtc.check.state.irrational import real_arithmetic
from pbtc.check.state.values import Function, NamedWeights, Radical, Value, wrong_kind
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.reals import continuous
from pbtc.reals.nodes import Real
from pbtc.theory.diagrams import Shapes, diagrams

# A power of two that takes any mantissa past the range of doubles.
_BEYOND_DOUBLES = 4096


def tabulate(
    frame: Frame,
    function: Value,
    shapes: Shapes,
    more: list[Value],
    span: Span,
    scaled: bool = False,
) -> Floats:
    """A user's function on each Young diagram; if `scaled`, up to a common positive factor."""
    if not len(shapes):
        return Floats(np.zeros(0), np.zeros(0, int))
    found = _all_at_once(frame, function, shapes, more, span)
    if found is None:
        exact = _one_by_one(frame, function, shapes, more, span)
        with real_arithmetic(span):
            mantissas, exponents = zip(*map(continuous.as_float, exact), strict=True)
        found = Floats(np.array(mantissas), np.array(exponents, object)), 0
    (mantissa, exponent), shift = found
    if scaled and mantissa.any():
        shift = -exponent[mantissa != 0].max()
    if abs(shift) >> 30:
        exponent = exponent.astype(object)
    return Floats(
        mantissa, np.clip(exponent + shift, -_BEYOND_DOUBLES, _BEYOND_DOUBLES).astype(int)
    )


def diagram_weights(frame: Frame, weights: Value, size: int, rows: int, span: Span) -> Any:
    """The normalised weights f_μ of the Young diagrams `diagrams(size, rows)`."""
    if isinstance(weights, NamedWeights):
        return weights.compute(size, rows)
    if not isinstance(weights, Function):
        hint = "give a function, `epr`, `optimal_probabilistic` or `optimal_deterministic`"
        raise wrong_kind("weights for Young diagrams", weights, span, hint)
    shapes = diagrams(size, rows)
    found = tabulate(frame, weights, shapes, [], span, scaled=True)
    if (negative := found.mantissa < 0).any():
        shape = written(shapes[np.argmax(negative)])
        raise error(Code.BAD_FORMULA, f"the weight of the Young diagram {shape} is negative", span)
    values = found.doubles()
    if not values.any():
        raise error(Code.BAD_FORMULA, f"every Young diagram of {size} cells has weight zero", span)
    values = values / values.max()
    return values / values.sum()


def constant_of(
    frame: Frame, function: Value, size: int, rows: int, more: list[Value], span: Span
) -> Ratio | Real | None:
    """The value of a user's function, if it is the same on all Young diagrams of a size."""
    shape = tuple(Expr.of(Var("row", 0, max(size, 1))) for _ in range(rows))
    try:
        with frame.trial():
            value = apply(frame, function, [shape, *more], span)
            return number_kinds.as_constant(read(frame, value, span), span)
    except (PbtError, Impossible):
        return None


def written(shape: Any) -> str:
    return f"({', '.join(str(int(row)) for row in shape)})"


def _all_at_once(
    frame: Frame, function: Value, shapes: Shapes, more: list[Value], span: Span
) -> tuple[Floats, int] | None:
    """A user's function on all Young diagrams by one vectorised formula, or None if none fits."""
    rows = [Var("row", int(column.min()), int(column.max())) for column in shapes.T]
    try:
        with frame.trial():
            value = apply(frame, function, [tuple(map(Expr.of, rows)), *more], span)
            result = read(frame, value, span)
        exact = result.square if isinstance(result, Radical) else number_kinds.as_real(result, span)
        if not exact.leaves <= set(rows):
            return None
        with real_arithmetic(span):
            ratio, shift = continuous.normalised(exact, Knowledge())
    except (PbtError, Impossible):
        return None
    columns: dict[Leaf, Any] = dict(zip(rows, shapes.T, strict=True))
    mantissa, exponent = (np.broadcast_to(part, len(shapes)) for part in ratio.floats(columns))
    if isinstance(result, Radical):
        with np.errstate(invalid="ignore"):
            mantissa = result.sign * np.sqrt(np.ldexp(mantissa, (exponent + shift % 2) % 2))
        exponent, shift = (exponent + shift % 2) // 2, shift // 2
    if np.isfinite(mantissa).all():
        return Floats(mantissa, exponent), shift
    # Evaluating the offending Young diagram first reports its error without trying all the others.
    _at(frame, function, shapes[np.argmin(np.isfinite(mantissa))].tolist(), more, span)
    return None


def _one_by_one(
    frame: Frame, function: Value, shapes: Shapes, more: list[Value], span: Span
) -> list[Ratio | Real]:
    context, values = frame.context, list[Ratio | Real]()
    for shape in shapes.tolist():
        before = context.steps
        try:
            values.append(_at(frame, function, shape, more, span))
        except PbtError:
            # If one Young diagram took most of the steps by itself, its own error stands.
            if not values or not context.steps > context.most_steps > 2 * (context.steps - before):
                raise
            message = (
                f"this is evaluated one Young diagram at a time, and the checker's "
                f"{context.most_steps:,} steps ran out after {len(values):,} of {len(shapes):,}"
            )
            hint = (
                "use fewer ports, or a formula that is rational in the rows, which is far quicker"
            )
            raise error(Code.LIMIT, message, span, help=hint) from None
    return values


def _at(
    frame: Frame, function: Value, shape: list[int], more: list[Value], span: Span
) -> Ratio | Real:
    try:
        result = apply(frame, function, [tuple(map(Expr, shape)), *more], span)
        return number_kinds.as_constant(read(frame, result, span), span)
    except PbtError as failure:
        first = failure.diagnostics[0]
        message = f"{first.message}, for the Young diagram {written(shape)}"
        raise PbtError(replace(first, message=message)) from None
