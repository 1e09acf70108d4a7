"""Tables of words, for lookups."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pbtc.algebra.angle import Angle, leaves_of
from pbtc.algebra.evaluate import Values
from pbtc.algebra.expr import Leaf, Var, in_order


@dataclass(frozen=True)
class StoredTable:
    """Words that are written out in the Q#."""

    name: str
    width: int
    stored: tuple[int, ...]

    @property
    def length(self) -> int:
        return len(self.stored)

    def words(self, values: Values) -> list[int]:
        return list(self.stored)


@dataclass(frozen=True)
class AngleTable:
    """An angle that the Q# works out from its formula, so that it stays small.

    Word `row` holds it in `width` bits that count 2^-precision of a turn. The formula may also
    use the counters of enclosing loops.
    """

    name: str
    row: Var
    angle: Angle
    precision: int
    width: int

    @property
    def length(self) -> int:
        return self.row.high + 1

    @property
    def counters(self) -> list[Var]:
        leaves = leaves_of(self.angle) - {self.row}
        return [leaf for leaf in in_order(leaves) if isinstance(leaf, Var)]

    def words(self, values: Values) -> list[int]:
        at: dict[Leaf, Any] = {c: np.full(self.length, values[c]) for c in self.counters}
        radians = self.angle.radians({self.row: np.arange(self.length), **at})
        steps = steps_of(np.broadcast_to(radians, self.length), self.precision)
        return [step % (1 << self.width) for step in steps.tolist()]


Table = StoredTable | AngleTable


def steps_of(radians: np.ndarray, precision: int) -> Any:
    """The nearest multiples of 2^-precision of a turn, counted from 0 up to one turn."""
    steps = np.floor(radians / (2 * np.pi) * 2.0**precision + 0.5)
    return steps.astype(np.int64) % (1 << precision)
