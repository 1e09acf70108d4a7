"""Dimensions of the irreps of S_n (d_μ) and U(d) (m_μ), in forms that cannot overflow."""

from collections.abc import Iterator
from math import comb

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.diagrams import Shapes

Floats = NDArray[np.float64]

_BLOCK = 1 << 16


def log_unitary_dimensions(shapes: Shapes) -> Floats:
    """log m_μ, the dimension of the U(d) irrep of each Young diagram μ, by Weyl's formula."""
    d = shapes.shape[1]
    logs = np.zeros(len(shapes))
    for places, block in _by_height(shapes):
        height, lengths = block.shape[1], np.arange(block.max(initial=0) + 1)
        rows, sums = np.ascontiguousarray(block.T), np.zeros(len(block))
        for upper in range(height):
            table = np.log1p(lengths / np.arange(1, d - upper)[:, None])
            for lower in range(upper + 1, height):
                sums += table[lower - upper - 1][rows[upper] - rows[lower]]
            sums += table[height - upper - 1 :].sum(axis=0)[rows[upper]]
        logs[places] = sums
    return logs


def log_dimension_ratios(shapes: Shapes) -> Floats:
    """The log ratio of each Young diagram's S_n and U(d) irrep dimensions, up to a constant."""
    # d_μ / m_μ ∝ 1 / Π l_i!, with l_i = μ_i + d - i. log l! is near l log l, and rounding it loses
    # as many digits as that has. Σ l_i is fixed, so measure every factor against the mean l_i:
    # the terms are then small exactly where the weight is.
    stairs = np.arange(shapes.shape[1])[::-1]
    mean = max(1, round(float((shapes[0] + stairs).mean())))
    above = np.log1p(np.arange(1, int(shapes.max()) + stairs[0] - mean + 1) / mean).cumsum()
    below = -np.log1p(-np.arange(mean) / mean).cumsum()
    log_factorials = np.concatenate([below[::-1], [0.0], above])
    blocks = (shapes[start : start + _BLOCK] for start in range(0, len(shapes), _BLOCK))
    return -np.concatenate([log_factorials[block + stairs].sum(axis=1) for block in blocks])


def removal_shares(shapes: Shapes, row: int) -> Floats:
    """For each Young diagram μ, the U(d) dimension ratio dim Λ / (d · dim μ), where Λ loses a box.

    The box is in `row`, from 1. The ratio is the share of μ ⊗ (the input's dual qudit) in Λ.
    """
    d = shapes.shape[1]
    shares = np.zeros(len(shapes))
    for places, block in _by_height(shapes, least=row):
        height = block.shape[1]
        hooks = block - np.arange(height)
        own = hooks[:, row - 1]
        distances = own[:, None] - np.delete(hooks, row - 1, axis=1)
        shares[places] = ((distances - 1) / distances).prod(axis=1) / d
        if height < d:
            # The factors of the empty rows telescope.
            shares[places] *= (own + height - 1) / (own + d - 1)
    return shares


def count_equal_weights(d: int, qudits: int) -> int:
    """The pairs of basis states of these qudits that have the same weight vector."""
    counts = [1, *[0] * qudits]
    for _ in range(d):
        counts = [
            sum(comb(length, own) ** 2 * counts[length - own] for own in range(length + 1))
            for length in range(qudits + 1)
        ]
    return counts[qudits]


def _by_height(shapes: Shapes, least: int = 0) -> Iterator[tuple[NDArray[np.intp], Shapes]]:
    """Groups Young diagrams by height, as (indices, their nonzero rows but at least `least`).

    At large d most rows are empty, and the formulas are quadratic in the number of rows.
    """
    heights = np.maximum(np.count_nonzero(shapes, axis=1), least)
    for height in np.flatnonzero(np.bincount(heights)):
        alike = np.flatnonzero(heights == height)
        for start in range(0, len(alike), _BLOCK):
            places = alike[start : start + _BLOCK]
            yield places, shapes[places, :height].astype(np.int64)
