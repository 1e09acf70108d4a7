"""The compile-time values that an expression can evaluate to in the checker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from pbtc.algebra.expr import Cell, Expr, Leaf, Register
from pbtc.algebra.ratio import Ratio
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program.layout import Layout, Scalar
from pbtc.program.statements import Block, Level
from pbtc.program.types import Array, Integer, Pattern, Staircase, Type
from pbtc.reals.nodes import Real
from pbtc.syntax import tree

if TYPE_CHECKING:
    from pbtc.check.state.frame import Frame
    from pbtc.check.state.scope import Scope, Use


@dataclass(frozen=True, eq=False)
class Variable:
    """A register in the source. For a Young diagram, `declared` is its final type."""

    register: Register
    declared: Type
    span: Span
    is_let: bool = False


@dataclass(frozen=True)
class Place:
    """An lvalue: a register or a part of one. `type` is None for a resizable Young diagram."""

    variable: Variable
    offset: Expr
    layout: Layout
    type: Type | None
    name: str
    read_only: str = ""  # Why the place may not be written; empty if it may.

    @property
    def cell(self) -> Cell:
        scalar = self.layout if isinstance(self.layout, Scalar) else Scalar(self.layout.width)
        register = self.variable.register
        return Cell(register, self.offset, scalar.width, scalar.signed, self.name, scalar.bias)


@dataclass(frozen=True)
class Row:
    """One row of a Young diagram. The index may depend on a register."""

    diagram: Place
    index: Expr


@dataclass(frozen=True)
class Chosen:
    """The value `options[index]`, for an index from 0 that is not known when compiling."""

    index: Expr
    options: tuple[Value, ...]


@dataclass(frozen=True)
class Levels:
    """The value of `levels(…)`: a list of joint basis states of some integer registers."""

    places: tuple[Place, ...]
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class Range:
    """The value of `first..last`, which includes both ends."""

    first: Expr
    last: Expr
    descending: bool = False


@dataclass(frozen=True, eq=False)
class Function:
    """A builtin, a `def` or an `fn`. `arities` holds the numbers of arguments that it takes."""

    name: str
    arities: range
    call: Rule


@dataclass(frozen=True)
class NamedWeights:
    """A built-in resource state, such as `epr`. `compute(n, d)` weights each Young diagram."""

    name: str
    compute: Callable[[int, int], Any]


@dataclass(frozen=True)
class Procedure:
    """An operation or a macro, with the compile-time arguments given so far."""

    node: tree.Operation | tree.Macro
    scope: Scope
    statics: tuple[Value, ...] | None = None


@dataclass(frozen=True, eq=False)
class Passed:
    """A call that is passed to handwritten Q# as a callable, with the names that it uses."""

    body: Block
    uses: tuple[Use, ...]


@dataclass(frozen=True)
class Radical:
    """The number sign · √square, where the square depends on a register or a loop counter."""

    sign: int
    square: Ratio | Real


Number = Expr | Ratio | Real | Radical


class Term(NamedTuple):
    """The complex number scale · exp(2πi · turns) · formula. Only `formula` is not a constant."""

    scale: Ratio | Real
    turns: Ratio | Real
    formula: Number


@dataclass(frozen=True)
class Complex:
    """A complex number, as a sum of terms. Only the matrix of a `transform` takes one."""

    terms: tuple[Term, ...]


Value = (
    Number
    | Complex
    | Type
    | Place
    | Row
    | Chosen
    | Levels
    | Range
    | Function
    | NamedWeights
    | Procedure
    | Passed
    | tuple["Value", ...]
)
Rule = Callable[["Frame", list[Value], Span], Value]

_KINDS: list[tuple[Any, str]] = [
    (Expr, "an integer"),
    (Ratio, "a fraction"),
    (Real, "a real number"),
    (Radical, "a square root"),
    (Complex, "a complex number"),
    (Type, "a type"),
    (Place, "a register"),
    (Chosen, "picked by an index that is not known when compiling"),
    (Row, "a row of a Young diagram"),
    (Levels, "a set of levels"),
    (Range, "a range"),
    (Function, "a function"),
    (NamedWeights, "a table of weights"),
    (Procedure | Passed, "an operation"),
    (tuple, "a list"),
]


def wrong_kind(wanted: str, value: Value, span: Span, help: str | None = None) -> PbtError:
    found = next(text for kind, text in _KINDS if isinstance(value, kind))
    if isinstance(value, Complex) and not help:
        help = "only an entry of a `matrix` may be complex, and only by `+ - * / **` and `exp`"
    return error(Code.WRONG_KIND, f"expected {wanted}, but this is {found}", span, help=help)


def leaves_in(value: Value) -> Iterator[Leaf]:
    """The loop counters and quantum variables that a value depends on."""
    match value:
        case Expr() | Ratio() | Real():
            yield from value.leaves
        case Radical():
            yield from value.square.leaves
        case Array():
            yield from (leaf for leaf in leaves_in(value.element) if leaf != value.index)
        case _:
            for part in _parts(value):
                yield from leaves_in(part)


def is_static(value: Value) -> bool:
    """Whether `value` depends on no register or loop counter, and so is valid in any operation."""
    if isinstance(value, tuple):
        return all(map(is_static, value))
    return not isinstance(value, Place | Row | Chosen | Levels | Passed) and not any(
        leaves_in(value)
    )


def _parts(value: Value) -> tuple[Value, ...]:
    match value:
        case Integer():
            return value.low, value.high
        case Staircase() | Pattern():
            return value.plus, value.minus
        case Complex():
            return tuple(term.formula for term in value.terms)
        case Range():
            return value.first, value.last
        case Row():
            return (value.index,)
        case Chosen():
            return value.index, value.options
        case Procedure():
            return value.statics or ()
    return value if isinstance(value, tuple) else ()
