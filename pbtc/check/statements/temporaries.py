"""Checks `let` and `local`, whose ancillas live until their last use."""

from dataclasses import replace

from pbtc.algebra.expr import Expr, Register
from pbtc.algebra.operators import is_zero
from pbtc.check.expressions import coerce
from pbtc.check.expressions.evaluate import evaluate, integer
from pbtc.check.expressions.parameters import check_starts_at_zero, own_layout
from pbtc.check.state.frame import Frame
from pbtc.check.state.places import described, emptied, learn_zero, new_place
from pbtc.check.state.scope import Binding, Scope
from pbtc.check.state.values import Variable
from pbtc.check.statements.control import first_write
from pbtc.diagnostics.errors import Code, Diagnostic, Note
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.types import Integer
from pbtc.syntax import tree


def let(frame: Frame, node: tree.Let, scope: Scope) -> None:
    value = integer(frame, node.value, scope)
    if (folded := frame.fold(value, tightly=True)).is_classical:
        scope.declare(node.name, Binding(folded, node.name.span))
        return
    low, high = frame.known.tight(value)
    type = Integer(Expr(low), Expr(high))
    layout = own_layout(type, frame.known, node.span)
    variable = Variable(Register(node.name.text, layout.width), type, node.span, is_let=True)
    place = new_place(frame, variable, layout, type, "a `let` is uncomputed automatically")
    scope.declare(node.name, Binding(place, node.name.span))
    frame.out.append(s.Let(node.span, frame.known, place.cell, value, ()))
    frame.bound(Expr.of(place.cell), low, high)
    frame.bound(value - Expr.of(place.cell), 0, 0)


def local(frame: Frame, node: tree.Local, scope: Scope) -> None:
    type = coerce.type_value(evaluate(frame, node.type, scope), node.type.span)
    check_starts_at_zero(frame, type, node.type.span)
    layout = own_layout(type, frame.classical, node.type.span)
    variable = Variable(Register(node.name.text, layout.width), type, node.span)
    place = new_place(frame, variable, layout, emptied(type))
    scope.declare(node.name, Binding(place, node.name.span))
    frame.out.append(s.Local(node.span, variable.register, ()))
    learn_zero(frame, place)


def nested(frame: Frame, flat: s.Block, sound: bool) -> s.Block:
    """Restructures a block so that each `let` or `local` encloses the statements that use it."""
    opened = {
        position: statement.register
        for position, statement in enumerate(flat)
        if isinstance(statement, s.Let | s.Local) and not statement.body
    }
    if not opened:
        return flat
    last_use: dict[Register, int] = {}
    for position, statement in enumerate(flat):
        for cell in effects.touched((statement,)) + effects.assumed((statement,)):
            last_use[cell.register] = position
        if frame.lenient and effects.opaque((statement,)):
            # An `Opaque` statement may be the one that uncomputes a `local`.
            earlier = (step for step in flat[:position] if isinstance(step, s.Local))
            last_use |= {step.register: position for step in earlier}
    # Each entry is a finished statement and the position of the last one inside it.
    later: list[tuple[s.Statement, int]] = []
    for position, statement in reversed(list(enumerate(flat))):
        end, body = position, []
        if position in opened and isinstance(statement, s.Let | s.Local):
            while later and end < last_use.get(opened[position], 0):
                inner, end = later.pop()
                body.append(inner)
            if not body:
                continue
            statement = replace(statement, body=tuple(body))
            if isinstance(statement, s.Let):
                _check_inputs_stay(frame, statement)
            elif sound and not frame.lenient:
                _check_uncomputed(frame, statement)
        later.append((statement, end))
    _close(frame, set(opened.values()), sound)
    return tuple(statement for statement, _ in reversed(later))


def _check_inputs_stay(frame: Frame, let: s.Let) -> None:
    if change := first_write(let.known, let.body, let.value.cells):
        name = let.cell.name
        message = f"`{change[0].name}` changes, but is still needed to uncompute `{name}`"
        hint = f"move this after the last use of `{name}`"
        notes = (Note("it is computed here", let.span),)
        frame.errors.append(Diagnostic(Code.STALE_TEMPORARY, message, change[1], hint, notes))


def _check_uncomputed(frame: Frame, local: s.Local) -> None:
    """Reports a `local` that provably does not return to zero. Otherwise that is assumed."""
    register = local.register
    if any(variable.register is register for variable in frame.state.sizes):
        return
    cells = [cell for cell in effects.written(local.body) if cell.register is register]
    changes = [
        step for step in local.body if any(c.register is register for c in effects.written((step,)))
    ]
    notes: tuple[Note, ...] = ()
    if len(changes) == 1 and isinstance(changes[0], s.Update | s.AddModulo):
        notes = (Note("this is never undone", changes[0].span),)
    if notes or any(frame.known.proves(1 - is_zero(Expr.of(cell))) for cell in cells):
        message = f"`{register.name}` does not end at zero, as a `local` must"
        hint = "undo each change after its last use, or use `let`, which uncomputes itself"
        frame.errors.append(Diagnostic(Code.NOT_ZERO, message, local.span, hint, notes))


def _close(frame: Frame, registers: set[Register], sound: bool) -> None:
    sizes = frame.state.sizes
    for variable, type in sizes.items():
        judged = sound and variable not in frame.unknown_sizes
        if judged and variable.register in registers and type != emptied(type):
            message = f"`{variable.register.name}` must end empty, but ends as {described(type)}"
            frame.errors.append(Diagnostic(Code.TYPE_MISMATCH, message, variable.span))
    kept = {
        variable: type for variable, type in sizes.items() if variable.register not in registers
    }
    frame.known = frame.known.forgetting(lambda cell: cell.register in registers)
    frame.state = frame.state._replace(sizes=kept)
