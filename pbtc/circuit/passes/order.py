"""The passes over the circuit IR, in the order in which they run."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from pbtc.circuit.instructions import Block, Operation
from pbtc.circuit.passes.cancel import cancel_neighbours
from pbtc.circuit.passes.reroll import reroll
from pbtc.circuit.passes.validate import validate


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


PASSES = (
    Pass(Phase.LOWERED, cancel_neighbours),
    Pass(Phase.WRITTEN, reroll),
)

# The tests switch this on. Otherwise a circuit is validated once, when it has been lowered.
validates_each_pass = False


def after_passes(phase: Phase, operation: Operation) -> Operation:
    """Runs one phase's passes on an operation, but not on those that it calls."""
    _check(operation, f"before the passes of {phase}")
    for one in PASSES:
        if one.phase is phase:
            operation = replace(operation, body=one.rewrite(operation.body))
            _check(operation, f"after the pass `{one.rewrite.__name__}`")
    return operation


def _check(operation: Operation, when: str) -> None:
    if validates_each_pass:
        try:
            validate(operation)
        except AssertionError as fault:
            raise AssertionError(f"{when}: {fault}") from fault
