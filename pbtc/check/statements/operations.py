"""Checks the body of an operation, once for each signature and layout that it is called with."""

from collections.abc import Iterable
from dataclasses import replace

from pbtc import limits
from pbtc.algebra.expr import Expr, Register
from pbtc.algebra.knowledge import FrozenProver, Knowledge
from pbtc.algebra.operators import is_zero
from pbtc.check.state.context import Instance, InstanceKey, Unreachable
from pbtc.check.state.frame import Frame
from pbtc.check.state.matching import same_size
from pbtc.check.state.places import described, emptied, learn_zero, new_place, type_assertions
from pbtc.check.state.scope import Binding, Scope
from pbtc.check.state.signature import Formal, Signature
from pbtc.check.state.values import Place, Variable
from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.layout import Layout
from pbtc.program.types import Staircase
from pbtc.syntax import tree


def instance(
    caller: Frame, signature: Signature, layouts: tuple[Layout, ...], span: Span
) -> s.Operation:
    """Checks an operation for given register widths, cached. Raises if no input is valid."""
    made, key = caller.context.instances, (signature, layouts)
    if key not in made:
        made[key] = _checked(caller, key, span)
    found = made[key]
    if isinstance(found, PbtError | Unreachable):
        raise found.with_traceback(None)
    return found


def _checked(caller: Frame, key: InstanceKey, span: Span) -> Instance:
    """Checks one instance of an operation. A limit error is not cached: it depends on callers."""
    context, name = caller.context, key[0].node.name.text
    if key in context.callers:
        message = f"`{name}` calls itself with the same compile-time arguments, and so never ends"
        hint = "write a loop, or count down in square brackets, as in `if n > 0 { f[n - 1](…) }`"
        raise error(Code.LIMIT, message, span, help=hint)
    if len(context.callers) >= limits.OPERATION_DEPTH:
        raise _too_deep(span)
    context.callers.add(key)
    try:
        with context.depth_reset():
            found, frame = _attempt(caller, *key, Knowledge())
            if frame.reads_widths and not frame.lenient:
                coarse, _ = _attempt(caller, *key, FrozenProver())
                found = coarse if isinstance(coarse, s.Operation) else found
    finally:
        context.callers.remove(key)
    if isinstance(found, PbtError) and is_past_a_limit(found):
        raise found.with_traceback(None)
    # The callees that were checked earlier count too.
    if isinstance(found, s.Operation) and effects.call_depth(found) > limits.OPERATION_DEPTH:
        raise _too_deep(span)
    return found


def is_past_a_limit(failure: PbtError) -> bool:
    return any(diagnostic.code is Code.LIMIT for diagnostic in failure.diagnostics)


def _too_deep(span: Span) -> PbtError:
    message = f"operations call each other more than {limits.OPERATION_DEPTH:,} deep"
    return error(Code.LIMIT, message, span, help="write the calls as a loop, or end the recursion")


def _attempt(
    caller: Frame, signature: Signature, layouts: tuple[Layout, ...], prover: Knowledge
) -> tuple[Instance, Frame]:
    frame = type(caller)(caller.context, signature.scope.owner)
    frame.tentative, frame.known = bool(signature.counters), prover
    try:
        return _operation(frame, signature, layouts), frame
    except (PbtError, Unreachable) as failure:
        return failure, frame


def distinct(errors: Iterable[Diagnostic]) -> list[Diagnostic]:
    """The errors without repeats: the first with each code at each place."""
    first: dict[object, Diagnostic] = {}
    for diagnostic in errors:
        first.setdefault((diagnostic.code, diagnostic.span or diagnostic.message), diagnostic)
    return list(first.values())


def _operation(frame: Frame, signature: Signature, layouts: tuple[Layout, ...]) -> s.Operation:
    node, scope = signature.node, signature.scope.child(frame.owner)
    places: list[tuple[Formal, Place]] = []
    opening: s.Block = ()
    for formal, layout in zip(signature.formals, layouts, strict=True):
        name, mode = formal.node.name, formal.node.mode
        variable = Variable(Register(name.text, layout.width), formal.after, formal.node.span)
        before = emptied(formal.before) if mode == "work" else formal.before
        read_only = "it is `const`" if mode == "const" else ""
        place = new_place(frame, variable, layout, before, read_only)
        scope.declare(name, Binding(place, name.span))
        if mode == "work":
            zero = is_zero(Expr.of(place.cell))
            opening += (s.Assume(formal.node.span, zero, f"`{place.name}` is zero"),)
            learn_zero(frame, place)
        else:
            opening += type_assertions(frame, place, before, formal.node.span, promised=True)
        places.append((replace(formal, before=before), place))
    try:
        body = frame.block(node.body, scope)
    except Unreachable:
        if not frame.errors:
            raise
    parameters = []
    closing: s.Block = ()
    for formal, place in places if not frame.errors else ():
        after, mode = frame.type_of(place), formal.node.mode
        if isinstance(after, Staircase) and mode != "work":
            assert isinstance(formal.after, Staircase)
            if not same_size(frame, after, formal.after):
                ends = f"{described(after)}, not {described(formal.after)}"
                message, span = f"`{place.name}` ends as {ends}", formal.node.span
                hint = "declare the change, as in `young(m, d) -> young(m + 1, d)`"
                frame.errors.append(Diagnostic(Code.TYPE_MISMATCH, message, span, hint))
            after = formal.after
        closing += type_assertions(frame, place, after, formal.node.span)
        parameters.append(
            s.Parameter(place.variable.register, place.layout, formal.before, after, mode)
        )
    if frame.errors:
        raise PbtError(*distinct(frame.errors))
    frame.context.notes |= dict.fromkeys(frame.log.notes)
    whole = (*opening, *body, *closing)
    return s.Operation(
        node.name.text,
        node.doc,
        node.name.span,
        signature.counters,
        tuple(parameters),
        whole,
        opening,
        ", ".join(_static(name, signature.scope) for name in node.statics),
    )


def _static(name: tree.Name, scope: Scope) -> str:
    value = scope.find(name)[0].value
    if isinstance(value, Expr) and value.terms:
        (counter,) = value.leaves
        return f"{name.text} in {counter.low}..{counter.high}"
    if isinstance(value, Expr) and value.constant.bit_length() <= 64:
        return f"{name.text} = {value.constant}"
    return f"a fixed {name.text}"
