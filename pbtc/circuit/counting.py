"""Resource counting of a structured circuit, without unrolling its calls and loops."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import assert_never

import numpy as np

from pbtc import limits
from pbtc.circuit.counts import Counts
from pbtc.circuit.gates import ROTATIONS, G, Gate
from pbtc.circuit.instructions import Block, Call, Loop, Operation, Remark
from pbtc.circuit.trip_counts import Columns, TripCounters, each_iteration, trip_counts, with_models
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.stack import recursive

Parts = dict[str | None, Counts]


@dataclass(frozen=True)
class Tally:
    """The resource counts of one operation, split by source operation.

    `parts` holds each source operation's own gates, without those of the ones it calls.
    """

    parts: Parts

    @cached_property
    def total(self) -> Counts:
        return Counts._make(map(sum, zip(Counts(), *self.parts.values(), strict=True)))

    def then(self, later: "Tally") -> "Tally":
        """The resource counts of this circuit followed by another."""
        parts = dict(self.parts)
        for name, counts in later.parts.items():
            parts[name] = parts.get(name, Counts()).plus(counts)
        return Tally(parts)


class ResourceCounter:
    """Counts the gates of operations, with each one's result cached for all its calls."""

    def __init__(self) -> None:
        self._tallies: dict[tuple[Operation, bool], Tally] = {}
        self._trip_counters = TripCounters()

    def of(self, operation: Operation, adjoint: bool = False) -> Tally:
        if (operation, adjoint) not in self._tallies:
            parts: Parts = {}
            self._block(operation.body, adjoint, operation.origin, {}, np.ones(1, object), parts)
            if (tally := Tally(parts)).total.gates > limits.COUNTED_GATES:
                raise _too_many()
            self._tallies[operation, adjoint] = tally
        return self._tallies[operation, adjoint]

    def total(self, operations: Iterable[Operation]) -> Counts:
        return reduce(Counts.plus, (self.of(one).total for one in operations), Counts())

    def of_block(self, block: Block) -> Counts:
        """The counts of a block whose loops have fixed lengths."""
        parts: Parts = {}
        self._block(block, False, None, {}, np.ones(1, object), parts)
        return Tally(parts).total

    @recursive
    def _block(
        self,
        block: Block,
        adjoint: bool,
        origin: str | None,
        values: Columns,
        times: np.ndarray,
        parts: Parts,
    ) -> None:
        """Adds a block's gate counts to `parts`, for each assignment of the loop counters."""
        if (runs := int(times.sum())) > limits.COUNTED_GATES:
            raise _too_many()
        gates: Counter[tuple[G, float]] = Counter()

        def add(name: str | None, counts: Counts, repeats: int = 1) -> None:
            if name not in parts and runs * repeats == 1:
                parts[name] = counts  # Each caller in a chain gets the parts of all its callees.
            else:
                parts[name] = parts.get(name, Counts()).plus(counts, runs * repeats)

        for step in with_models(block):
            if isinstance(step, Call) and step.measured:
                add(origin, _decision(step))
            if isinstance(step, Gate):
                gates[step.kind, step.angle if step.kind in ROTATIONS else 0.0] += 1
            elif isinstance(step, Remark):
                add(origin, Counts(error=step.error))
            elif isinstance(step, Loop):
                iterations = trip_counts(step, values, len(times))
                if step.counter in self._trip_counters.of_block(step.body):
                    parents, inner = each_iteration(step, values, iterations)
                    self._block(step.body, adjoint, origin, inner, times[parents], parts)
                else:
                    self._block(step.body, adjoint, origin, values, times * iterations, parts)
            elif not isinstance(step, Call):
                assert_never(step)
            elif not isinstance(callee := step.callee, Operation):
                add(origin, callee.counts(adjoint != step.adjoint))
            elif self._trip_counters.of(callee):
                inner = self._trip_counters.passed(callee, step, values, len(times))
                backwards, name = adjoint != step.adjoint, callee.origin or origin
                self._block(callee.body, backwards, name, inner, times, parts)
            else:
                for name, counts in self.of(callee, adjoint != step.adjoint).parts.items():
                    add(name or origin, counts)
        for (kind, angle), repeats in gates.items():
            gate = Gate(kind, (), angle)
            add(origin, (gate.inverse() if adjoint else gate).counts(), repeats)


def _decision(call: Call) -> Counts:
    """The measurements of a classical decision, and a branch for each value that they may give."""
    assert isinstance(call.callee, Operation)
    bits, (counter,) = sum(part.length for part in call.measured), call.callee.counters
    return Counts(measurements=bits, gates=bits, branches=counter.high - counter.low)


def _too_many() -> PbtError:
    message = f"this circuit has more than {limits.COUNTED_GATES:.0e} gates"
    return error(Code.LIMIT, message, help="use shorter loops")
