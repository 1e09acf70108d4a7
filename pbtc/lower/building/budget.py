"""Splitting the allowed error evenly over every angle that may be rounded."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from math import ceil, log2, tau
from typing import assert_never

from pbtc import limits
from pbtc.algebra.angle import leaves_of
from pbtc.algebra.knowledge import Knowledge
from pbtc.diagnostics.errors import Code, Diagnostic, PbtError
from pbtc.program import effects
from pbtc.program import statements as s


@dataclass(frozen=True)
class ErrorBudget:
    """The error that each rounded angle may have.

    An angle that is off by δ moves the circuit by at most δ in operator norm, and these add.
    """

    per_angle: float

    @staticmethod
    def of(error: float, operations: Iterable[s.Operation]) -> "ErrorBudget":
        @cache
        def in_operation(operation: s.Operation) -> int:
            return in_block(operation.body)

        def in_block(block: s.Block) -> int:
            return sum(map(in_statement, block))

        def in_statement(step: s.Statement) -> int:
            match step:
                case s.Rotate() | s.Phase():
                    return int(bool(leaves_of(step.angle)))
                case s.Transform():
                    return 2 * len(step.levels) * (len(step.levels) - 1)
                case s.Load():
                    return sum(cell.width for cell in step.cells)
                case s.Call():
                    return in_operation(step.operation)
                case s.Within():
                    return 2 * in_block(step.outer) + in_block(step.inner)
                case s.Loop():
                    turns = Knowledge().interval(step.last - step.first + 1)[1]
                    turns = min(turns, step.counter.high - step.counter.low + 1)
                    return max(0, turns) * in_block(step.body)
                case s.If() | s.Let() | s.Local() | s.Inverse() | s.Extern():
                    return sum(map(in_block, effects.blocks_in(step)))
                case s.Update() | s.AddModulo() | s.Scale() | s.Swap() | s.Assume() | s.Opaque():
                    return 0
                case _:
                    assert_never(step)

        angles = max(1, sum(map(in_operation, operations)))
        if angles > error * 2**limits.ANGLE_BITS:
            message = (
                f"so many angles share `--error` that each needs over {limits.ANGLE_BITS} bits"
            )
            raise PbtError(Diagnostic(Code.LIMIT, message, help="use shorter loops"))
        return ErrorBudget(error / angles)

    def precision(self, steps_off: float) -> int:
        """The bits for an angle that may be off by so many steps of 2^-bits of a turn."""
        return max(4, ceil(log2(tau * steps_off / self.per_angle)))

    @property
    def lane(self) -> int:
        """The qubits of a phase gradient that serves any angle."""
        return self.precision(1)
