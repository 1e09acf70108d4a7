"""QSVT phase finding: from a polynomial P to its phase factors, and back.

The phases are a nonlinear Fourier transform of P (Alexis, Mnatsakanyan and Thiele,
arXiv:2310.12683): complete P to a unitary, and strip one rotation off at a time.
"""

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.amplification.series import Series
from pbtc.theory.dimensions import Floats

Amplitudes = NDArray[np.complex128]

_DENSE_DEGREE = 600
_NEWTON_STEPS = 60
_OVERSAMPLING = 48
# A smaller angle would be taken for a Clifford gate, and all iterations must count alike.
_LEAST_ANGLE = 5e-15
_NEAR = 0.2  # Over the degree: a zero nearer to the real axis is too sharp for the grid.


def phases_of(series: Series) -> Floats:
    """The QSVT phases φ_1 … φ_L whose `response` is the polynomial. |P| must stay below 1."""
    degree = series.degree
    halves = _alternated(series.coefficients) / 2
    b = np.concatenate([halves[::-1], halves])
    a = _complement_by_newton(b) if degree <= _DENSE_DEGREE else _complement_by_fourier(series, b)
    # The rotations read the same backwards, so half of each sequence is enough.
    a, b, angles = a[: len(halves)], b[: len(halves)], np.empty(len(halves))
    for j in range(len(halves)):
        angles[j] = np.arctan2(b[0], a[0])
        cos, sin = np.cos(angles[j]), np.sin(angles[j])
        a, b = cos * a[:-1] + sin * b[:-1], cos * b[1:] - sin * a[1:]
    angles[np.abs(angles) < _LEAST_ANGLE] = _LEAST_ANGLE
    # The circuit applies reflections, which equal the rotations up to multiples of π/2.
    inner = np.concatenate([angles[1:], angles[:0:-1]]) - np.pi / 2
    return np.append(inner, 2 * angles[0] + (degree % 4 - 2) * np.pi / 2)


def response(phases: Floats) -> Series:
    """The polynomial that QSVT `phases` implement: Re ⟨0| Π_j exp(i φ_j Z) R |0⟩.

    φ_1 is rightmost, and R = σ Z + √(1 − σ²) X.
    """
    low, high = _product(phases)[:, 0, 0].real.reshape(2, -1)
    return Series(_alternated(low[::-1] + high))


def final_state(phases: Floats, angles: Floats) -> tuple[Amplitudes, Amplitudes]:
    """The amplitudes inside and outside Π_out that `phases` leave, at each σ = sin(angle).

    The real part of the first is the `response`. The sign qubit's other value conjugates both.
    """
    low, high = _product(phases)[:, :, 0].reshape(2, -1, 2)

    def at(coefficients: Amplitudes, places: Floats) -> Amplitudes:
        return Series(coefficients.real)(places) + 1j * Series(coefficients.imag)(places)

    inside = (low[::-1] + high)[:, 0] * _alternated(np.ones(len(low)))
    return at(inside, angles), at(1j * (high - low[::-1])[:, 1], np.pi / 2 - angles)


def _product(phases: Floats) -> Amplitudes:
    """The matrix Π_j exp(i φ_j Z) R, as coefficients of the powers of z = exp(2i arccos σ).

    Each factor is linear in z, up to √z, and they are multiplied in pairs by FFT.
    """
    mirror = np.array([[[1, 1j], [1j, -1]], [[1, -1j], [-1j, -1]]]) / 2
    factors = np.zeros((1 << (len(phases) - 1).bit_length(), 2, 2, 2), complex)
    factors[:, 0] = np.eye(2)
    factors[: len(phases)] = np.exp(1j * np.outer(phases, [1, -1]))[:, None, :, None] * mirror
    while len(factors) > 1:
        terms = 2 * factors.shape[1] - 1
        values = np.fft.fft(factors, 1 << terms.bit_length(), axis=1)
        factors = np.fft.ifft(values[1::2] @ values[::2], axis=1)[:, :terms]
    return factors[0, : len(phases) + 1]


def _alternated(coefficients: Floats) -> Floats:
    """Converts between Chebyshev coefficients and those of the sine series, in either direction."""
    return coefficients * (-1.0) ** np.arange(len(coefficients))


def _complement_by_newton(b: Floats) -> Floats:
    """The outer complementary polynomial a, with |a|² + |b|² = 1, by Wilson's iteration."""
    size = len(b)
    a = np.eye(1, size)[0]
    wanted = a - np.correlate(b, b, "full")[size - 1 :]
    lags, places = np.indices((size, size))
    best, least = a, np.inf
    for _ in range(_NEWTON_STEPS):
        miss = wanted - np.correlate(a, a, "full")[size - 1 :]
        if (off := np.abs(miss).sum()) < least:
            best, least = a, off
        elif least < 1e-13:
            break
        padded = np.append(a, np.zeros(size))
        a = a + np.linalg.solve(padded[places + lags] + padded[places - lags], miss)
    return np.asarray(best)


def _complement_by_fourier(series: Series, b: Floats) -> Floats:
    """The complementary polynomial by Weiss's method: log a is the analytic half of log |a|²."""
    size = 1 << (_OVERSAMPLING * len(b)).bit_length()
    circle = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    sharp = np.ones(len(circle), complex)
    for zero in _sharp_zeros(series):
        # exp(2i arccos σ) is −exp(−2iθ). A zero at θ = π/2 is its own mirror image.
        inverse = -np.exp(2j * zero)
        sharp *= 1 - inverse * circle
        if zero.real < np.pi / 2 - 1e-3 / series.degree:
            sharp *= 1 - inverse.conjugate() * circle
    squares = np.maximum(1 - np.abs(np.fft.rfft(b, size)) ** 2, 1e-16)
    logs = np.fft.irfft(np.log(squares) - 2 * np.log(np.abs(sharp)))
    logs[0] /= 2
    return np.fft.irfft(np.exp(np.fft.rfft(logs[: size // 2], size)) * sharp)[: len(b)]


def _sharp_zeros(series: Series) -> list[complex]:
    """The complex θ near the real axis where P = ±1: one at each peak that nearly reaches ±1."""
    orders, peaks = np.arange(1, series.degree + 1, 2), series.turning_points()
    heights = series(peaks)
    bends = -Series(series.coefficients * orders**2)(peaks)
    touches = (heights * bends < 0) & (
        2 * (1 - np.abs(heights)) * series.degree**2 < _NEAR**2 * np.abs(bends)
    )
    zeros = []
    for peak, height, bend in zip(peaks[touches], heights[touches], bends[touches], strict=True):
        zero = peak + 1j * np.sqrt(2 * (1 - abs(height)) / abs(bend))
        for _ in range(5):
            miss = np.sin(orders * zero) @ series.coefficients - np.sign(height)
            zero -= miss / (np.cos(orders * zero) @ (orders * series.coefficients))
        zeros.append(complex(zero.real, abs(zero.imag)))
    return zeros
