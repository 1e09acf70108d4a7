"""The built-in types, such as `uint`, and `bits` and `levels`: a register's qubits and states."""

from dataclasses import replace

from pbtc import limits
from pbtc.algebra.expr import ONE, ZERO, Expr, Var
from pbtc.algebra.operators import at_least
from pbtc.check.expressions import coerce
from pbtc.check.expressions.evaluate import apply
from pbtc.check.expressions.indexing import array_type
from pbtc.check.state.context import ProverAnswer
from pbtc.check.state.frame import Frame, needs_facts
from pbtc.check.state.places import described
from pbtc.check.state.values import Chosen, Levels, Place, Range, Rule, Value, wrong_kind
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.source import Span
from pbtc.program.layout import Repeated, Scalar, integer_range, layout_of
from pbtc.program.types import BIT, Array, Integer, Pattern, Staircase


def uint(frame: Frame, arguments: list[Value], span: Span) -> Value:
    width = _count(frame, arguments[0], "bits", 1, limits.INTEGER_BITS - 1, span)
    return Integer(ZERO, Expr(2**width - 1), wraps=True)


def mod(frame: Frame, arguments: list[Value], span: Span) -> Value:
    modulus = coerce.constant(frame, arguments[0], span)
    if modulus < 1:
        raise error(Code.BAD_TYPE, f"a modulus must be at least 1, not {modulus}", span)
    return Integer(ZERO, Expr(modulus - 1), wraps=True)


def int_(frame: Frame, arguments: list[Value], span: Span) -> Value:
    ends = _range(arguments[0], span)
    if not frame.classical.proves(at_least(ends.last, ends.first)):
        raise error(Code.BAD_TYPE, "this range is empty", span, help="the lowest value goes first")
    return Integer(ends.first, ends.last)


def row(frame: Frame, arguments: list[Value], span: Span) -> Value:
    return Integer(ONE, Expr(_count(frame, arguments[0], "rows", 1, limits.LEVELS, span)), bias=1)


def young(frame: Frame, arguments: list[Value], span: Span) -> Value:
    cells, rows, *cap = arguments
    count = _count(frame, rows, "rows", 1 + len(cap), limits.ROWS, span)
    last_row = coerce.constant(frame, _size(frame, cap[0], span), span) if cap else None
    return Staircase(_size(frame, cells, span), ZERO, count, last_row)


def staircase(frame: Frame, arguments: list[Value], span: Span) -> Value:
    plus, minus = (_size(frame, size, span) for size in arguments[:2])
    return Staircase(plus, minus, _count(frame, arguments[2], "rows", 1, limits.ROWS, span))


def pattern(frame: Frame, arguments: list[Value], span: Span) -> Value:
    plus, minus = (_size(frame, size, span) for size in arguments[:2])
    return Pattern(plus, minus, _count(frame, arguments[2], "levels", 0, limits.ROWS, span))


def array(frame: Frame, arguments: list[Value], span: Span) -> Value:
    ends = _range(arguments[0], span)
    index = Var("i", *(coerce.constant(frame, end, span) for end in (ends.first, ends.last)))
    element = arguments[1]
    if not isinstance(element, Integer | Staircase | Pattern | Array):
        element = apply(frame, element, [Expr.of(index)], span)
    return array_type(coerce.type_value(element, span), index, span)


def bits(frame: Frame, arguments: list[Value], span: Span) -> Value:
    (register,) = arguments
    frame.reads_widths |= not isinstance(register, Place) or register.variable.is_let
    place, type = integer_place(frame, register, span)
    own = layout_of(type, frame.classical)
    assert isinstance(own, Scalar)
    fixed = type.low.is_constant and type.high.is_constant
    # A `let`, and a type made from a counter, get as many bits as the prover finds they need.
    certain = fixed and not place.variable.is_let
    if (width := frame.verdict(ProverAnswer(own.width, certain), span)) > place.layout.width:
        raise needs_facts(span)
    if not certain:
        frame.log.verdicts.append((span, width))
    fills = fixed and own.range == integer_range(type, frame.classical)
    writable = fills and (own == place.layout or not own.signed)
    reason = "" if writable else f"not every pattern of bits is {described(type)}"
    return replace(
        place,
        layout=Repeated(Scalar(1), width),
        type=array_type(BIT, Var("i", 0, width - 1), span),
        name=f"bits({place.name})",
        read_only=place.read_only or reason,
    )


def for_each_option(view: Rule) -> Rule:
    """Applies `bits` or `levels` to each register that a quantum index may select."""

    def rule(frame: Frame, arguments: list[Value], span: Span) -> Value:
        first, *rest = arguments
        registers = first if isinstance(first, tuple) else (first,)
        for position, register in enumerate(registers):
            if isinstance(register, Chosen):
                picked = [
                    (*registers[:position], one, *registers[position + 1 :])
                    for one in register.options
                ]
                given = picked if isinstance(first, tuple) else register.options
                return Chosen(
                    register.index, tuple(rule(frame, [one, *rest], span) for one in given)
                )
        return view(frame, arguments, span)

    return rule


def levels(frame: Frame, arguments: list[Value], span: Span) -> Levels:
    registers, listed = arguments[0], coerce.items(frame, arguments[1], span)
    if not isinstance(registers, tuple):
        registers, listed = (registers,), tuple((level,) for level in listed)
    places = [integer_place(frame, register, span) for register in registers]
    stored = []
    held = [_held_values(frame, type) for _, type in places]
    for level in listed:
        values = [coerce.constant(frame, v, span) for v in coerce.items(frame, level, span)]
        if len(values) != len(places):
            message = f"each level needs {len(places)} values, one for each register"
            raise error(Code.ARGUMENTS, message, span)
        pairs = list(zip(values, places, strict=True))
        for (value, (place, type)), (least, most) in zip(pairs, held, strict=True):
            if not least <= value <= most:
                message = f"`{place.name}` is {described(type)}, which cannot hold {value}"
                raise error(Code.RANGE, message, span)
        stored.append(tuple(value - type.bias for value, (_, type) in pairs))
    if len(set(stored)) != len(stored):
        raise error(Code.ALIASED, "the same level is named twice", span)
    return Levels(tuple(place for place, _ in places), tuple(stored))


def _held_values(frame: Frame, type: Integer) -> tuple[int, int]:
    """The range of values that `type` holds for every value of the loop counters in it."""
    return frame.classical.tight(type.low)[1], frame.classical.tight(type.high)[0]


def integer_place(frame: Frame, value: Value, span: Span) -> tuple[Place, Integer]:
    if not isinstance(value, Place):
        raise wrong_kind("a register", value, span)
    if not isinstance(type := frame.type_of(value), Integer):
        message = f"expected an integer register, but `{value.name}` is {described(type)}"
        raise error(Code.WRONG_KIND, message, span)
    return value, type


def _range(value: Value, span: Span) -> Range:
    if not isinstance(value, Range):
        raise wrong_kind("a range such as `0..7`", value, span)
    return value


def _count(frame: Frame, value: Value, things: str, least: int, most: int, span: Span) -> int:
    count = coerce.constant(frame, value, span)
    if count < least:
        message = f"the number of {things} must be at least {least}, not {count}"
        raise error(Code.BAD_TYPE, message, span)
    if count > most:
        message = f"the number of {things} can be at most {most:,}, not {count:,}"
        raise error(Code.LIMIT, message, span, help="use a smaller size")
    return count


def _size(frame: Frame, value: Value, span: Span) -> Expr:
    size = coerce.classical(frame, value, span)
    if (low := frame.classical.tight(size)[0]) < 0:
        raise error(Code.BAD_TYPE, f"a Young diagram cannot have {low} cells", span)
    return size
