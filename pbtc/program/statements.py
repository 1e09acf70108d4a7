"""Checked statements. They speak of cells' stored values, and each is reversible.

`known` is what holds just before a statement; the lowering takes widths and reachable values
from it. The interpreter uses none of it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pbtc.algebra.angle import Angle, Turns
from pbtc.algebra.expr import Cell, Expr, Register, Var
from pbtc.algebra.intervals import Interval
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.diagnostics.source import Span
from pbtc.program.layout import Layout
from pbtc.program.types import Type

Level = tuple[int, ...]  # A value for each of a statement's cells.


@dataclass(frozen=True)
class Root:
    """An amplitude: sign · √square."""

    sign: int
    square: Ratio


@dataclass(frozen=True, eq=False)
class Update:
    """target += value, or target ^= value. Unless it wraps, it stays in `before` and `after`."""

    span: Span
    known: Knowledge
    target: Cell
    value: Expr
    xor: bool
    wraps: bool
    before: Interval
    after: Interval


@dataclass(frozen=True, eq=False)
class AddModulo:
    """target += value, modulo a number that is no power of two. The target is below it."""

    span: Span
    known: Knowledge
    target: Cell
    value: Expr
    modulus: int


@dataclass(frozen=True, eq=False)
class Scale:
    """target *= factor, modulo a number that shares no divisor with it. The target is below it."""

    span: Span
    target: Cell
    factor: int
    modulus: int


@dataclass(frozen=True, eq=False)
class Swap:
    """Exchanges two cells of the same width."""

    span: Span
    left: Cell
    right: Cell


@dataclass(frozen=True, eq=False)
class Rotate:
    """|first⟩ → cos |first⟩ + sin |second⟩, and |second⟩ → cos |second⟩ − sin |first⟩.

    `occupied`, if given, has every level that the cells can hold here.
    """

    span: Span
    known: Knowledge
    cells: tuple[Cell, ...]
    first: Level
    second: Level
    angle: Angle
    occupied: tuple[Level, ...] | None = None


@dataclass(frozen=True, eq=False)
class Phase:
    """Multiplies the state by exp(i · angle)."""

    span: Span
    known: Knowledge
    angle: Turns


@dataclass(frozen=True, eq=False)
class Transform:
    """|levels[j]⟩ → Σ_i matrix[i][j] |levels[i]⟩."""

    span: Span
    known: Knowledge
    cells: tuple[Cell, ...]
    levels: tuple[Level, ...]
    matrix: tuple[tuple[Root, ...], ...]


@dataclass(frozen=True, eq=False)
class Load:
    """Takes cells that hold zero to Σ_k √weights[k] |levels[k]⟩.

    `table` gives both as numpy arrays. It is a function, as checking a file needs neither.
    """

    span: Span
    cells: tuple[Cell, ...]
    table: Callable[[], tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Assume:
    """A condition for the interpreter to test: the source's promise, or what was `proved`."""

    span: Span
    condition: Expr
    claim: str
    proved: bool = False


@dataclass(frozen=True, eq=False)
class Opaque:
    """Stands for a statement that needs facts which were held back. It may write `cells`.

    No program that is lowered has one.
    """

    span: Span
    cells: tuple[Cell, ...] = ()


@dataclass(frozen=True, eq=False)
class If:
    """A branch on registers. Neither side writes a cell that the condition reads."""

    span: Span
    known: Knowledge
    condition: Expr
    then: Block
    otherwise: Block


@dataclass(frozen=True, eq=False)
class Loop:
    """Runs the body for first..last. A branch on counters is a loop of no turn or one."""

    counter: Var
    first: Expr
    last: Expr
    body: Block
    descending: bool = False
    parallel: bool = False


@dataclass(frozen=True, eq=False)
class Let:
    """`cell` holds `value` during the body, which changes neither."""

    span: Span
    known: Knowledge
    cell: Cell
    value: Expr
    body: Block

    @property
    def register(self) -> Register:
        return self.cell.register


@dataclass(frozen=True, eq=False)
class Local:
    """`register` is zero before the body, and promised to be zero after it."""

    span: Span
    register: Register
    body: Block


@dataclass(frozen=True, eq=False)
class Within:
    """outer, inner, then the inverse of outer."""

    outer: Block
    inner: Block


@dataclass(frozen=True, eq=False)
class Inverse:
    """The body, run backwards."""

    body: Block


@dataclass(frozen=True, eq=False)
class Call:
    """A call, with a value for each of the operation's counters and a cell for each parameter."""

    span: Span
    operation: Operation
    values: tuple[Expr, ...]
    arguments: tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class Extern:
    """A call to handwritten Q#, which the source promises to act as `model` does."""

    span: Span
    name: str
    arguments: tuple[Cell | Block, ...]
    model: Block


# The statements that gates are made for.
Action = Update | AddModulo | Scale | Swap | Rotate | Phase | Transform | Load
Compound = If | Loop | Let | Local | Within | Inverse | Call | Extern
Statement = Action | Compound | Assume | Opaque
Block = tuple[Statement, ...]


@dataclass(frozen=True, eq=False)
class Parameter:
    """An operation's register, with its types at the start and at the end."""

    register: Register
    layout: Layout
    before: Type
    after: Type
    mode: str  # "", "const" or "work".


@dataclass(frozen=True, eq=False)
class Operation:
    """One source operation with its compile-time arguments filled in, but for `counters`."""

    name: str
    doc: str
    span: Span
    counters: tuple[Var, ...]
    parameters: tuple[Parameter, ...]
    body: Block
    opening: Block = ()  # The start of `body`, which claims that the inputs have their types.
    statics: str = ""  # The compile-time arguments, as in "m in 1..9, d = 2".

    @property
    def given(self) -> list[Parameter]:
        """The parameters that a caller gives values for."""
        return [parameter for parameter in self.parameters if parameter.mode != "work"]

    @property
    def width(self) -> int:
        return sum(parameter.layout.width for parameter in self.parameters)
