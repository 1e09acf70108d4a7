"""Fits the QSVT polynomial to heights √g, by least squares on what the error bound measures."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.amplification.loss import ListedLoss
from pbtc.theory.amplification.polynomial import AngleSpectrum, best_polynomial, moments
from pbtc.theory.amplification.series import Series
from pbtc.theory.dimensions import Floats

Fit = Callable[[Floats], Floats]
"""From P's orders to a least-squares system: a column for each, and then what they should give."""

_CORE_DEGREE = 81  # A stride may bring the degree down to here, and still leave it fine steps.
_ROWS_AT_ONCE = 4096


def weighted_fit(target: AngleSpectrum, weights: Floats, orders: Floats) -> Floats:
    """The system whose residual is √(Σ w (P − √g)²)."""
    assert target.heights is not None
    blocks = np.array_split(np.arange(len(weights)), 1 + len(weights) // _ROWS_AT_ONCE)
    return _triangular(
        _misses(target.angles[at], target.heights[at], orders) * np.sqrt(weights[at])[:, None]
        for at in blocks
    )


def loss_fit(loss: ListedLoss, angles: Floats, allowed: float, orders: Floats) -> Floats:
    """A system whose residual is below `allowed` where p and F/p change by about that at most.

    Two rows hold their changes to first order in P − √g. The others bound F/p's to second order,
    where a protocol that is perfect when it succeeds has all of its loss.
    """
    pairs, ratio = loss.pairs, min(loss.fidelities[0] / loss.success, 1)
    growth = loss.weights * loss.heights
    first_order = [
        np.append(moments(angles, slopes, orders), slopes @ loss.heights) * 2 / loss.success
        for slopes in (growth, loss.slopes - ratio * growth)
    ]

    def second_order(at: NDArray[np.intp]) -> Floats:
        # These rows are the square root of the form (2 − F/p) Σ w e² − Σ_λ (Σ amplitude · e)².
        places, roots = loss.places[at], np.sqrt(pairs.weights[at])
        rows = _misses(angles[places], loss.heights[places], orders) * roots[:, None]
        shares, group = pairs.amplitudes[at] / roots, pairs.smaller[at] - pairs.smaller[at[0]]
        sums = np.add.reduceat(rows * shares[:, None], np.flatnonzero(np.diff(group, prepend=-1)))
        rest = np.sqrt(np.maximum(2 - ratio - np.bincount(group, shares**2), 0))
        rows = (
            sqrt(2 - ratio) * rows
            - (shares / (sqrt(2 - ratio) + rest[group]))[:, None] * sums[group]
        )
        return np.asarray(rows * sqrt(allowed / loss.success))

    cuts = np.flatnonzero(np.diff(pairs.smaller // _ROWS_AT_ONCE)) + 1
    blocks = np.split(np.arange(len(pairs.smaller)), cuts)
    return np.vstack([_triangular(map(second_order, blocks)), *first_order])


def stride_for(target: AngleSpectrum, degree: int, neglected: float) -> int:
    """An odd m such that P(θ) = P₀(m θ) serves about as well as any P, with a P₀ of low degree.

    It does if m θ stays in one quadrant for all of the weight but `neglected`, as with EPR pairs.
    """
    if target.weights is None or degree <= _CORE_DEGREE:
        return 1
    below, above = np.cumsum(target.weights), np.cumsum(target.weights[::-1])[::-1]
    bulk = target.angles[np.minimum(below, above) > neglected * below[-1]] / (np.pi / 2)
    strides = np.arange(1, degree + 1, 2)
    strides = strides[np.ceil(strides * bulk[-1]) - np.floor(strides * bulk[0]) <= 1]
    return int(strides[min(np.count_nonzero(strides * _CORE_DEGREE < degree), len(strides) - 1)])


def fitted(
    target: AngleSpectrum, fit: Fit, core: int, stride: int, enough: float, hopeless: float
) -> tuple[Series, float]:
    """`best_polynomial` for a `fit`, among the P₀(stride · θ) where P₀ has the degree `core`."""
    folded = np.sin(stride * target.angles)
    sign = np.sign(np.average(folded, weights=target.weights))
    system = fit(stride * np.arange(1.0, core + 1, 2))
    system[:, :-1] *= sign
    # Of this target only the angles matter: there P₀ is first held below 1.
    seen = replace(target, angles=np.sort(np.arcsin(np.abs(folded))))
    series, relaxed = best_polynomial(seen, core, enough, hopeless, system)
    return series.scaled(sign).at_multiple(stride), relaxed


def _misses(angles: Floats, heights: Floats, orders: Floats) -> Floats:
    return np.column_stack([np.sin(np.outer(angles, orders)), heights])


def _triangular(blocks: Iterable[Floats]) -> Floats:
    """A small system with the same residuals as all of these rows."""
    return np.asarray(np.linalg.qr(np.vstack([np.linalg.qr(rows, "r") for rows in blocks]), "r"))
