"""Evaluates the types and layouts of an operation's parameters."""

from collections.abc import Hashable

from pbtc import limits
from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.check.expressions import coerce
from pbtc.check.expressions.evaluate import check_count, evaluate
from pbtc.check.expressions.requirements import unmet_at_start
from pbtc.check.state.frame import Frame
from pbtc.check.state.places import described, holds_zero
from pbtc.check.state.scope import Binding, Scope
from pbtc.check.state.signature import Formal, Signature
from pbtc.check.state.values import Place, Procedure, Row, Value, is_static
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program.layout import Layout, layout_of
from pbtc.program.types import BIT, Staircase, Type
from pbtc.syntax import tree


def signature_of(frame: Frame, callee: Procedure, span: Span) -> tuple[Signature, list[Expr]]:
    """The callee's signature, and the caller's value for each loop counter passed to it."""
    node, statics = callee.node, list(callee.statics or ())
    assert isinstance(node, tree.Operation)
    check_count(
        node.name.text, "argument in square brackets", len(node.statics), len(statics), span
    )
    keys: list[Hashable] = []
    values = []
    for position, value in enumerate(statics):
        if isinstance(value, Expr | Place | Row):
            statics[position] = value = coerce.classical(frame, value, span)
        if isinstance(value, Expr) and value.terms and fits_int64(value):
            values.append(value)
            low, high = frame.classical.tight(value)
            keys.append(range(low, high + 1))
        elif is_static(value):
            keys.append(value)
        else:
            message = f"`{node.statics[position].text}` must be known when compiling"
            raise error(Code.NOT_CONSTANT, message, span)
    made, key = frame.context.signatures, (node, tuple(keys))
    if key not in made:
        made[key] = _signature(frame, node, callee.scope, statics, keys)
    return made[key], values


def own_layout(type: Type, known: Knowledge, span: Span) -> Layout:
    layout = layout_of(type, known)
    if layout.width > limits.REGISTER_QUBITS:
        message = f"this register has more than {limits.REGISTER_QUBITS:,} qubits"
        raise error(Code.LIMIT, message, span, help="use a smaller size")
    return layout


def check_starts_at_zero(frame: Frame, type: Type, span: Span) -> None:
    if not holds_zero(frame, type):
        raise error(Code.BAD_TYPE, f"this starts at zero, which is not {described(type)}", span)


def _signature(
    caller: Frame, node: tree.Operation, outer: Scope, statics: list[Value], keys: list[Hashable]
) -> Signature:
    frame = type(caller)(caller.context, owner=object())
    scope, counters = outer.child(frame.owner), []
    for name, value, key in zip(node.statics, statics, keys, strict=True):
        if isinstance(key, range):
            counters.append(Var(name.text, key.start, key.stop - 1))
            value = Expr.of(counters[-1])
        scope.declare(name, Binding(value, name.span))
    try:
        formals = tuple(_formal(frame, node, formal, scope) for formal in node.formals)
    except PbtError as failure:
        raise unmet_at_start(frame, node, scope) or failure from None
    return Signature(node, scope, tuple(counters), formals)


def _formal(frame: Frame, operation: tree.Operation, node: tree.Formal, scope: Scope) -> Formal:
    if node.before is None:
        if not operation.qsharp_name:
            message = "only an `extern op` can take an operation"
            raise error(Code.BAD_TYPE, message, node.span, help="a `macro` can take one too")
        return Formal(node, BIT, BIT)
    before, after = (
        coerce.type_value(evaluate(frame, end, scope), end.span)
        for end in (node.before, node.after or node.before)
    )
    if node.after and not (
        isinstance(before, Staircase)
        and isinstance(after, Staircase)
        and (before.rows, before.last_row) == (after.rows, after.last_row)
        and not node.mode
    ):
        message = "`->` only changes the size of a Young diagram that is neither `const` nor `work`"
        raise error(Code.BAD_TYPE, message, node.after.span)
    if node.mode == "work":
        check_starts_at_zero(frame, before, node.before.span)
    return Formal(node, before, after)
