"""What an operation's source says, against which its circuit is held."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pbtc.interpret import Allowance, BrokenPromise, FalseProof, State, Undefined, interpret
from pbtc.program.statements import Operation


class Meaning(NamedTuple):
    """`as_written` is false where the state had to come from the checked program."""

    state: State
    as_written: bool


@dataclass(frozen=True)
class Reference:
    """One operation twice: folded by the checker's facts, and with every statement as written."""

    checked: Operation
    written: Operation

    def run(
        self,
        state: Mapping[int, complex],
        inverse: bool = False,
        allowance: Allowance | None = None,
    ) -> Meaning:
        """Raises BrokenPromise or FalseProof where the state fails a claim."""
        try:
            return Meaning(interpret(self.written, state, inverse, allowance), True)
        except Undefined:
            return Meaning(interpret(self.checked, state, inverse, allowance), False)
        except FalseProof:
            try:
                interpret(self.checked, state, inverse, allowance)
            except BrokenPromise as promise:
                # The checker proves nothing about a call that no state gets through.
                if promise.by_every_state:
                    raise
            raise
