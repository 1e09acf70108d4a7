"""Layouts: which qubits of a register store each integer of its type."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from pbtc.algebra.expr import width_of
from pbtc.algebra.intervals import Interval
from pbtc.algebra.knowledge import Knowledge
from pbtc.program.types import Array, Integer, Pattern, Staircase, Type


@dataclass(frozen=True)
class Scalar:
    """The layout of one integer: it is stored less `bias`, in `width` bits, signed or not."""

    width: int
    signed: bool = False
    bias: int = 0

    @property
    def range(self) -> Interval:
        low = self.bias - (1 << self.width - 1 if self.signed else 0)
        return low, low + (1 << self.width) - 1


@dataclass(frozen=True)
class Fields:
    """The layout of unequal parts in order, such as the rows of a Young diagram."""

    parts: tuple[Layout, ...]

    @cached_property
    def width(self) -> int:
        return self.offset(len(self.parts))

    def offset(self, part: int) -> int:
        return sum(earlier.width for earlier in self.parts[:part])


@dataclass(frozen=True)
class Repeated:
    """The layout of an array: `count` equal elements, in order from the low bits."""

    element: Layout
    count: int

    @property
    def width(self) -> int:
        return self.element.width * self.count


Layout = Scalar | Fields | Repeated


def row_range(type: Staircase, row: int, knowledge: Knowledge) -> Interval:
    low = -(knowledge.interval(type.minus)[1] // (type.rows - row + 1))
    high = knowledge.interval(type.plus)[1] // row
    if row == type.rows and type.last_row is not None:
        high = min(high, type.last_row)
    return low, high


def integer_range(type: Integer, knowledge: Knowledge) -> Interval:
    return knowledge.interval(type.low)[0], knowledge.interval(type.high)[1]


def layout_of(type: Type, knowledge: Knowledge) -> Layout:
    """The smallest layout that holds `type` for every value of the loop counters in it."""
    match type:
        case Integer(bias=bias):
            low, high = integer_range(type, knowledge)
            return _scalar((low - bias, high - bias), bias)
        case Staircase(rows=rows, sized=sized):
            stored = [
                _scalar(row_range(type, row, knowledge)) for row in range(1 + sized, rows + 1)
            ]
            return Fields((*[Scalar(0)] * sized, *stored))
        case Pattern(rows=rows):
            return Fields(tuple(layout_of(type.level(s), knowledge) for s in range(1, rows + 1)))
        case Array(element=element):
            return Repeated(layout_of(element, knowledge), type.count)


def holds(layout: Layout, type: Type, knowledge: Knowledge) -> bool:
    """Whether `layout` has the structure of `type`, and enough bits for all its values."""
    match type, layout:
        case Integer(wraps=True), _:
            return layout == layout_of(type, knowledge)
        case Integer(), Scalar():
            return _covers(layout, integer_range(type, knowledge))
        case Staircase(), Fields(parts) if len(parts) == type.rows:
            rows = range(1 + type.sized, type.rows + 1)
            return all(_covers(parts[row - 1], row_range(type, row, knowledge)) for row in rows)
        case Pattern(), Fields(parts) if len(parts) == type.rows:
            return all(holds(part, type.level(s), knowledge) for s, part in enumerate(parts, 1))
        case Array(), Repeated(element, count) if count == type.count:
            return holds(element, type.element, knowledge)
    return False


def _scalar(bounds: Interval, bias: int = 0) -> Scalar:
    return Scalar(width_of(*bounds), bounds[0] < 0, bias)


def _covers(layout: Layout, bounds: Interval) -> bool:
    return (
        isinstance(layout, Scalar) and layout.range[0] <= bounds[0] <= bounds[1] <= layout.range[1]
    )
