"""Checks calls of operations and macros."""

from dataclasses import replace
from itertools import combinations

from pbtc.algebra.expr import Expr, Leaf, Register
from pbtc.algebra.operators import all_of
from pbtc.check.expressions import coerce
from pbtc.check.expressions.evaluate import check_count, evaluate, named
from pbtc.check.expressions.parameters import signature_of
from pbtc.check.state.frame import PROMISE_HINT, Frame
from pbtc.check.state.matching import contains, same_kind
from pbtc.check.state.places import (
    check_writable,
    described,
    facts_of,
    holds_zero,
    is_never_zero,
    learn_type,
    learn_zero,
    range_facts,
    type_assertions,
)
from pbtc.check.state.scope import Scope
from pbtc.check.state.signature import Formal, Signature
from pbtc.check.state.values import (
    Chosen,
    Function,
    Passed,
    Place,
    Procedure,
    Value,
    Variable,
    wrong_kind,
)
from pbtc.check.statements.backwards import inverted
from pbtc.check.statements.control import for_each_choice
from pbtc.check.statements.diagrams import check_capacity
from pbtc.check.statements.externs import call_extern, call_passed
from pbtc.check.statements.operations import instance
from pbtc.diagnostics.errors import Code, Note, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.layout import holds, layout_of
from pbtc.program.types import Integer, Staircase, Type, substituted
from pbtc.syntax import tree


def invoke(frame: Frame, node: tree.Invoke, scope: Scope) -> None:
    callee, call = evaluate(frame, node.call.callee, scope), node.call
    if isinstance(callee, Passed):
        check_count(call.callee.span.text, "argument", 0, len(call.arguments), call.span)
        call_passed(frame, callee, node)
        return
    if not isinstance(callee, Procedure):
        is_function = isinstance(callee, Function)
        hint = "a function gives a value: use it in an expression" if is_function else None
        raise wrong_kind("an operation", callee, call.callee.span, hint)
    declared = callee.node
    count = len(declared.parameters if isinstance(declared, tree.Macro) else declared.formals)
    check_count(declared.name.text, "argument", count, len(call.arguments), call.span)
    if isinstance(declared, tree.Operation) and not declared.qsharp_name:
        arguments = [evaluate(frame, argument, scope) for argument in call.arguments]
        try:
            with frame.context.depth_reset():
                signature, values = signature_of(frame, callee, call.span)
            _call(frame, node, signature, values, arguments)
        except PbtError as failure:
            note = f"`{declared.name.text}` is called here"
            raise failure.reached_from(note, node.span) from None
        return

    def inlined() -> s.Block:
        if isinstance(declared, tree.Macro):
            return _expanded(frame, node, callee, declared, scope)
        return frame.collected(lambda: call_extern(frame, call, callee, scope))

    if node.inverse:
        inverted(frame, inlined, lambda: frame.may_write((node,), scope), node.span)
    else:
        frame.out += inlined()


def _expanded(
    frame: Frame, node: tree.Invoke, callee: Procedure, macro: tree.Macro, scope: Scope
) -> s.Block:
    name, span = macro.name.text, node.call.span
    check_count(name, "argument in square brackets", 0, len(callee.statics or ()), span)
    inner, errors = callee.scope.child(frame.owner), len(frame.errors)

    def bind() -> None:
        for parameter, argument in zip(macro.parameters, node.call.arguments, strict=True):
            inner.declare(parameter, named(frame, evaluate(frame, argument, scope), parameter.span))

    assumptions = frame.collected(bind)
    with frame.context.deeper(span):
        body = frame.block(macro.body, inner)
    frame.note_call(errors, f"`{name}` is used here", span)
    return assumptions + body


def _takes_a_value(formal: Formal) -> bool:
    return formal.node.mode == "const" and isinstance(formal.before, Integer)


def _call(
    frame: Frame,
    node: tree.Invoke,
    signature: Signature,
    values: list[Expr],
    arguments: list[Value],
) -> None:
    for position, (formal, argument) in enumerate(zip(signature.formals, arguments, strict=True)):
        if isinstance(argument, Chosen) and not _takes_a_value(formal):

            def act(option: Value, position: int = position) -> None:
                picked = [*arguments[:position], option, *arguments[position + 1 :]]
                _call(frame, node, signature, values, picked)

            for_each_choice(frame, argument, node.call.arguments[position].span, act)
            return
    counters: dict[Leaf, Expr] = dict(zip(signature.counters, values, strict=True))
    spans = [argument.span for argument in node.call.arguments]
    places: list[Place] = []
    temporaries: list[s.Let] = []
    for formal, argument, span in zip(signature.formals, arguments, spans, strict=True):
        place = _place(frame, formal, argument, places, span)
        if place is None:
            place, let = _temporary(
                frame, formal, substituted(formal.before, counters), argument, span
            )
            temporaries.append(let)
        places.append(place)
    _check_aliasing(frame, signature, places, temporaries, spans)
    operation = instance(frame, signature, tuple(place.layout for place in places), node.span)
    exits = []
    for formal, parameter, place, span in zip(
        signature.formals, operation.parameters, places, spans, strict=True
    ):
        ends = [substituted(end, counters) for end in (parameter.before, parameter.after)]
        start, end = ends[::-1] if node.inverse else ends
        exits.append(_enter(frame, formal, place, start, end, node.inverse, span))
    call: s.Statement = s.Call(
        node.span, operation, tuple(values), tuple(place.cell for place in places)
    )
    frame.wrote(effects.written((call,)), node.span)
    call = s.Inverse((call,)) if node.inverse else call
    for let in temporaries:
        call = replace(let, body=(call,))
    frame.out.append(call)
    for formal, place, (type, checks) in zip(signature.formals, places, exits, strict=True):
        if isinstance(type, Staircase) and not place.type:
            frame.resize(place.variable, type)
        frame.out += checks
        if node.inverse and formal.node.mode == "work":
            learn_zero(frame, place)


def _place(
    frame: Frame, formal: Formal, argument: Value, earlier: list[Place], span: Span
) -> Place | None:
    """The register to pass for an argument, or None if a temporary must hold its value."""
    wanted = formal.largest
    if _takes_a_value(formal):
        usable = (
            isinstance(argument, Place)
            and isinstance(argument.type, Integer)
            and same_kind(frame, argument.type, wanted)
            and holds(argument.layout, wanted, frame.classical)
            and not any(frame.known.overlap(argument.cell, place.cell) for place in earlier)
        )
        return argument if usable and isinstance(argument, Place) else None
    if not isinstance(argument, Place):
        hint = "only a `const` integer parameter can take a computed value"
        raise wrong_kind("a register", argument, span, hint)
    if formal.node.mode != "const":
        check_writable(argument, span)
    if not holds(argument.layout, wanted, frame.classical):
        raise _mismatch(formal, argument.name, frame.type_of(argument), formal.before, span)
    return argument


def _temporary(
    frame: Frame, formal: Formal, type: Type, argument: Value, span: Span
) -> tuple[Place, s.Let]:
    assert isinstance(type, Integer)
    value = coerce.integer(frame, argument, span)
    claim = f"`{span.text}` is {described(type)}"
    message = f"`{span.text}` might not be {described(type)}"
    refusal = error(Code.RANGE, message, span, help=PROMISE_HINT, note=formal.note)
    frame.demand(all_of(range_facts(type, value)), claim, lambda: refusal, span)
    layout, name = layout_of(formal.before, frame.classical), formal.node.name.text
    place = Place(Variable(Register(name, layout.width), type, span), Expr(0), layout, type, name)
    return place, s.Let(span, frame.known, place.cell, value - type.bias, ())


def _check_aliasing(
    frame: Frame,
    signature: Signature,
    places: list[Place],
    temporaries: list[s.Let],
    spans: list[Span],
) -> None:
    sources = {let.cell: let.value.cells for let in temporaries}
    uses = list(zip(signature.formals, places, spans, strict=True))
    for (one_formal, one, earlier), (other_formal, other, span) in combinations(uses, 2):
        both_read = one_formal.node.mode == other_formal.node.mode == "const"
        left, right = (
            [p.cell] if both_read else sources.get(p.cell, [p.cell]) for p in (one, other)
        )
        for cell in right:
            if any(frame.known.overlap(cell, mine) for mine in left):
                message = f"`{cell.name}` may share qubits with another argument of this call"
                copy = "a call cannot change a register that it also reads: pass a `local` copy"
                hint = None if both_read else copy
                note = Note("the other is here", earlier)
                raise error(Code.ALIASED, message, span, help=hint, note=note)


def _enter(
    frame: Frame, formal: Formal, place: Place, start: Type, end: Type, inverse: bool, span: Span
) -> tuple[Type, s.Block]:
    """Type-checks one argument of a call. Returns its type afterwards, and assertions on it."""
    now, mode = frame.type_of(place), formal.node.mode
    later = now
    if isinstance(now, Staircase) and isinstance(end, Staircase) and not place.type:
        later = replace(now, plus=end.plus, minus=end.minus)
    if not same_kind(frame, now, start) or not same_kind(frame, later, end):
        raise _mismatch(formal, place.name, now, start, span)
    if isinstance(later, Staircase) and later != now:
        check_capacity(frame, place, later, span)
    if mode == "work" and not inverse and is_never_zero(frame, place):
        message = f"`{place.name}` is not zero here, and a `work` register must start at zero"
        raise error(Code.NOT_ZERO, message, span, note=formal.note)
    fits = contains(frame, start, now) or (mode == "work" and not inverse)
    if not fits and isinstance(start, Integer):
        learn_type(frame, place)
        fits = frame.proves(all_of(facts_of(frame, place, start)))
    uncomputed = mode == "work" and inverse
    returns = mode == "const" or (
        holds_zero(frame, later) if uncomputed else contains(frame, later, end)
    )
    if not (fits and returns):
        if frame.lenient and not fits:
            frame.out += type_assertions(frame, place, start, span)
        if not (frame.has_promise or frame.lenient):
            problem = f"be {described(start)}" if not fits else f"come back as {described(later)}"
            message = f"`{place.name}` might not {problem}"
            raise error(Code.RANGE, message, span, help=PROMISE_HINT, note=formal.note)
    elif contains(frame, now, start):
        return later, ()
    frame.out += type_assertions(frame, place, now, span)
    return later, type_assertions(frame, place, later, span)


def _mismatch(formal: Formal, name: str, actual: Type, wanted: Type, span: Span) -> PbtError:
    message = f"`{name}` is {described(actual)}, but {described(wanted)} is needed"
    if described(actual) == described(wanted):
        message = f"`{name}` does not have the qubits of {described(formal.after)}"
    return error(Code.TYPE_MISMATCH, message, span, note=formal.note)
