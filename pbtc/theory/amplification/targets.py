"""What the QSVT polynomial must achieve, and how one of a given degree is found for that."""

from dataclasses import dataclass, field, replace
from functools import partial
from math import log, sqrt
from typing import ClassVar

import numpy as np

from pbtc import limits
from pbtc.theory.amplification.loss import ListedLoss, WeightedLoss
from pbtc.theory.amplification.phases import phases_of, response
from pbtc.theory.amplification.polynomial import ROUNDING, AngleSpectrum, best_polynomial
from pbtc.theory.amplification.refine import refined
from pbtc.theory.amplification.series import Series
from pbtc.theory.amplification.shaped import fitted, loss_fit, stride_for, weighted_fit
from pbtc.theory.amplification.smoothing import smoothed
from pbtc.theory.amplification.spectrum import Spectrum
from pbtc.theory.amplification.stretch import DIRECT_DEGREE, stretched
from pbtc.theory.dimensions import Floats

# The share of the error that keeps |P| strictly below 1, which phase finding needs.
MARGIN = 0.02
LEAST_MARGIN = 1e-14

_LOOSENESS = 30  # How far above the true loss the convex bound on it may be.
_QUICK_PHASES = 2000  # Up to this degree, a search can afford the phases of each polynomial.
_REFINED_DEGREE = 500  # Each step of refinement takes the cube of the degree.
_QUICK_CORE = 101  # Up to this degree a fit takes a fraction of a second.
_FIRST_SHAPED_DEGREE = 7
_NEGLECTED = 0.1  # The share of the squared miss that a stride may leave to chance.


@dataclass(frozen=True)
class Target:
    """P must be near 1 on a `spectrum`, to bound the trace distance."""

    spectrum: AngleSpectrum

    @property
    def highest_degree(self) -> int:
        return limits.AMPLIFIED_DEGREE

    @property
    def alternative(self) -> str | None:
        """What to use instead, where the degree would be too high."""
        return "`--bound resource`" if self.spectrum.weights is None else None

    def first_degrees(self, allowed: float) -> tuple[float, float]:
        """A degree that is too low, and a guess at one that serves."""
        angles, weights = self.spectrum.angles, self.spectrum.weights
        gap = angles[0] if weights is None else np.average(angles, weights=weights)
        # P rises no faster than sin Lθ.
        return np.arcsin(max(1 - allowed, 0)) / gap / 2, min(3, log(2 / allowed) / 2) / gap

    def find(self, degree: int, enough: float, hopeless: float) -> tuple[Series, float]:
        """A polynomial of at most this degree, and roughly the least `bound` that any has."""
        find = best_polynomial if degree <= DIRECT_DEGREE else stretched
        return find(self.spectrum, degree, enough, hopeless)

    def bound(self, series: Series) -> float:
        """The error of a polynomial, for the search."""
        return self.spectrum.bound(series)

    def phases(self, series: Series) -> Floats:
        return _phases_with_margin(series, self.bound(series))

    def error(self, phases: Floats) -> float:
        """The error, recomputed from the QSVT phases alone, with a margin for rounding."""
        return self.spectrum.bound(response(phases), ROUNDING * (len(phases) + 2))


@dataclass(frozen=True)
class LossTarget(Target):
    """P must lose little fidelity under a constant G. The `spectrum` has a linear bound on that."""

    loss: WeightedLoss
    shrinkage: float
    allowed: float
    _phases: dict[Series, Floats] = field(default_factory=dict, init=False)

    def first_degrees(self, allowed: float) -> tuple[float, float]:
        return 0, super().first_degrees(allowed)[1]

    def find(self, degree: int, enough: float, hopeless: float) -> tuple[Series, float]:
        series, relaxed = super().find(degree, enough, _LOOSENESS * hopeless)
        return series, relaxed if relaxed > _LOOSENESS * hopeless else 0

    def bound(self, series: Series) -> float:
        linear = self.spectrum.bound(series)
        if linear > _LOOSENESS * self.allowed or series.degree > _QUICK_PHASES:
            return linear
        return self.error(self.phases(series))

    def phases(self, series: Series) -> Floats:
        if series not in self._phases:
            found = [_phases_with_margin(series, min(self.spectrum.bound(series), self.allowed))]
            if isinstance(self.loss, ListedLoss) and series.degree <= _REFINED_DEGREE:
                found.append(refined(found[0], self.loss, self.shrinkage))
            self._phases[series] = min(found, key=self.error)
        return self._phases[series]

    def error(self, phases: Floats) -> float:
        return self.loss.of(phases, self.shrinkage)


@dataclass(frozen=True)
class ShapedTarget(Target):
    """P must be near the heights √g of a `spectrum`, to bound the trace distance."""

    allowed: float
    _found: dict[tuple[int, bool], tuple[Series, float]] = field(default_factory=dict, init=False)

    _highest_core: ClassVar[int] = DIRECT_DEGREE

    @property
    def highest_degree(self) -> int:
        return limits.SHAPED_DEGREE

    @property
    def alternative(self) -> str:
        return "`--bound fidelity` or `--method sweep`"

    def first_degrees(self, allowed: float) -> tuple[float, float]:
        return 0, _FIRST_SHAPED_DEGREE

    def find(self, degree: int, enough: float, hopeless: float) -> tuple[Series, float]:
        stride = stride_for(self.spectrum, degree, self._misses[0] ** 2 * _NEGLECTED)
        core = min((degree // stride - 1) | 1, self._highest_core)
        # Many degrees share one stride and core, and a search may ask for several of them.
        if (key := (stride * core, enough > 0)) not in self._found:
            self._found[key] = self._optimised(core, stride, enough, hopeless)
        series, relaxed = self._found[key]
        if degree // stride <= self._highest_core or self.bound(series) <= enough:
            return series, relaxed
        tries = (self._adjusted(smoothed(self.spectrum, degree, miss)) for miss in self._misses)
        return min(tries, key=self.bound), 0

    @property
    def _misses(self) -> list[float]:
        """How far P may be from its heights: the most that may do, down to what surely does."""
        return [self.allowed / 2]

    def _optimised(
        self, core: int, stride: int, enough: float, hopeless: float
    ) -> tuple[Series, float]:
        if (weights := self.spectrum.weights) is None:
            return best_polynomial(self.spectrum, core, enough, hopeless)
        fit = partial(weighted_fit, self.spectrum, weights)
        return fitted(self.spectrum, fit, core, stride, enough, hopeless)

    def _adjusted(self, series: Series) -> Series:
        return series


@dataclass(frozen=True)
class ShapedLossTarget(ShapedTarget):
    """P must keep the p and F/p that the heights √g of a `spectrum` give."""

    loss: ListedLoss
    shrinkage: float

    _highest_core: ClassVar[int] = 2 * DIRECT_DEGREE - 1  # Only errors below 1e-8 get so far.

    @property
    def alternative(self) -> str:
        return "`--method sweep`"

    def bound(self, series: Series) -> float:
        return self.loss.of_heights(series(self.spectrum.angles))

    def error(self, phases: Floats) -> float:
        return self.loss.of(phases, self.shrinkage)

    @property
    def _misses(self) -> list[float]:
        # The loss is of second order in the misses, provided that they cancel in p.
        root = sqrt(self.loss.success)
        return [sqrt(self.allowed) * root, self.allowed * root / 2]

    def _optimised(
        self, core: int, stride: int, enough: float, hopeless: float
    ) -> tuple[Series, float]:
        fit = partial(loss_fit, self.loss, self.spectrum.angles, self.allowed)
        # A quick fit is finished even if it looks hopeless, as its true loss may be far lower.
        hopeless *= _LOOSENESS if core <= _QUICK_CORE else 3
        series, relaxed = fitted(self.spectrum, fit, core, stride, enough, hopeless)
        return self._adjusted(series), relaxed**2 / 4 / self.allowed if relaxed > hopeless else 0

    def _adjusted(self, series: Series) -> Series:
        """The polynomial, scaled down if its p is too high. That leaves F/p as it is."""
        success = float(self.loss.weights @ series(self.spectrum.angles) ** 2)
        return series.scaled(sqrt(self.loss.success / max(success, self.loss.success)))


def target_of(subject: Spectrum | WeightedLoss, shrinkage: float, allowed: float) -> Target:
    """The target for a bound's subject, where padding multiplies each σ by `shrinkage`."""
    if isinstance(subject, Spectrum):
        spectrum = AngleSpectrum.of(replace(subject, values=subject.values * shrinkage))
        return Target(spectrum) if subject.heights is None else ShapedTarget(spectrum, allowed)
    angles = np.arcsin(subject.values * shrinkage)
    if not subject.g.heights:
        linear = AngleSpectrum(angles, subject.linear_weights, is_linear=True)
        return LossTarget(linear, subject, shrinkage, allowed)
    assert isinstance(subject, ListedLoss)
    spectrum = AngleSpectrum(angles, subject.weights, heights=subject.heights)
    return ShapedLossTarget(spectrum, allowed, subject, shrinkage)


def _phases_with_margin(series: Series, bound: float) -> Floats:
    return phases_of(series.scaled(1 - max(MARGIN * bound / 2, LEAST_MARGIN)))
