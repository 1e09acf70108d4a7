"""Vectors on Bratteli paths: the multiplicity spaces of U(d) in an irrep ⊗ qudits ⊗ dual qudits.

A path starts at a Young diagram, and each step adds a cell to a row or, if dual, takes one away.
The phases make the maximally entangled state of two neighbouring steps positive.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.dimensions import Floats

Integers = NDArray[np.int64]

Entries = Iterator[tuple[int, int, Floats]]
Local = Callable[[Integers, int, int], Entries]
"""An operator on two neighbouring steps. For the staircases before them and their two rows,
counted from 0, it gives each pair of rows that they can become, and its amplitudes."""


@dataclass(frozen=True)
class PathVectors:
    """For each of the Young diagrams `starts`, a vector on paths whose steps have these `signs`.

    Digit t of a path's code, in base d, is the row of step t. `amplitudes` is [path, start].
    """

    starts: Integers
    signs: tuple[int, ...]
    codes: Integers
    amplitudes: Floats

    def after(self, step: int, operator: Local) -> PathVectors:
        """Applies an operator to this step and the next."""
        d, place = self.starts.shape[1], self.starts.shape[1] ** step
        offsets, offset_of = self._offsets(step)
        pairs, parts = self.codes // place % d**2, []
        for pair in np.unique(pairs).tolist():
            paths = np.flatnonzero(pairs == pair)
            own, which = np.unique(offset_of[paths], return_inverse=True)
            staircases = (offsets[own, None] + self.starts).reshape(-1, d)
            amplitudes = self.amplitudes[paths]
            # A path that is no path from some start has amplitude 0 there, and may divide by 0.
            with np.errstate(divide="ignore", invalid="ignore"):
                entries = [*operator(staircases, pair % d, pair // d)]
            for first, second, factors in entries:
                factors = np.where(np.isfinite(factors), factors, 0).reshape(len(own), -1)
                kept = np.flatnonzero(np.count_nonzero(factors, axis=1)[which])
                codes = self.codes[paths[kept]] + (first + d * second - pair) * place
                parts.append((codes, factors[which[kept]] * amplitudes[kept]))
        codes = np.unique(np.concatenate([self.codes[:0], *(own for own, _ in parts)]))
        summed = np.zeros((len(codes), len(self.starts)))
        for own, terms in parts:
            summed[np.searchsorted(codes, own)] += terms
        return replace(self, codes=codes, amplitudes=summed)

    def with_dual_moved_back(self, step: int) -> PathVectors:
        """Exchanges the dual qudit of this step with the qudit before it."""
        signs = [*self.signs]
        moved = self.after(step - 1, _exchange_duals if signs[step - 1] < 0 else _exchange_mixed)
        signs[step - 1], signs[step] = signs[step], signs[step - 1]
        return replace(moved, signs=tuple(signs))

    def _offsets(self, steps: int) -> tuple[Integers, Integers]:
        """The different sums of the paths' first steps, and which of them each path has."""
        d = self.starts.shape[1]
        offsets, offset_of = np.zeros((1, d), np.int64), np.zeros(len(self.codes), np.int64)
        for step, sign in enumerate(self.signs[:steps]):
            moves = offset_of * d + self.codes // d**step % d
            made = np.flatnonzero(np.bincount(moves))
            reached = offsets[made // d] + sign * np.eye(d, dtype=np.int64)[made % d]
            offsets, merged = np.unique(reached, axis=0, return_inverse=True)
            offset_of = merged.ravel()[np.searchsorted(made, moves)]
        return offsets, offset_of


def dimension_ratios(staircases: Integers, row: int, sign: int) -> Floats:
    """By Weyl's formula, the factor on the U(d) dimension when `row`, from 0, changes by `sign`."""
    hooks = staircases - np.arange(staircases.shape[1])
    distances = hooks[:, row, None] - np.delete(hooks, row, axis=1)
    return np.asarray(((distances + sign) / distances).prod(axis=1))


def _exchange_duals(staircases: Integers, a: int, b: int) -> Entries:
    """Young's orthogonal form, for two steps that each take a cell away."""
    if a == b:
        yield a, a, np.ones(len(staircases))
        return
    inverse_distance = 1 / (staircases[:, a] - a - staircases[:, b] + b)
    yield a, b, inverse_distance
    yield b, a, np.sqrt(1 - inverse_distance**2)


def _exchange_mixed(staircases: Integers, a: int, b: int) -> Entries:
    """Recouples adding a cell and then taking one, to taking one and then adding.

    The two orders' split Casimir operators differ by d times the projector on the maximally
    entangled pair, and the eigenvectors of a rank-one change have this Cauchy form.
    """
    if a != b:
        yield b, a, np.ones(len(staircases))
        return
    grown = dimension_ratios(staircases, a, 1)
    for row in range(staircases.shape[1]):
        distance = staircases[:, a] - a + 1 - staircases[:, row] + row
        yield row, row, np.sqrt(grown * dimension_ratios(staircases, row, -1)) / distance
