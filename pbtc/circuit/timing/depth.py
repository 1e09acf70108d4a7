"""A circuit's depth, from a schedule that is built without unrolling.

The schedule is as-soon-as-possible. A call or a loop holds all its qubits until it ends, and a
loop's iterations run in parallel if they share no qubit. So the depth is an upper bound.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr
from pbtc.circuit.gates import Gate
from pbtc.circuit.instructions import Block, Call, Gadget, Loop, Operation, Remark
from pbtc.circuit.timing.footprint import QubitRange, footprint, has_disjoint_iterations
from pbtc.circuit.trip_counts import Columns, TripCounters, each_iteration, trip_counts, with_models
from pbtc.stack import recursive

# The depth that a gate or a gadget takes, given whether it is inverted.
Layers = Callable[[Gate | Gadget, bool], int]


def depth(circuits: Iterable[Operation], scheduler: "Scheduler | None" = None) -> int:
    """The total depth of the circuits run in sequence, counting gates of every kind."""
    return sum(map((scheduler or Scheduler()).of, circuits))


def rotation_depth(circuits: Iterable[Operation]) -> int:
    """The rotation depth of the circuits: other gates take no time but keep their order."""
    return sum(map(Scheduler(_rotation_layers).of, circuits))


def _all_layers(step: Gate | Gadget, adjoint: bool) -> int:
    return step.counts().gates if isinstance(step, Gate) else step.depth(adjoint)


def _rotation_layers(step: Gate | Gadget, adjoint: bool) -> int:
    if isinstance(step, Gate):
        return step.counts().rotations
    return min(step.counts(adjoint).rotations, step.depth(adjoint))


class Scheduler:
    """Computes the depth of operations, and caches it for each one and its adjoint."""

    def __init__(self, layers: Layers = _all_layers) -> None:
        self._layers = layers
        self._trip_counters = TripCounters()
        self._depths: dict[tuple[Operation, bool], int] = {}

    def of(self, operation: Operation, adjoint: bool = False) -> int:
        if (operation, adjoint) not in self._depths:
            self._depths[operation, adjoint] = int(self._block(operation.body, adjoint, {}, 1)[0])
        return self._depths[operation, adjoint]

    def of_block(self, block: Block) -> int:
        """The depth of a block whose loops have fixed lengths."""
        return int(self._block(block, False, {}, 1)[0])

    @recursive
    def _block(self, block: Block, adjoint: bool, values: Columns, rows: int) -> Any:
        """A block's depth for each of the `rows` assignments of loop counters in `values`."""
        earlier, timeline = np.zeros(rows, object), _Timeline()
        for step in with_models(block) if rows else ():
            if isinstance(step, Remark):
                continue
            layers = self._step(step, adjoint, values, rows)
            if isinstance(layers, int):
                timeline.add(footprint(step), layers)
            elif (layers == layers[0]).all():
                timeline.add(footprint(step), int(layers[0]))
            else:
                # One timeline serves all rows, so a step whose length varies runs by itself.
                earlier, timeline = earlier + timeline.end + layers, _Timeline()
        return earlier + timeline.end

    def _step(self, step: Gate | Call | Loop, adjoint: bool, values: Columns, rows: int) -> Any:
        """An instruction's depth: one number, or one for each assignment of the loop counters."""
        if isinstance(step, Gate):
            return self._layers(step, adjoint)
        if isinstance(step, Loop):
            return self._loop(step, adjoint, values, rows)
        callee, backwards = step.callee, adjoint != step.adjoint
        if not isinstance(callee, Operation):
            return int(self._layers(callee, backwards))
        if not self._trip_counters.of(callee):
            return self.of(callee, backwards)
        inner = self._trip_counters.passed(callee, step, values, rows)
        return self._block(callee.body, backwards, inner, rows)

    def _loop(self, loop: Loop, adjoint: bool, values: Columns, rows: int) -> Any:
        trips, in_parallel = trip_counts(loop, values, rows), has_disjoint_iterations(loop)
        if loop.counter not in self._trip_counters.of_block(loop.body):
            one_iteration = self._block(loop.body, adjoint, values, rows)
            return one_iteration * (np.minimum(trips, 1) if in_parallel else trips)
        parents, inner = each_iteration(loop, values, trips)
        each = self._block(loop.body, adjoint, inner, len(parents))
        whole = np.zeros(rows, object)
        (np.maximum if in_parallel else np.add).at(whole, parents, each)
        return whole


class _Timeline:
    """An as-soon-as-possible schedule of instructions. `end` is when the last one finishes."""

    def __init__(self) -> None:
        self.end = 0
        self._clocks: dict[str, _Clock] = defaultdict(_Clock)

    def add(self, extents: Sequence[QubitRange], layers: int) -> None:
        held = [(self._clocks[extent.register], extent) for extent in extents]
        done = layers + max([clock.free_at(extent) for clock, extent in held], default=0)
        for clock, extent in held:
            clock.hold(extent, done)
        self.end = max(self.end, done)


class _Clock:
    """The time at which each qubit of one register is next free, stored as a step function.

    Qubits `_cuts[i - 1]` up to `_cuts[i]`, counted from `_base`, are free at `_times[i]`. A range
    with another base may lie anywhere, so it waits for the whole register.
    """

    def __init__(self) -> None:
        self._base: Expr | None = None
        self._cuts: list[int] = []
        self._times = [0]

    def free_at(self, extent: QubitRange) -> int:
        if extent.base is None or extent.base != self._base:
            return max(self._times)
        first = bisect_left(self._cuts, extent.start + 1)
        return max(self._times[first : bisect_left(self._cuts, extent.stop) + 1])

    def hold(self, extent: QubitRange, until: int) -> None:
        if extent.base != self._base:
            self._base, self._cuts, self._times = extent.base, [], [max(self._times)]
        first = bisect_left(self._cuts, extent.start)
        last = bisect_left(self._cuts, extent.stop + 1)
        self._cuts[first:last] = [extent.start, extent.stop]
        self._times[first : last + 1] = [self._times[first], until, self._times[last]]
