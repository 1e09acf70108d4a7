"""An operation's parameters, once its compile-time arguments are known."""

from dataclasses import dataclass

from pbtc.algebra.expr import Kind, Var
from pbtc.algebra.operators import extreme
from pbtc.check.state.scope import Scope
from pbtc.diagnostics.errors import Note
from pbtc.program.types import Staircase, Type
from pbtc.syntax import tree


@dataclass(frozen=True)
class Formal:
    """A formal parameter, with its types at the start and at the end of the operation."""

    node: tree.Formal
    before: Type
    after: Type

    @property
    def largest(self) -> Type:
        """A type that is large enough for the parameter both at the start and at the end."""
        one, other = self.before, self.after
        if not isinstance(one, Staircase) or not isinstance(other, Staircase):
            return one
        plus = extreme(Kind.MAX, one.plus, other.plus)
        minus = extreme(Kind.MAX, one.minus, other.minus)
        return Staircase(plus, minus, one.rows, one.last_row)

    @property
    def note(self) -> Note:
        return Note("the parameter is declared here", self.node.span)


@dataclass(frozen=True, eq=False)
class Signature:
    """An operation's parameters. `counters` are the arguments that vary with a caller's loop."""

    node: tree.Operation
    scope: Scope
    counters: tuple[Var, ...]
    formals: tuple[Formal, ...]
