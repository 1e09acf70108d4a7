"""A circuit's depth, from a schedule that is built without unrolling.

Every step starts as early as it can. A call or a loop holds all its qubits until it ends, and the
turns of a loop run side by side if they share no qubit. The schedule is valid, but a shorter one
may exist.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr
from pbtc.circuit.gates import Gate
from pbtc.circuit.instructions import Block, Call, Gadget, Loop, Operation, Remark
from pbtc.circuit.timing.footprint import Stretch, footprint, has_independent_turns
from pbtc.circuit.trip_counts import Columns, Steering, each_turn, turns_of, with_models
from pbtc.stack import recursive

# The layers that a gate or a gadget takes, given whether it is inverted.
Layers = Callable[[Gate | Gadget, bool], int]


def depth(circuits: Iterable[Operation]) -> int:
    """The layers of gates of every kind, for the circuits one after another."""
    return sum(map(_Scheduler(_all_layers).of, circuits))


def rotation_depth(circuits: Iterable[Operation]) -> int:
    """The layers of rotations, where other gates take no time but keep their order."""
    return sum(map(_Scheduler(_rotation_layers).of, circuits))


def _all_layers(step: Gate | Gadget, adjoint: bool) -> int:
    return step.counts().gates if isinstance(step, Gate) else step.depth(adjoint)


def _rotation_layers(step: Gate | Gadget, adjoint: bool) -> int:
    if isinstance(step, Gate):
        return step.counts().rotations
    return min(step.counts(adjoint).rotations, step.depth(adjoint))


class _Scheduler:
    """Times operations, each only once however often it is called."""

    def __init__(self, layers: Layers) -> None:
        self._layers = layers
        self._steering = Steering()
        self._depths: dict[tuple[Operation, bool], int] = {}

    def of(self, operation: Operation, adjoint: bool = False) -> int:
        if (operation, adjoint) not in self._depths:
            self._depths[operation, adjoint] = int(self._block(operation.body, adjoint, {}, 1)[0])
        return self._depths[operation, adjoint]

    @recursive
    def _block(self, block: Block, adjoint: bool, values: Columns, rows: int) -> Any:
        """The block's depth in each row."""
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
        """The step's depth: one number, or one for each row."""
        if isinstance(step, Gate):
            return self._layers(step, adjoint)
        if isinstance(step, Loop):
            return self._loop(step, adjoint, values, rows)
        callee, backwards = step.callee, adjoint != step.adjoint
        if not isinstance(callee, Operation):
            return int(self._layers(callee, backwards))
        if not self._steering.of(callee):
            return self.of(callee, backwards)
        inner = self._steering.passed(callee, step, values, rows)
        return self._block(callee.body, backwards, inner, rows)

    def _loop(self, loop: Loop, adjoint: bool, values: Columns, rows: int) -> Any:
        turns, side_by_side = turns_of(loop, values, rows), has_independent_turns(loop)
        if loop.counter not in self._steering.of_block(loop.body):
            one_turn = self._block(loop.body, adjoint, values, rows)
            return one_turn * (np.minimum(turns, 1) if side_by_side else turns)
        parents, inner = each_turn(loop, values, turns)
        each = self._block(loop.body, adjoint, inner, len(parents))
        whole = np.zeros(rows, object)
        (np.maximum if side_by_side else np.add).at(whole, parents, each)
        return whole


class _Timeline:
    """Steps placed as early as their qubits allow. `end` is when the last one finishes."""

    def __init__(self) -> None:
        self.end = 0
        self._clocks: dict[str, _Clock] = defaultdict(_Clock)

    def add(self, stretches: Sequence[Stretch], layers: int) -> None:
        held = [(self._clocks[stretch.register], stretch) for stretch in stretches]
        done = layers + max([clock.free_at(stretch) for clock, stretch in held], default=0)
        for clock, stretch in held:
            clock.hold(stretch, done)
        self.end = max(self.end, done)


class _Clock:
    """When each qubit of one register is free: from `_cuts[i - 1]` up to `_cuts[i]`, `_times[i]`.

    Positions count from `_base`. A stretch with another base may lie anywhere, so it waits for
    the whole register.
    """

    def __init__(self) -> None:
        self._base: Expr | None = None
        self._cuts: list[int] = []
        self._times = [0]

    def free_at(self, stretch: Stretch) -> int:
        if stretch.base is None or stretch.base != self._base:
            return max(self._times)
        first = bisect_left(self._cuts, stretch.start + 1)
        return max(self._times[first : bisect_left(self._cuts, stretch.stop) + 1])

    def hold(self, stretch: Stretch, until: int) -> None:
        if stretch.base != self._base:
            self._base, self._cuts, self._times = stretch.base, [], [max(self._times)]
        first = bisect_left(self._cuts, stretch.start)
        last = bisect_left(self._cuts, stretch.stop + 1)
        self._cuts[first:last] = [stretch.start, stretch.stop]
        self._times[first : last + 1] = [self._times[first], until, self._times[last]]
