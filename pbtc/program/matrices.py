"""Evaluates the symbolic matrix of a `transform` statement."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr
from pbtc.algebra.points import Points, count_of
from pbtc.program.statements import Root


def matrices_at(matrix: Sequence[Sequence[Root]], points: Points) -> np.ndarray:
    """The matrix at each point, as [point, row, column]; not finite where an entry is not real."""
    known: dict[Expr, Any] = {}
    entries = np.zeros((count_of(points), len(matrix), len(matrix)))
    with np.errstate(invalid="ignore"):
        for i, row in enumerate(matrix):
            for j, entry in enumerate(row):
                entries[:, i, j] = entry.sign * np.sqrt(
                    entry.square.floats(points, known).doubles()
                )
    return entries
