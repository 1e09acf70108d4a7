"""Working out a long comprehension from one formula in its counter, many items at a time."""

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

# So few items are worked out one by one.
_FEW = 128


def constants(entries: Sequence[int]) -> tuple[Expr, ...]:
    made = {entry: Expr(entry) for entry in set(entries)}
    return tuple(map(made.__getitem__, entries))


def items_over(
    frame: Frame, item_at: Callable[[Expr], Value], turns: range, span: Span
) -> Iterator[Value]:
    """The item of each turn. Halving finds the runs on which a formula such as `1 // i` holds."""
    if len(turns) <= _FEW:
        frame.context.spend(len(turns), span)
        yield from (item_at(Expr(turn)) for turn in turns)
    elif entries := _all_at_once(frame, item_at, turns, span):
        yield from entries
    else:
        for half in turns[: len(turns) // 2], turns[len(turns) // 2 :]:
            yield from items_over(frame, item_at, half, span)


def _all_at_once(
    frame: Frame, item_at: Callable[[Expr], Value], turns: range, span: Span
) -> tuple[Expr, ...]:
    """The items, or nothing if they are not integers that one formula gives."""
    counter, start = ListCounter("i", *sorted((turns[0], turns[-1]))), frame.mark()
    with suppress(PbtError, Impossible):
        # With its counter unknown, a recursion takes every branch.
        with frame.context.on_trial(_FEW + len(turns) // 2):
            item = item_at(Expr.of(counter))
        if isinstance(item, Chosen) and all(isinstance(one, Expr) for one in item.options):
            item = read(frame, item, span)
        # A promise, or an answer of `always`, could differ from one item to the next.
        is_plain = len(frame.out) == start.emitted and not frame.since(start).verdicts
        if is_plain and isinstance(item, Expr) and item.leaves <= {counter}:
            frame.context.spend(len(turns) // 8, span)
            values = np.array(turns, object if max(-counter.low, counter.high) >> 62 else None)
            entries = np.broadcast_to(evaluate_exactly(item, {counter: values}), len(turns))
            return constants(entries.tolist())
    frame.rewind(start)
    return ()
