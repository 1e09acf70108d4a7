"""The types of registers. Their bounds may depend on loop counters."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pbtc.algebra.expr import Expr, Leaf, Var
from pbtc.algebra.operators import substitute


@dataclass(frozen=True)
class Integer:
    """The type of the integers low..high."""

    low: Expr
    high: Expr
    wraps: bool = False  # `bit`, `uint` and `mod` count modulo their size.
    bias: int = 0  # A row r is stored as r − 1.

    @property
    def is_binary(self) -> bool:
        """Whether arithmetic on it is modulo a power of two, as a plain adder's is."""
        return self.wraps and self.high.constant & self.high.constant + 1 == 0


@dataclass(frozen=True)
class Staircase:
    """The type of a Young diagram of `plus` boxes, or a mixed one with `minus` boxes removed.

    If `sized`, the rows sum to plus − minus and the first takes no qubits; otherwise it is one
    level of a Gelfand-Tsetlin pattern.
    """

    plus: Expr
    minus: Expr
    rows: int
    last_row: int | None = None  # An upper bound on the last row.
    sized: bool = True


@dataclass(frozen=True)
class Pattern:
    """The levels 1..rows of a Gelfand-Tsetlin pattern; level s has s entries."""

    plus: Expr
    minus: Expr
    rows: int

    def level(self, rows: int) -> Staircase:
        return Staircase(self.plus, self.minus, rows, sized=False)


@dataclass(frozen=True)
class Array:
    """An array type, with one element for each value of `index`, on which their type may depend."""

    index: Var
    element: Type

    @property
    def count(self) -> int:
        return self.index.high - self.index.low + 1

    def at(self, index: Expr) -> Type:
        return substituted(self.element, {self.index: index})


Type = Integer | Staircase | Pattern | Array

BIT = Integer(Expr(0), Expr(1), wraps=True)


def index_ends(type: Staircase | Pattern | Array) -> tuple[int, int]:
    """The first and last valid index of a compound type. Rows and levels count from 1."""
    return (type.index.low, type.index.high) if isinstance(type, Array) else (1, type.rows)


def substituted(type: Type, values: dict[Leaf, Expr]) -> Type:
    match type:
        case Integer(low, high):
            return replace(type, low=substitute(low, values), high=substitute(high, values))
        case Array(element=element):
            return replace(type, element=substituted(element, values))
    return replace(type, plus=substitute(type.plus, values), minus=substitute(type.minus, values))
