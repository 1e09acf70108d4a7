"""The passes over the circuit IR, in the order in which they run."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from pbtc.circuit.instructions import Block, Operation
from pbtc.circuit.passes.cancel import cancel_neighbours
from pbtc.circuit.passes.reroll import reroll


class Phase(Enum):
    """When a pass runs on a lowered operation. The phases come in this order."""

    # As soon as an operation's body is whole. Its callers and `estimate` see the result, but a
    # `Choice` has priced its candidate lowerings before that.
    LOWERED = auto()
    # As an operation is written out. It has been counted, so its gates must stay the same.
    WRITTEN = auto()


class Pass(NamedTuple):
    """A pass over one operation's body. It keeps the action on every state that can reach it."""

    phase: Phase
    rewrite: Callable[[Block], Block]

    def applied_to(self, operation: Operation) -> Operation:
        return replace(operation, body=self.rewrite(operation.body))


PASSES = (
    Pass(Phase.LOWERED, cancel_neighbours),
    Pass(Phase.WRITTEN, reroll),
)


def after_passes(phase: Phase, operation: Operation) -> Operation:
    """Runs one phase's passes on an operation, but not on those that it calls."""
    for one in PASSES:
        if one.phase is phase:
            operation = one.applied_to(operation)
    return operation
