"""The branching rule: the edges of Young's lattice from n cells down to n − k, level by level."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pbtc.diagnostics.errors import Code, error
from pbtc.theory.diagrams import (
    Shapes,
    addable,
    compact_diagrams,
    count_diagrams,
    largest_size,
    removable,
)
from pbtc.theory.dimensions import Floats, removal_shares

Indices = NDArray[np.int32]

MAX_WALKED_DIAGRAMS = 10_000_000
MAX_STEPS = 10_000


@dataclass(frozen=True)
class Branching:
    """The edges λ ⊂ μ of Young's lattice, where μ has `size` cells and λ has one fewer.

    Each array has one entry for each edge, in order of the removed cell's row.
    """

    size: int
    larger: Shapes
    smaller: Shapes

    @cached_property
    def by_row(self) -> list[tuple[int, Indices, Indices]]:
        """The edges of Young's lattice grouped by the row that loses a box, with their two ends."""
        return [
            (row, _places(addable(self.smaller, row)), _places(removable(self.larger, row)))
            for row in range(1, min(self.size, self.larger.shape[1]) + 1)
        ]

    @property
    def below(self) -> Indices:
        return np.concatenate([below for _, below, _ in self.by_row])

    @property
    def above(self) -> Indices:
        return np.concatenate([above for _, _, above in self.by_row])

    @property
    def shares(self) -> Floats:
        """For each edge λ ⊂ μ, the U(d) irrep dimensions' ratio dim λ / (d · dim μ)."""
        return np.concatenate(
            [removal_shares(self.larger[above], row) for row, _, above in self.by_row]
        )

    @property
    def eigenvalues(self) -> Floats:
        """For each edge, the eigenvalue of the PGM's ρ: d plus the removed box's content."""
        d = float(self.larger.shape[1])
        return np.concatenate(
            [d - row + self.larger[above, row - 1] for row, _, above in self.by_row]
        )

    def summed(self, terms: Floats) -> Floats:
        """For each smaller Young diagram λ, the sum of `terms` over its edges."""
        return np.asarray(np.bincount(self.below, terms, len(self.smaller)), dtype=np.float64)


def can_walk(n: int, d: int, k: int) -> bool:
    """Whether the Young diagrams of n − k to n boxes, in d rows, are few enough to list."""
    if n > largest_size(d) or k > MAX_STEPS:
        return False
    if k * count_diagrams(n, d) <= MAX_WALKED_DIAGRAMS:
        return True
    return sum(count_diagrams(n - step, d) for step in range(k)) <= MAX_WALKED_DIAGRAMS


def branchings(n: int, d: int, k: int) -> Iterator[Branching]:
    """The k levels of Young's lattice from n cells down to n − k, with at most d rows."""
    larger = compact_diagrams(n, d)
    if not can_walk(n, d, k):
        message = (
            f"{k:,} inputs need the Young diagrams of every size from {n - k:,} to {n:,} cells, "
            f"and at most {MAX_STEPS:,} sizes and {MAX_WALKED_DIAGRAMS:,} diagrams are listed"
        )
        raise error(Code.LIMIT, message, help="use fewer inputs or fewer ports")
    for size in range(n, n - k, -1):
        smaller = compact_diagrams(size - 1, d)
        yield Branching(size, larger, smaller)
        larger = smaller


def _places(chosen: NDArray[np.bool_]) -> Indices:
    return np.flatnonzero(chosen).astype(np.int32)
