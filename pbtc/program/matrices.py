"""Evaluates the symbolic matrix of a `transform` statement."""

from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr
from pbtc.algebra.points import Points, count_of
from pbtc.program.statements import Matrix, is_real


def matrices_at(matrix: Matrix, points: Points) -> np.ndarray:
    """The matrix at each point, as [point, row, column]; not finite where a square is negative.

    The array is complex unless the matrix is real.
    """
    known: dict[Expr, Any] = {}
    size = len(matrix)
    entries = np.zeros((count_of(points), size, size), float if is_real(matrix) else complex)
    with np.errstate(invalid="ignore"):
        for i, row in enumerate(matrix):
            for j, entry in enumerate(row):
                entries[:, i, j] = sum(
                    root.unit * np.sqrt(root.square.floats(points, known).doubles())
                    for root in entry
                )
    return entries
