"""Trip counts: how many iterations each loop has, where that depends on outer loops' counters.

Counting and timing are vectorised over such counters: row i of each column is one value of each.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pbtc import limits
from pbtc.algebra.evaluate import evaluate
from pbtc.algebra.expr import Expr, Leaf
from pbtc.circuit.gates import Gate
from pbtc.circuit.instructions import Block, Call, Extern, Loop, Operation, Remark
from pbtc.diagnostics.errors import Code, error
from pbtc.stack import recursive

Columns = dict[Leaf, Any]


class TripCounters:
    """Finds the *trip counters* of an operation: those on which its number of gates depends."""

    def __init__(self) -> None:
        self._found: dict[Operation, frozenset[Leaf]] = {}

    def of(self, operation: Operation) -> frozenset[Leaf]:
        if operation not in self._found:
            found = self.of_block(operation.body) if operation.counters else frozenset()
            self._found[operation] = found
        return self._found[operation]

    @recursive
    def of_block(self, block: Block) -> frozenset[Leaf]:
        """The loop counters from outside a block on which its number of gates depends."""
        found: set[Leaf] = set()
        for step in with_models(block):
            if isinstance(step, Loop):
                inner = self.of_block(step.body)
                found |= (step.last - step.first).leaves | inner - {step.counter}
                if step.counter in inner:
                    found |= step.first.leaves
            elif isinstance(step, Call) and isinstance(step.callee, Operation):
                for counter, value in zip(step.callee.counters, step.values, strict=True):
                    if counter in self.of(step.callee):
                        found |= value.leaves
        return frozenset(found)

    def passed(self, callee: Operation, call: Call, values: Columns, rows: int) -> Columns:
        """The values, at a call, of the loop counters that decide the callee's number of gates."""
        return {
            counter: _column(value, values, rows)
            for counter, value in zip(callee.counters, call.values, strict=True)
            if counter in self.of(callee)
        }


def with_models(block: Block) -> Iterator[Gate | Call | Loop | Remark]:
    """A block's instructions, with each call of handwritten Q# replaced by its gate model."""
    for step in block:
        if isinstance(step, Extern):
            yield from with_models(step.model)
        else:
            yield step


def trip_counts(loop: Loop, values: Columns, rows: int) -> Any:
    """A loop's number of iterations, for each assignment of the outer loops' counters."""
    return np.maximum(_column(loop.last - loop.first + 1, values, rows), 0)


def each_iteration(loop: Loop, values: Columns, iterations: Any) -> tuple[Any, Columns]:
    """Extends each assignment of the outer loop counters with every value of this loop's."""
    if iterations.sum() > limits.COUNTED_ITERATIONS:
        raise error(
            Code.LIMIT,
            f"the loop over `{loop.counter.name}` decides the length of inner loops in more "
            f"than {limits.COUNTED_ITERATIONS:,} iterations, too many to count",
            help="give the inner loops fixed bounds",
        )
    repeats = iterations.astype(np.int64)
    parents = np.repeat(np.arange(len(iterations)), repeats)
    inner = {leaf: column[parents] for leaf, column in values.items()}
    iteration = np.arange(len(parents)) - (np.cumsum(repeats) - repeats)[parents]
    first = _column(loop.first, values, len(iterations))
    inner[loop.counter] = first[parents] + iteration.astype(object)
    return parents, inner


def _column(value: Expr, values: Columns, rows: int) -> Any:
    return np.zeros(rows, object) + evaluate(value, values)
