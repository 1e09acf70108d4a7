"""What a QSVT sequence changes in a protocol's fidelity F and success probability p.

The measurement's effects leave a pair of Young diagrams λ ⊂ μ as it is, so F and p are sums over
those pairs. docs/amplify.md has the formulas.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np

from pbtc.diagnostics.errors import Code, error
from pbtc.theory.amplification.phases import Amplitudes, final_state
from pbtc.theory.amplification.polynomial import ROUNDING
from pbtc.theory.amplification.spectrum import (
    Pairs,
    Spectrum,
    epr_spectrum,
    merged,
    possible_spectrum,
    weighted_pairs,
)
from pbtc.theory.branching import Indices
from pbtc.theory.diagrams import count_diagrams, largest_size
from pbtc.theory.dimensions import Floats

_LISTED_EPR_DIAGRAMS = 200_000  # Beyond these, EPR pairs have a bound that is quicker to find.
_NEGLIGIBLE = 1e-36  # Of the largest weight. All such pairs move F and p by less than rounding.
# With less of its p than this, a circuit's F/p would be more sensitive to rounded angles.
_LEAST_SUCCESS_KEPT = 1 / 4


class Acceptance(NamedTuple):
    """A measurement's G: constants g_cell and g_diagram, or √g_cell as a function of σ.

    A polynomial makes those `heights` itself. Then `paired` is 1 and `unpaired` is 0.
    """

    paired: float
    unpaired: float
    heights: Callable[[Floats], Floats] | None = None

    @property
    def can_fail(self) -> bool:
        return min(self.paired, self.unpaired) < 1

    def success(self, paired: float) -> float:
        """p, when the input ends paired with its port with this probability."""
        return self.unpaired + (self.paired - self.unpaired) * paired


@dataclass(frozen=True, eq=False)
class Loss(ABC):
    """A protocol's error under `--bound fidelity`: the change in F, or those in p and in F/p."""

    g: Acceptance

    @property
    @abstractmethod
    def success(self) -> float:
        """The ideal p, or a lower bound on it."""

    @property
    def sensitivity(self) -> float:
        """The most that this error grows, per unit of operator norm elsewhere in the circuit."""
        # A probability moves by at most twice the norm. The successful branch, of norm at least
        # √p / 2, turns by an angle whose sine is at most the norm over that, and bounds F/p's move.
        return 2 / sqrt(self.success) if self.g.can_fail else 2.0


@dataclass(frozen=True, eq=False)
class WorstLoss(Loss):
    """The loss where the resource's weights are unknown: `factor` times the bound for any state."""

    spectrum: Spectrum
    least_paired: float

    @property
    def success(self) -> float:
        return min(self.g.success(self.least_paired), self.g.paired)

    @property
    def factor(self) -> float:
        return max(1, self.g.unpaired / self.g.paired)


@dataclass(frozen=True, eq=False)
class WeightedLoss(Loss):
    """The loss where the weight of the resource on each of the singular `values` is known."""

    values: Floats
    weights: Floats

    @cached_property
    def heights(self) -> Floats:
        """What the polynomial should be at each singular value."""
        return self.g.heights(self.values) if self.g.heights else np.ones(len(self.values))

    @cached_property
    def success(self) -> float:
        return self.g.success(float(self.weights @ self.heights**2))

    @property
    @abstractmethod
    def fidelities(self) -> tuple[float, float]:
        """The least and the most that the ideal F can be."""

    @property
    @abstractmethod
    def slopes(self) -> Floats:
        """Half the derivative of F by the polynomial's value at each singular value, if g is 1."""

    @abstractmethod
    def _paired_changes(self, paired: Amplitudes) -> tuple[float, float]:
        """The least and the most that F changes inside Π_out, if g is 1."""

    @abstractmethod
    def _overlaps_squared(self, factors: Amplitudes) -> tuple[float, float]:
        """The least and the most of Σ_λ |Σ_μ amplitude · factor|², with a factor for each σ."""

    def of(self, phases: Floats, shrinkage: float) -> float:
        """The loss with these QSVT phases, if padding multiplies each σ by `shrinkage`."""
        values = self.values * shrinkage
        paired, outside = final_state(phases, np.arcsin(values))
        if self.g.heights:
            paired = paired.real.astype(complex)  # Success also needs the sign qubit in |+⟩.
        # The sign qubit's other value conjugates the amplitudes, and so gives the same F and p.
        g, changes = self.g, self.g.paired * np.array(self._paired_changes(paired))
        if g.unpaired:
            # Only a single port has σ = 1, and then nothing lies outside Π_out.
            unpaired = outside / np.where(values < 1 - 1e-9, np.sqrt(1 - values**2), np.inf)
            whole = self.weights @ np.abs(self.values * unpaired) ** 2
            least, most = self._overlaps_squared(values * unpaired)
            changes += g.unpaired * np.maximum(whole - np.array([most, least]), 0)
        return self._error(changes.tolist(), paired, ROUNDING * (len(phases) + 2))

    def _error(self, changes: list[float], paired: Amplitudes, rounding: float) -> float:
        """The loss, from the extremes of F's change and the amplitudes inside Π_out."""
        g = self.g
        slack = 2 * rounding * max(g.paired, g.unpaired) * sqrt(self.weights @ self.heights**2)
        if not g.can_fail:
            return max(map(abs, changes)) + slack
        moved = float(self.weights @ (np.abs(paired) ** 2 - self.heights**2))
        moved *= g.paired - g.unpaired
        if self.success + moved < _LEAST_SUCCESS_KEPT * self.success:
            return 1.0
        ratios = (fidelity / self.success for fidelity in self.fidelities)
        ratio = max(abs(change - ratio * moved) for ratio in ratios for change in changes)
        return max(abs(moved) + slack, (ratio + 2 * slack) / (self.success + moved))

    @cached_property
    def linear_weights(self) -> Floats:
        """Weights w for which 2 Σ w (1 − P) is about the most that P can lose, for constant g."""
        g, most = self.g, self.fidelities[1] / self.success
        lost = g.paired * self.slopes
        gained = g.unpaired * self.weights * self.values**2 / np.maximum(1 - self.values**2, 1 / 4)
        moved = abs(g.paired - g.unpaired) * self.weights
        # F/p falls as p rises, and rises as p falls.
        if g.unpaired > g.paired:
            lost = lost + most * moved
        else:
            gained = gained + most * moved
        return np.asarray(np.maximum(np.maximum(lost, gained) / self.success, moved))


@dataclass(frozen=True, eq=False)
class ListedLoss(WeightedLoss):
    """The exact loss, from a list of `pairs` in order of λ. `places` finds each one's σ."""

    pairs: Pairs
    places: Indices

    @staticmethod
    def over(g: Acceptance, pairs: Pairs, k: int) -> "ListedLoss":
        kept = np.flatnonzero(pairs.weights >= _NEGLIGIBLE * pairs.weights.max())
        kept = kept[np.argsort(pairs.smaller[kept], kind="stable")]
        pairs = Pairs._make(column[kept] for column in pairs)
        values, weights = merged(pairs, k)
        places = (np.searchsorted(values, pairs.values, "right") - 1).astype(np.int32)
        smaller = np.cumsum(np.diff(pairs.smaller, prepend=pairs.smaller[:1]) > 0, dtype=np.int32)
        return ListedLoss(g, values, weights, pairs._replace(smaller=smaller), places)

    @cached_property
    def _ideal(self) -> Floats:
        return self._overlaps(self.heights)

    @property
    def fidelities(self) -> tuple[float, float]:
        fidelity = self.g.paired * float(np.square(self._ideal).sum())
        return fidelity, fidelity

    @cached_property
    def slopes(self) -> Floats:
        terms = self.pairs.amplitudes * self._ideal[self.pairs.smaller]
        return np.asarray(np.bincount(self.places, terms, len(self.values)), dtype=np.float64)

    def of_heights(self, heights: Floats) -> float:
        """The loss of a polynomial that has these values where `g.heights` are wanted."""
        paired = heights.astype(complex)
        return self._error(list(self._paired_changes(paired)), paired, 0)

    def _overlaps(self, factors: Floats) -> Floats:
        """For each λ, the sum of its pairs' amplitudes, each times the factor for its σ."""
        terms = self.pairs.amplitudes * factors[self.places]
        return np.asarray(np.bincount(self.pairs.smaller, terms), dtype=np.float64)

    def _paired_changes(self, paired: Amplitudes) -> tuple[float, float]:
        # Expanding the square keeps the digits that a difference of two fidelities would lose.
        misses = paired - self.heights
        change = 2 * float(self.slopes @ misses.real) + self._overlaps_squared(misses)[0]
        return change, change

    def _overlaps_squared(self, factors: Amplitudes) -> tuple[float, float]:
        parts = factors.real, factors.imag
        total = sum(float(np.square(self._overlaps(part)).sum()) for part in parts)
        return total, total


@dataclass(frozen=True, eq=False)
class EprLoss(WeightedLoss):
    """A bound on the loss for one input over EPR pairs, which lists no Young diagram.

    F is the mean over λ of S², where S is the mean of x = 1/(dσ) over the cells that λ may gain.
    Only the distribution of x over all λ is known, and it bounds the variance of S.
    """

    d: int

    @cached_property
    def _boosts(self) -> Floats:
        return 1 / (self.d * self.values)

    @cached_property
    def _probabilities(self) -> Floats:
        """How likely the last cell is to have each singular value."""
        return self.weights / self._boosts**2

    @property
    def fidelities(self) -> tuple[float, float]:
        least, most = self._overlaps_squared(np.ones(len(self.values), complex))
        return self.g.paired * least, self.g.paired * most

    @property
    def slopes(self) -> Floats:
        return self.weights / np.minimum(self._boosts, 1)

    def _mean_and_deviation(self, factors: Floats) -> tuple[float, float]:
        terms = self._boosts * factors
        mean = float(self._probabilities @ terms)
        return mean, sqrt(self._probabilities @ (terms - mean) ** 2)

    def _paired_changes(self, paired: Amplitudes) -> tuple[float, float]:
        # S falls by D, the mean of x (1 − P). F then loses at most 2 E[S D], and gains nothing.
        mean, deviation = self._mean_and_deviation(self.heights)
        fall, spread = self._mean_and_deviation(1 - paired.real)
        return -2 * (mean * fall + deviation * spread), 0.0

    def _overlaps_squared(self, factors: Amplitudes) -> tuple[float, float]:
        least = abs(self._probabilities @ (self._boosts * factors)) ** 2
        return float(least), float(self.weights @ np.abs(factors) ** 2)


def loss_of(
    n: int, d: int, k: int, g: Acceptance, weights: Callable[[], Floats], has_epr_pairs: bool
) -> WeightedLoss | WorstLoss:
    """The tightest measure of loss that can be found for a resource with these weights."""
    loss: WeightedLoss | WorstLoss
    is_few = n <= largest_size(d) and count_diagrams(n, d) <= _LISTED_EPR_DIAGRAMS
    if has_epr_pairs and k == 1 and not (is_few or g.heights):
        spectrum = epr_spectrum(n, d)
        assert spectrum.weights is not None
        loss = EprLoss(g, spectrum.values, spectrum.weights, d)
    elif pairs := weighted_pairs(n, d, k, weights):
        loss = ListedLoss.over(g, pairs, k)
    else:
        # Σ w σ² is the chance that given ports are paired with the inputs, and σ is at most 1.
        loss = WorstLoss(g, possible_spectrum(n, d, k), float(d) ** (-2 * k))
    if loss.success <= ROUNDING * g.unpaired:
        message = "`--bound fidelity` bounds the change in F/p, and this protocol's p may be zero"
        raise error(Code.LIMIT, message, help="use `--bound any`")
    return loss
