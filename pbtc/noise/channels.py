"""A channel on one qudit of a circuit, as a step of its trajectories."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.noise.pairs import Kraus


class Placed(NamedTuple):
    """A channel on the qudit in `qubits`, just before the circuit's stage of this name."""

    stage: str
    qubits: Sequence[int]
    kraus: Kraus


@dataclass
class ChannelStep:
    """A channel whose Kraus operator is drawn in advance, into the column `place` of the faults.

    Each operator has the probability that it has on the maximally mixed state. It is divided by
    the root of that, so a trajectory's norm is its importance weight.
    """

    qubits: Sequence[int]
    kraus: Kraus
    place: int
    classical: int = 0  # As for a fused gate.

    @cached_property
    def probabilities(self) -> NDArray[np.float64]:
        return np.asarray(np.square(abs(self.kraus.factors)).mean(axis=1))

    @cached_property
    def action(self) -> tuple[NDArray[np.int64], NDArray[np.complex128]]:
        """For each Kraus operator and stored level: the bits that flip, and the amplitude.

        A level outside the qudit, which a gate's fault can reach, is left alone.
        """
        (count, d), stored = self.kraus.factors.shape, 1 << len(self.qubits)
        flips, factors = np.zeros((count, stored), np.int64), np.ones((count, stored), complex)
        levels, possible = np.arange(d), self.probabilities > 0
        flips[:, :d] = (levels + self.kraus.shifts[:, None]) % d ^ levels
        scales = np.sqrt(self.probabilities[possible, None])
        factors[possible, :d] = self.kraus.factors[possible] / scales
        return flips, factors
