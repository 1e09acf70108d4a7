"""The one list of passes over gates, in the order in which they run."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.flat.gates import FlatCircuit
from pbtc.circuit.flat.known import change_the_copy, fold_known
from pbtc.circuit.flat.merge import merge_neighbours
from pbtc.circuit.flat.resynthesis import resynthesise
from pbtc.circuit.flat.reuse import reuse_qubits
from pbtc.circuit.flat.unread import drop_unread
from pbtc.circuit.instructions import Block, Operation
from pbtc.circuit.passes.cancel import cancel_neighbours
from pbtc.circuit.passes.reroll import reroll
from pbtc.circuit.passes.validate import validate


class Stage(Enum):
    """When a pass runs on a lowered operation. The stages come in this order."""

    # As soon as an operation's body is whole. Its callers and `estimate` see the result, but a
    # `Choice` has priced its ways before that.
    LOWERED = auto()
    # As an operation is written out. It has been counted, so its gates must stay the same.
    WRITTEN = auto()


class Pass(NamedTuple):
    """`rewrite` gives a body with the same action on every state that the old one may meet."""

    stage: Stage
    rewrite: Callable[[Block], Block]


PASSES = (
    Pass(Stage.LOWERED, cancel_neighbours),
    Pass(Stage.WRITTEN, reroll),
)

# These run last, on a small experiment as a whole. They rely on its start and on its readout, so
# nothing that a caller can use in another circuit goes through them.
EXPERIMENT_PASSES: tuple[Callable[[FlatCircuit], FlatCircuit], ...] = (
    fold_known,
    drop_unread,
    change_the_copy,
    resynthesise,
    reuse_qubits,
    make_elementary,
    fold_known,
    drop_unread,
    reuse_qubits,
    merge_neighbours,
)

# The tests switch this on. Otherwise a circuit is validated once, when it has been lowered.
validates_each_pass = False


def after_passes(stage: Stage, operation: Operation) -> Operation:
    """The operation as that stage's passes leave it. Those that it calls are not rewritten."""
    _check(operation, f"before the passes of {stage}")
    for one in PASSES:
        if one.stage is stage:
            operation = replace(operation, body=one.rewrite(operation.body))
            _check(operation, f"after the pass `{one.rewrite.__name__}`")
    return operation


def shortened(experiment: FlatCircuit) -> FlatCircuit:
    """A circuit that gives the same results, and leaves the same state in the kept qubits."""
    result = experiment
    for rewrite in EXPERIMENT_PASSES:
        result = rewrite(result)
    # Qubits are spent before others are freed, and fewer may be found free than were expected.
    if result.qubits > max(experiment.qubits, experiment.room):
        return shortened(replace(experiment, room=0))
    return result


def _check(operation: Operation, when: str) -> None:
    if validates_each_pass:
        try:
            validate(operation)
        except AssertionError as fault:
            raise AssertionError(f"{when}: {fault}") from fault
