"""Monte Carlo estimates of a protocol's success probability and state fidelity under noise."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.noise.states import Indices, States
from pbtc.noise.trajectories import Trajectories
from pbtc.results.readout import ShotLayout

Floats = NDArray[np.float64]

ENOUGH_ERROR = 1e-4  # Results are printed to four places.
_SAMPLES_BEFORE_STOPPING = 1000
_NEVER = 1e-12  # A smaller probability of success is rounding, and gives no fidelity.


class Means(NamedTuple):
    """Monte Carlo estimates of success, fidelity and each outcome's probability, with errors."""

    success: float
    success_error: float
    state_fidelity: float | None
    state_fidelity_error: float | None
    probabilities: dict[int, float]
    fault_free: float

    @property
    def is_precise(self) -> bool:
        return max(self.success_error, self.state_fidelity_error or 0) <= ENOUGH_ERROR


def teleported(
    trajectories: Trajectories, layout: ShotLayout, samples: int, amplitudes: int = 1024
) -> Means:
    """Stratified estimates: the exact fault-free trajectory, and up to `samples` faulty ones.

    A faulty trajectory of more than `amplitudes` is resampled. If there are no more different
    trajectories than `samples`, and time allows, each is simulated once and the sums are exact.
    """
    faulty, fault_free = _Sums(trajectories, layout), _Sums(trajectories, layout)
    if trajectories.faults.patterns <= samples:
        fault_free.add(trajectories.fault_free())
        if trajectories.can_list():
            faulty.is_exact = True
            for states in trajectories.listed():
                faulty.add(states)
            return _weighted(fault_free, faulty)
    for batch in trajectories.faulty(samples, amplitudes):
        for states in batch:
            faulty.add(states)
        # The exact trajectory is the slowest, so it waits until the first batch is within limits.
        if not fault_free.count:
            fault_free.add(trajectories.fault_free())
        if faulty.count >= _SAMPLES_BEFORE_STOPPING and _weighted(fault_free, faulty).is_precise:
            break
    if not fault_free.count:
        fault_free.add(trajectories.fault_free())
    return _weighted(fault_free, faulty)


class _Sums:
    """Running sums, over trajectories, of the probabilities of success and of the right state.

    The third sum is of their norms, which a channel turns into importance weights.
    """

    def __init__(self, trajectories: Trajectories, layout: ShotLayout) -> None:
        self.trajectories, self._layout = trajectories, layout
        self.named = layout.successes()
        self.count, self.is_exact = 0, False
        self.probabilities, self.totals = np.zeros(len(self.named)), np.zeros(3)
        self.products = np.zeros((3, 3))

    def add(self, states: States) -> None:
        layout, trajectories = self._layout, len(states.trajectories)
        recorded = states.owners << layout.width | states.reading(
            self.trajectories.circuit.measured
        )
        recorded, place = np.unique(recorded, return_inverse=True)
        weights, owners = np.bincount(place, states.probabilities), recorded >> layout.width
        width, bob = layout.port_bits, layout.inputs * layout.outcome_bits
        figures = np.zeros((3, trajectories))
        figures[2] = np.bincount(owners, weights, trajectories)
        for index, (outcome, ports) in enumerate(self.named.items()):
            theirs = sum((1 << width) - 1 << bob + width * (port - 1) for port in ports)
            is_named = weights * self._read_as(recorded, (1 << bob) - 1, outcome)
            figures[0] += np.bincount(owners, is_named, trajectories)
            figures[1] += np.bincount(
                owners, is_named * self._read_as(recorded, theirs, 0), trajectories
            )
            self.probabilities[index] += is_named.sum()
        self.count += trajectories
        self.totals += figures.sum(axis=1)
        self.products += (figures[:, None] * figures).sum(axis=2)

    def standard_error(self, weights: Floats) -> float:
        """The standard error of a Monte Carlo mean, for a weighted sum of the two probabilities."""
        if self.is_exact or not self.count:
            return 0.0
        if not (norm := self.totals[2]):
            return 0.5
        excess = np.append(weights, -(weights @ self.totals[:2]) / norm)
        squares = max(0.0, float(excess @ self.products @ excess))
        spread = sqrt(squares * self.count / max(1, self.count - 1)) / norm
        # Samples that all agree do not rule out a kind of fault too rare to have been among them.
        # Unequal weights count as their effective sample size.
        return float(max(spread, 0.5 * self.products[2, 2] / norm**2))

    def _read_as(self, recorded: Indices, mask: int, wanted: int) -> Floats:
        """The probability that the bits under `mask` read as `wanted`, given readout error."""
        flip, bits = self.trajectories.noise.readout, mask.bit_count()
        by_distance = np.array([flip**k * (1 - flip) ** (bits - k) for k in range(bits + 1)])
        return np.asarray(by_distance[np.bitwise_count(recorded & mask ^ wanted)])


def _weighted(fault_free: _Sums, faulty: _Sums) -> Means:
    scale = 1 - faulty.trajectories.faults.probability
    # The faulty trajectories' weights are normalised to what the fault-free one leaves.
    probability = max(0.0, 1 - scale * float(fault_free.totals[2])) if faulty.count else 0.0
    each = probability / (faulty.totals[2] or 1)
    success, faithful, _ = (scale * fault_free.totals + each * faulty.totals).tolist()
    means = scale * fault_free.probabilities + each * faulty.probabilities
    probabilities = dict(zip(faulty.named, means.tolist(), strict=True))
    success_error = probability * faulty.standard_error(np.array([1.0, 0.0]))
    if success < _NEVER:
        return Means(success, success_error, None, None, probabilities, 1 - probability)
    # The delta method: to first order, a ratio errs as faithful − fidelity · success does.
    fidelity = min(1.0, faithful / success)
    spread = probability * faulty.standard_error(np.array([-fidelity, 1.0])) / success
    figures = min(1.0, success), success_error, fidelity, min(0.5, spread)
    return Means(*figures, probabilities, 1 - probability)
