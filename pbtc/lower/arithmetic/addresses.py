"""Table addresses: the fewest bits that distinguish the reachable values of some registers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr, Leaf, in_order
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.operators import quotient, remainder
from pbtc.algebra.points import Points, count_of

MOST_BITS = 60


@dataclass(frozen=True)
class Field:
    """The bits of a table address that come from one quantum variable or loop counter."""

    leaf: Leaf
    low: int
    high: int

    @property
    def width(self) -> int:
        return (self.high - self.low).bit_length()

    @property
    def rows(self) -> int:
        first, last = self.low % (1 << self.width), self.high % (1 << self.width)
        return last + 1 if first <= last else 1 << self.width


def fields_of(known: Knowledge, leaves: Iterable[Leaf]) -> list[Field]:
    """The parts of a table address, one for each variable. The sparsest goes on top."""
    fields = [Field(leaf, *known.interval(Expr.of(leaf))) for leaf in in_order(leaves)]
    return sorted(fields, key=lambda field: (-field.rows / (1 << field.width), -field.width))


def width_of_all(fields: Sequence[Field]) -> int:
    return sum(field.width for field in fields)


def rows_of(fields: Sequence[Field]) -> int:
    return fields[-1].rows << width_of_all(fields[:-1]) if fields else 1


def addresses_of(fields: Sequence[Field], points: Points) -> Any:
    addresses, shift = np.zeros(count_of(points), np.int64), 0
    for field in fields:
        addresses |= (points[field.leaf] % (1 << field.width)).astype(np.int64) << shift
        shift += field.width
    return addresses


def decoded(fields: Sequence[Field], row: Expr) -> dict[Leaf, Expr]:
    """Each variable of a table address, as a formula of the table's `row`."""
    values = {}
    for field in fields:
        size = Expr(1 << field.width)
        values[field.leaf] = remainder(row - field.low, size) + field.low
        row = quotient(row, size)
    return values


def needed_places(addresses: Any, labels: Any, width: int) -> list[int]:
    """A minimal set of address bits that distinguishes any two addresses with different labels."""
    mask = (1 << width) - 1
    for place in reversed(range(width)):
        kept = addresses & (mask ^ 1 << place)
        order = np.argsort(kept, kind="stable")
        if not ((np.diff(kept[order]) == 0) & (np.diff(labels[order]) != 0)).any():
            mask ^= 1 << place
    return [place for place in range(width) if mask >> place & 1]


def gathered(addresses: Any, places: Sequence[int]) -> Any:
    packed = np.zeros(len(addresses), np.int64)
    for new, old in enumerate(places):
        packed |= (addresses >> old & 1) << new
    return packed


def cube(inside: Any, outside: Any, places: Iterable[int]) -> dict[int, bool] | None:
    """A small cube (bit position → value) that contains all of `inside` and none of `outside`."""
    first = int(inside[0])
    shared = [place for place in places if not ((inside ^ first) >> place & 1).any()]
    chosen = {}
    while len(outside):
        agree = {place: (outside ^ first) >> place & 1 == 0 for place in shared}
        best = min(shared, key=lambda place: agree[place].sum(), default=None)
        if best is None or agree[best].all():
            return None
        chosen[best] = bool(first >> best & 1)
        outside = outside[agree[best]]
    return chosen
