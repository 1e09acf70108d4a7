"""The reference result of an operation, which `run` and `verify` compare its circuit with."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pbtc.diagnostics.errors import PbtError
from pbtc.meaning.interpret import (
    FailedAssumption,
    FalseProof,
    NeverReached,
    State,
    StepBudget,
    Undefined,
    interpret,
)
from pbtc.program.statements import Operation


class Meaning(NamedTuple):
    """The interpreter's output state, and whether it came from the source as written."""

    state: State
    as_written: bool


class Reference:
    """Interprets an operation as written, or failing that as the checker has optimised it.

    Each of the two forms has one budget of steps, shared by all runs.
    """

    def __init__(self, checked: Operation, written: Operation) -> None:
        self.checked, self.written = checked, written
        self._for_checked, self._for_written = StepBudget(), StepBudget()

    @property
    def is_spent(self) -> bool:
        return self._for_checked.steps < 0

    def takes(self, start: int) -> bool:
        """Whether the basis state `start` is a valid input: each parameter has its type."""
        try:
            interpret(replace(self.checked, body=self.checked.opening), {start: 1})
        except FailedAssumption:
            return False
        return True

    def run(self, state: Mapping[int, complex], inverse: bool = False) -> Meaning:
        """Applies the operation to `state`. Raises as `interpret` does where an assertion fails."""
        as_checked = partial(interpret, self.checked, state, inverse, self._for_checked)
        try:
            return Meaning(interpret(self.written, state, inverse, self._for_written), True)
        except FalseProof:
            try:
                as_checked()
            except NeverReached:
                # The checker proves nothing about a call that no state gets through.
                raise
            except FailedAssumption:
                pass
            raise
        except PbtError as failure:
            if not isinstance(failure, Undefined) and self._for_written.steps >= 0:
                raise
        return Meaning(as_checked(), False)
