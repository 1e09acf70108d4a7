"""Optimises the QSVT polynomial: odd, of one degree, |P| ≤ 1, and near its aim on the spectrum."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.amplification.interior import least_squares_within
from pbtc.theory.amplification.series import Series
from pbtc.theory.amplification.spectrum import Spectrum
from pbtc.theory.dimensions import Floats

ROUNDING = 2e-16  # What doubles may add to a value of P, for each degree.

_ROUNDS = 14
_CLOSE_ENOUGH = 0.02  # How far the bound may be above that of the relaxed problem.
_GRID_PER_RIPPLE = 3
_CLUSTER = np.array([-0.4, -0.08, 0, 0.08, 0.4])


@dataclass(frozen=True)
class AngleSpectrum:
    """The singular values to amplify, as the angles θ = arcsin σ at which P should be 1.

    With `heights`, P should be those instead. The weights average the squares of P's misses, or
    the misses themselves if it `is_linear`.
    """

    angles: Floats
    weights: Floats | None
    unlisted: float = 0.0
    continues: bool = False
    heights: Floats | None = None
    is_linear: bool = False

    @staticmethod
    def of(spectrum: Spectrum) -> "AngleSpectrum":
        angles = np.arcsin(np.minimum(spectrum.values, 1))
        return AngleSpectrum(
            angles, spectrum.weights, spectrum.unlisted, spectrum.continues, spectrum.heights
        )

    def beside(self, places: Floats) -> Floats:
        """The singular values' angles that are nearest on either side of each of `places`."""
        after = np.searchsorted(self.angles, places)
        listed = self.angles[np.clip([after - 1, after], 0, len(self.angles) - 1)].ravel()
        return np.append(listed, places[places > self.angles[-1]]) if self.continues else listed

    def bound(self, series: Series, rounding: float = 0.0) -> float:
        """Twice P's largest or mean miss, where each value of P may be off by `rounding`.

        Unless it `is_linear`, that bounds the trace distance.
        """
        angles = self.angles
        if self.continues:
            angles = np.append(angles, self.beside(series.turning_points()))
        misses = np.abs((1 if self.heights is None else self.heights) - series(angles)) + rounding
        if self.weights is None:
            return 2 * float(misses.max())
        if self.is_linear:
            return 2 * float(self.weights @ misses)
        return 2 * float(np.sqrt(self.weights @ misses**2 + 4 * self.unlisted))

    def worst_missed(self, series: Series, turning: Floats, allowed: float) -> Floats:
        """The angles where P's miss peaks above `allowed`. P's extrema are at `turning`."""
        if self.heights is None:
            near = self.beside(turning)
            return near[1 - series(near) > allowed]
        misses = np.pad(np.abs(self.heights - series(self.angles)), 1)
        peaks = misses[1:-1] * (misses[1:-1] >= np.maximum(misses[:-2], misses[2:]))
        worst = np.argsort(-peaks)[: series.degree + 1]
        return np.asarray(self.angles[worst[peaks[worst] > allowed]])


def best_polynomial(
    target: AngleSpectrum,
    degree: int,
    enough: float = 0.0,
    hopeless: float = np.inf,
    fit: Floats | None = None,
) -> tuple[Series, float]:
    """The polynomial with the least bound, and an estimated lower bound on that.

    A cutting-plane method: each round adds constraints where the last solution broke them most. It
    stops early at a bound of `enough`, or once none below `hopeless` is possible. A least-squares
    system `fit` replaces the target's bound by twice its residual.
    """
    orders, floor = np.arange(1.0, degree + 1, 2), ROUNDING * degree
    grid = np.linspace(0, np.pi / 2, _GRID_PER_RIPPLE * len(orders) + 1)[1:]
    spacing = min(grid[0], np.ptp(target.angles) / 16)
    held = _thinned(target.angles, spacing)
    if target.continues:
        held = np.concatenate([held, grid[grid > held[-1]]])
    tops, bottoms = np.union1d(grid, held), grid
    bound_of = target.bound if fit is None else partial(_twice_the_residual, fit)
    if fit is None and target.weights is not None:
        fit = (_mean_fit if target.is_linear else _weighted_fit)(target, target.weights, orders)
    best, least = Series(np.zeros(len(orders))), np.inf
    for _ in range(_ROUNDS):
        system = _minimax(target, orders, held) if fit is None else _System(fit)
        series, relaxed = _solved(orders, tops, bottoms, system, max(floor, enough / 50))
        turning = series.turning_points(np.union1d(tops, bottoms))
        heights = series(turning)
        # A polynomial that should be 1 also gains by being scaled up.
        tallest = np.abs(heights).max()
        scaled = series.scaled(1 / (tallest if target.heights is None else max(tallest, 1)))
        if (bound := bound_of(scaled)) < least:
            best, least = scaled, bound
        if least <= max(enough, relaxed * (1 + _CLOSE_ENOUGH) + 4 * floor) or relaxed > hopeless:
            break
        tolerance = max(_CLOSE_ENOUGH * relaxed, enough - relaxed) / 8 + floor
        tops = _with_cuts(tops, turning[heights > 1 + tolerance])
        bottoms = _with_cuts(bottoms, turning[heights < -1 - tolerance])
        if fit is None:
            held = np.union1d(held, target.worst_missed(series, turning, relaxed / 2 + tolerance))
    return best, relaxed


class _System(NamedTuple):
    """Least squares on P's coefficients: the last column of `fit` is what the others should give.

    With `misses`, there is one more unknown, which they keep above each of P's misses.
    """

    fit: Floats
    misses: tuple[Floats, Floats] | None = None  # Rows, and the room that each has.


def _minimax(target: AngleSpectrum, orders: Floats, held: Floats) -> _System:
    """The system that minimises the largest miss at the `held` angles."""
    rows, room = -np.sin(np.outer(held, orders)), -np.ones(len(held))
    if target.heights is not None:
        heights = np.interp(held, target.angles, target.heights)
        rows, room = (
            np.vstack([rows, -rows[heights < 1]]),
            np.append(-heights, heights[heights < 1]),
        )
    misses = np.column_stack([rows, -np.ones(len(rows))]), room
    return _System(np.eye(1, len(orders) + 2, len(orders)), misses)


def _solved(
    orders: Floats, tops: Floats, bottoms: Floats, system: _System, enough: float
) -> tuple[Series, float]:
    """One cutting-plane round: the best polynomial within ±1 at given angles, and its error."""
    rows = np.vstack([np.sin(np.outer(tops, orders)), -np.sin(np.outer(bottoms, orders))])
    room, start, fit = np.ones(len(rows)), np.zeros(len(orders)), system.fit
    if system.misses:
        rows = np.vstack([np.column_stack([rows, np.zeros(len(rows))]), system.misses[0]])
        room, start = np.append(room, system.misses[1]), np.append(start, 2)
    found = least_squares_within(fit[:, :-1], fit[:, -1], rows, room, start, enough)
    miss = float(np.linalg.norm(fit[:, :-1] @ found - fit[:, -1]))
    return Series(found[: len(orders)]), 2 * miss


def _twice_the_residual(fit: Floats, series: Series) -> float:
    return 2 * float(np.linalg.norm(fit[:, :-1] @ series.coefficients - fit[:, -1]))


def _mean_fit(target: AngleSpectrum, weights: Floats, orders: Floats) -> Floats:
    """The one row whose residual is Σ w (1 − P), which is never negative."""
    return np.append(moments(target.angles, weights, orders), weights.sum())[None]


def moments(angles: Floats, weights: Floats, orders: Floats) -> Floats:
    """Σ w sin(order · θ) for each order: the row that takes P's coefficients to Σ w P."""
    # Powers by repeated multiplication are several times quicker than sines, and as exact as P.
    term = weights * np.exp(1j * orders[0] * angles)
    step, sums = np.exp(2j * orders[0] * angles), np.empty(len(orders))
    for j in range(len(orders)):
        sums[j] = term.imag.sum()
        term *= step
    return sums


def _weighted_fit(target: AngleSpectrum, weights: Floats, orders: Floats) -> Floats:
    """The least-squares system for the polynomial's weighted error Σ w (1 − P)²."""
    angles = target.angles
    mean = np.average(angles, weights=weights)
    spread = np.sqrt(np.average((angles - mean) ** 2, weights=weights))
    groups = _groups(angles, min(np.pi / orders[-1], spread) / 32)
    masses = np.bincount(groups, weights)
    centres = np.bincount(groups, weights * angles)[masses > 0] / masses[masses > 0]
    rows = np.column_stack([np.sin(np.outer(centres, orders)), np.ones(len(centres))])
    return np.asarray(np.linalg.qr(rows * np.sqrt(masses[masses > 0])[:, None], mode="r"))


def _groups(angles: Floats, spacing: float) -> NDArray[np.intp]:
    """Bins the angles into intervals of length `spacing`, and returns each one's bin."""
    return np.unique(np.floor(angles / max(spacing, 1e-15)), return_inverse=True)[1]


def _thinned(angles: Floats, spacing: float) -> Floats:
    firsts = np.diff(_groups(angles, spacing), prepend=-1) > 0
    return np.union1d(angles[firsts], angles[-1:])


def _with_cuts(angles: Floats, peaks: Floats) -> Floats:
    """Adds cutting planes at a few angles round each peak, since the next peak will be near it."""
    fence = np.concatenate([[0], angles, [np.pi - angles[-2]]])
    after = np.searchsorted(fence, peaks)
    gaps = np.minimum(peaks - fence[after - 1], np.abs(fence[after] - peaks))
    cuts = peaks[:, None] + gaps[:, None] * _CLUSTER
    return np.union1d(angles, np.minimum(cuts, np.pi / 2))
