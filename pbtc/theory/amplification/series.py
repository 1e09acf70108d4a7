"""An odd polynomial P(σ) as the series Σ c_i sin((2i + 1)θ), where σ = sin θ."""

from functools import cached_property
from math import factorial

import numpy as np

from pbtc.theory.dimensions import Floats

# No point is over π/16 of phase from the grid, so Taylor's remainder is below 1e-17.
_GRID_PER_DEGREE = 4
_TAYLOR_TERMS = 13
_HALVINGS = 26


class Series:
    """An odd polynomial at σ = sin θ, for θ in [0, π/2], evaluated in O(1) from a Taylor grid."""

    def __init__(self, coefficients: Floats) -> None:
        self.coefficients = coefficients
        self.degree = 2 * len(coefficients) - 1
        self._cells = 1 << (_GRID_PER_DEGREE * (self.degree + 1) - 1).bit_length()
        self._step = np.pi / 2 / self._cells

    def __call__(self, angles: Floats) -> Floats:
        return self._horner(self._taylor, angles)

    def scaled(self, factor: float) -> "Series":
        return Series(self.coefficients * factor)

    def within_one(self) -> "Series":
        """The polynomial, scaled down if it exceeds 1 anywhere."""
        return self.scaled(1 / max(1, np.abs(self(self.turning_points())).max()))

    def at_multiple(self, stride: int) -> "Series":
        """The polynomial θ ↦ P(stride · θ), for an odd stride. It has the same range."""
        coefficients = np.zeros((stride * self.degree + 1) // 2)
        coefficients[stride // 2 :: stride] = self.coefficients
        return Series(coefficients)

    def turning_points(self, hints: Floats | None = None) -> Floats:
        """The θ of P's local extrema, π/2 included. `hints` mark where they may be crowded."""
        slopes = self._taylor[1:] * np.arange(1, _TAYLOR_TERMS)[:, None]
        samples: Floats = np.arange(self._cells, dtype=np.float64) * self._step
        if hints is not None:
            samples = np.union1d(samples, hints[hints < np.pi / 2])
        rising = self._horner(slopes, samples) > 0
        changes = np.flatnonzero(rising[1:] != rising[:-1])
        low, high, was_rising = samples[changes], samples[changes + 1], rising[changes]
        # Bisection of the slope. Half the digits of a place give all those of the height.
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            before = (self._horner(slopes, middle) > 0) == was_rising
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        return np.append((low + high) / 2, np.pi / 2)

    @cached_property
    def _taylor(self) -> Floats:
        """Row j holds the j-th Taylor coefficient at each grid point, in units of the step."""
        orders = np.arange(1, self.degree + 1, 2)
        spectrum = np.zeros(2 * self._cells + 1, complex)
        rows = np.empty((_TAYLOR_TERMS, self._cells + 1))
        for j in range(_TAYLOR_TERMS):
            spectrum[orders] = self.coefficients * (orders * self._step) ** j * 1j ** (j - 1)
            period = np.fft.irfft(spectrum, norm="forward")
            rows[j] = period[: self._cells + 1] / (2 * factorial(j))
        return rows

    def _horner(self, rows: Floats, angles: Floats) -> Floats:
        places = angles / self._step
        nearest = np.rint(places).astype(np.int64)
        offsets, total = places - nearest, np.zeros(len(angles))
        for row in rows[::-1]:
            total = total * offsets + row[nearest]
        return total
