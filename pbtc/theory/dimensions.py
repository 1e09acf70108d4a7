"""Dimensions of the irreps of S_n (d_μ) and U(d) (m_μ), in forms that cannot overflow."""

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.diagrams import Shapes

Floats = NDArray[np.float64]


def log_unitary_dimensions(shapes: Shapes) -> Floats:
    """log m_μ, by Weyl's formula."""
    d = shapes.shape[1]
    logs = np.zeros(len(shapes))
    for upper in np.flatnonzero(shapes.any(axis=0)):
        gaps = shapes[:, [upper]] - shapes[:, upper + 1 :]
        logs += np.log1p(gaps / np.arange(1, d - upper)).sum(axis=1)
    return logs


def log_dimension_ratios(shapes: Shapes) -> Floats:
    """log (d_μ / m_μ), up to one constant shared by all diagrams of a size."""
    # d_μ / m_μ ∝ 1 / Π l_i!, with l_i = μ_i + d - i. log l! is near l log l, and rounding it loses
    # as many digits as that has. Σ l_i is fixed, so measure every factor against the mean l_i:
    # the terms are then small exactly where the weight is.
    hooks = shapes + np.arange(shapes.shape[1])[::-1]
    mean = max(1, round(float(hooks[0].mean())))
    above = np.log1p(np.arange(1, hooks.max() - mean + 1) / mean).cumsum()
    below = -np.log1p(-np.arange(mean) / mean).cumsum()
    log_factorials = np.concatenate([below[::-1], [0.0], above])
    logs: Floats = -log_factorials[hooks].sum(axis=1)
    return logs


def removal_shares(shapes: Shapes, row: int) -> Floats:
    """m_Λ / (d m_μ), where Λ is μ with `row` (from 1) one shorter, possibly -1 long.

    It is the share of μ ⊗ (the input's dual qudit) that the irrep Λ takes.
    """
    d = shapes.shape[1]
    hooks = shapes - np.arange(d)
    distances = hooks[:, [row - 1]] - np.delete(hooks, row - 1, axis=1)
    shares: Floats = ((distances - 1) / distances).prod(axis=1) / d
    return shares
