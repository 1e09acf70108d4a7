"""The errors of `require`, which take precedence over those of an operation's parameter types."""

from contextlib import suppress
from itertools import takewhile

from pbtc.algebra.expr import ZERO, Expr
from pbtc.check.expressions.evaluate import condition
from pbtc.check.state.frame import Frame
from pbtc.check.state.scope import AlreadyReported, Scope
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.syntax import tree
from pbtc.syntax.scopes import nodes_in


def unmet(node: tree.Require, truth: Expr) -> PbtError:
    message = f"this requirement {'does not hold' if truth.is_constant else 'is not proved'}"
    hint = "for a precondition on registers, write `assume`" if truth.cells else None
    message = node.message.text if node.message else message
    return error(Code.REQUIREMENT, message, node.condition.span, help=hint)


def unmet_at_start(frame: Frame, operation: tree.Operation, scope: Scope) -> PbtError | None:
    """The error of the first false `require` that opens an operation and names no parameter."""
    formals = {formal.name.text for formal in operation.formals}
    for node in takewhile(lambda one: isinstance(one, tree.Require), operation.body):
        assert isinstance(node, tree.Require)
        names = {part.text for part in nodes_in(node.condition) if isinstance(part, tree.Name)}
        with suppress(PbtError, AlreadyReported):
            if formals.isdisjoint(names) and condition(frame, node.condition, scope) == ZERO:
                return unmet(node, ZERO)
    return None
