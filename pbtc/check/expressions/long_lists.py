"""Evaluates a long list comprehension with NumPy, from one formula in its counter."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from pbtc.algebra.evaluate import evaluate_exactly
from pbtc.algebra.expr import Expr
from pbtc.algebra.knowledge import Impossible
from pbtc.check.expressions.coerce import read
from pbtc.check.expressions.numbers import ListCounter
from pbtc.check.state.frame import Frame
from pbtc.check.state.values import Chosen, Value
from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.source import Span

# Up to this many items are evaluated one by one.
_FEW = 128


def constants(entries: Sequence[int]) -> tuple[Expr, ...]:
    made = {entry: Expr(entry) for entry in set(entries)}
    return tuple(map(made.__getitem__, entries))


def items_over(
    frame: Frame, item_at: Callable[[Expr], Value], indices: range, span: Span
) -> Iterator[Value]:
    """A list comprehension's items, vectorised over ranges that one formula covers."""
    if len(indices) <= _FEW:
        frame.context.spend(len(indices), span)
        yield from (item_at(Expr(index)) for index in indices)
    elif entries := _all_at_once(frame, item_at, indices, span):
        yield from entries
    else:
        for half in indices[: len(indices) // 2], indices[len(indices) // 2 :]:
            yield from items_over(frame, item_at, half, span)


def _all_at_once(
    frame: Frame, item_at: Callable[[Expr], Value], indices: range, span: Span
) -> tuple[Expr, ...]:
    """A list comprehension's items by one vectorised formula, or () if there is none."""
    counter, start = ListCounter("i", *sorted((indices[0], indices[-1]))), frame.mark()
    with suppress(PbtError, Impossible):
        # With its counter unknown, a recursion takes every branch.
        with frame.context.speculating(_FEW + len(indices) // 2):
            item = item_at(Expr.of(counter))
        if isinstance(item, Chosen) and all(isinstance(one, Expr) for one in item.options):
            item = read(frame, item, span)
        # An assumption, or a result of `always`, could differ from one item to the next.
        is_plain = len(frame.out) == start.emitted and not frame.since(start).verdicts
        if is_plain and isinstance(item, Expr) and item.leaves <= {counter}:
            frame.context.spend(len(indices) // 8, span)
            values = np.array(indices, object if max(-counter.low, counter.high) >> 62 else None)
            entries = np.broadcast_to(evaluate_exactly(item, {counter: values}), len(indices))
            return constants(entries.tolist())
    frame.rewind(start)
    return ()
