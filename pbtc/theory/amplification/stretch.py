"""Builds a QSVT polynomial of high degree by rescaling one of low degree for a wider gap.

Near σ = 0 the problem depends on θ and the degree only through their product, and farther out P is
simply flat. So P(θ) = P₀(m θ), faded into a constant, has about m times the degree of P₀.
"""

import numpy as np

from pbtc.theory.amplification.polynomial import AngleSpectrum, best_polynomial
from pbtc.theory.amplification.series import Series
from pbtc.theory.dimensions import Floats

DIRECT_DEGREE = 201  # Up to here a polynomial is found directly, in about a second.

_FADE_FROM = np.pi / 4
_FADE_DEGREES = 8  # What fading adds to the degree of P₀.
_LEAST_FADED_WEIGHT = 0.05  # P₀ must be flat where it fades, even if no weight lies there.


def stretched(
    target: AngleSpectrum, degree: int, enough: float, hopeless: float
) -> tuple[Series, float]:
    """A near-optimal QSVT polynomial of high degree, made by rescaling one of low degree."""
    factor = degree / DIRECT_DEGREE
    core, relaxed = best_polynomial(
        _widened(target, factor), DIRECT_DEGREE - _FADE_DEGREES, 0.95 * enough, hopeless
    )
    cells = 1 << (2 * degree).bit_length()
    angles = np.minimum(factor * np.linspace(0, np.pi / 2, cells + 1), np.pi / 2)
    faded = np.sin(np.clip(angles - _FADE_FROM, 0, None) / (1 - _FADE_FROM / (np.pi / 2))) ** 2
    flat = core(_faded_angles()).mean()
    quarter = core(angles) * (1 - faded) + flat * faded
    half = np.concatenate([quarter[:-1], quarter[:0:-1]])
    sines = -2 * np.fft.rfft(np.concatenate([half, -half]), norm="forward").imag
    series = Series(sines[1 : degree + 1 : 2])
    return series.scaled(1 / np.abs(series(series.turning_points())).max()), relaxed


def _widened(target: AngleSpectrum, factor: float) -> AngleSpectrum:
    near = target.angles * factor < _FADE_FROM
    angles, far = target.angles[near] * factor, _faded_angles()
    if target.weights is None:
        reaches_far = target.continues and near.all()
        return AngleSpectrum(
            angles if reaches_far else np.append(angles, far[0]), None, continues=True
        )
    weight = max(target.weights[~near].sum(), _LEAST_FADED_WEIGHT)
    weights = np.append(target.weights[near], np.full(len(far), weight / len(far)))
    return AngleSpectrum(np.append(angles, far), weights, is_linear=target.is_linear)


def _faded_angles() -> Floats:
    return np.linspace(_FADE_FROM, np.pi / 2, 4 * DIRECT_DEGREE)
