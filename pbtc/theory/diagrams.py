"""Counts, lists and samples Young diagrams, as arrays of row lengths padded with zeros."""

from bisect import bisect_right
from functools import lru_cache
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbtc.diagnostics.errors import Code, error

Shapes = NDArray[np.signedinteger[Any]]

MAX_DIAGRAMS = 1_000_000


@lru_cache(maxsize=4096)
def count_diagrams(size: int, rows: int) -> int:
    """The exact number of Young diagrams with `size` cells and at most `rows` rows."""
    if size < 0:
        return 0
    # The coefficient of x^size in 1 / Π (1 - x^k). Multiplying above and below by 1 + x^k for
    # each odd k makes the denominator even, so half the numerator drops out and size halves.
    powers = list(range(1, min(rows, size) + 1))
    numerator = np.ones(1, dtype=object)
    while size:
        for power in powers:
            if power % 2 and power <= size:
                product = np.concatenate([numerator, np.zeros(power, dtype=object)])
                product[power:] += numerator
                numerator = product[: size + 1]
        powers = [power if power % 2 else power // 2 for power in powers]
        numerator = numerator[size % 2 :: 2]
        size //= 2
    return int(numerator[:1].sum())


@lru_cache(maxsize=256)
def largest_size(rows: int) -> int:
    """The most cells for which `diagrams` lists all Young diagrams, for two rows or more."""
    beyond = 1
    while beyond <= 2 * MAX_DIAGRAMS and count_diagrams(beyond, rows) <= MAX_DIAGRAMS:
        beyond *= 2
    return bisect_right(range(beyond), MAX_DIAGRAMS, key=lambda n: count_diagrams(n, rows)) - 1


def diagrams(size: int, rows: int) -> Shapes:
    """All Young diagrams of `size` cells in at most `rows` rows, in reverse lexical order."""
    return compact_diagrams(size, rows).astype(np.int64)


def compact_diagrams(size: int, rows: int) -> Shapes:
    """All Young diagrams of a size, in the narrowest integer type. Widen them for arithmetic."""
    if size < 0 or (size > 0 and rows < 1):
        return np.zeros((0, rows), dtype=np.int64)
    # Searching for the limit is quick even where the exact count is not.
    if rows > 1 and size > (largest := largest_size(rows)):
        raise error(
            Code.LIMIT,
            f"there are more than {MAX_DIAGRAMS:,} Young diagrams with {size:,} cells and at most "
            f"{rows} rows, too many to list",
            help=f"use at most {largest:,} cells (ports) at this dimension, or a smaller dimension",
        )
    narrow = np.min_scalar_type(-size - 1)
    # A tree with a level for each row. A diagram that has all its cells is a leaf.
    levels = []
    left = above = np.array([size], dtype=np.int64)
    for row in range(min(rows, size)):
        longest = np.minimum(above, left)
        shortest = -(-left // (rows - row))
        choices = np.where(left > 0, longest - shortest + 1, 0)
        parent = np.repeat(np.arange(len(left)), choices)
        above = (longest + np.cumsum(choices) - choices)[parent] - np.arange(len(parent))
        left = left[parent] - above
        levels.append((choices, above.astype(narrow)))
    # Upwards, each node's block of diagrams is its children's blocks behind its own row.
    shapes = np.zeros((len(left), 0), dtype=narrow)
    owners = np.arange(len(left))
    for choices, lengths in reversed(levels):
        parents = np.repeat(np.arange(len(choices)), choices)[owners]
        blocks = np.maximum(np.bincount(parents, minlength=len(choices)), 1)
        inner = np.repeat(choices > 0, blocks)
        taller = np.zeros((len(inner), shapes.shape[1] + 1), dtype=narrow)
        taller[inner, 0], taller[inner, 1:] = lengths[owners], shapes
        shapes, owners = taller, np.repeat(np.arange(len(choices)), blocks)
    return np.pad(shapes, ((0, 0), (0, rows - shapes.shape[1])))


def sample_diagrams(size: int, rows: int, count: int, seed: int = 0) -> Shapes:
    """Up to `count` distinct Young diagrams, ordered as by `diagrams`, to test a formula on.

    The extreme ones, with their cells spread evenly over 1, 2, … rows, are chosen first. The rest
    are random, and favour empty and equal rows, where formulas tend to go wrong.
    """
    if count_diagrams(size, rows) <= count:
        return diagrams(size, rows)
    most = min(rows, size)
    extremes = (_spread(size, used, rows) for used in (1, most, *range(2, most)))
    chosen = set(list(dict.fromkeys(extremes))[:count])
    random = Random(seed)
    # Bounded, because the last few of nearly all diagrams are slow to hit.
    for _ in range(20 * count):
        if len(chosen) == count:
            break
        used = random.choice([most, random.randint(1, most)])
        cuts = [0, *sorted(random.randint(0, size) for _ in range(used - 1)), size]
        lengths = [cuts[row + 1] - cuts[row] for row in range(used)] + [0] * (rows - used)
        lengths.sort(reverse=True)
        if used > 1 and random.random() < 0.25:
            row = random.randrange(used - 1)
            lengths[row : row + 2] = _spread(lengths[row] + lengths[row + 1], 2, 2)
        chosen.add(tuple(lengths))
    return np.array(sorted(chosen, reverse=True), dtype=np.int64).reshape(-1, rows)


def addable(shapes: Shapes, row: int) -> NDArray[np.bool_]:
    """Which of `shapes` are still Young diagrams with one more cell in `row`, counted from 1."""
    if row == 1:
        return np.ones(len(shapes), dtype=np.bool_)
    return shapes[:, row - 2] > shapes[:, row - 1]


def removable(shapes: Shapes, row: int) -> NDArray[np.bool_]:
    """Which of `shapes` are still Young diagrams with one cell fewer in `row`, counted from 1.

    Adding a cell to a fixed row keeps the lexicographic order, so the removable diagrams of size n
    line up one to one with the addable ones of size n - 1.
    """
    return shapes[:, row - 1] > (shapes[:, row] if row < shapes.shape[1] else 0)


def _spread(size: int, used: int, rows: int) -> tuple[int, ...]:
    length, longer = divmod(size, used)
    return (length + 1,) * longer + (length,) * (used - longer) + (0,) * (rows - used)
