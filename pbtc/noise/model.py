"""The noise model: a machine's three error rates, and sampling the Pauli faults that they cause."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import inf, prod

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import FlatGate, Reals
from pbtc.diagnostics import arguments

Paulis = NDArray[np.uint16]
"""The fault after each gate (a column) in each trajectory (a row), in the four bits below.

Each channel has a further column, with the index of its Kraus operator.
"""

TARGET_X, TARGET_Z, CONTROL_X, CONTROL_Z = 1, 2, 4, 8

KEYWORDS = ("noise_2q", "noise_1q", "noise_readout")


@dataclass(frozen=True)
class Noise:
    """Error rates: of a Pauli fault after each kind of gate, and of a flip of each result."""

    two_qubit: float = 0.0
    one_qubit: float = 0.0
    readout: float = 0.0

    @property
    def keywords(self) -> dict[str, float]:
        return dict(zip(KEYWORDS, (self.two_qubit, self.one_qubit, self.readout), strict=True))


def noise_of(noise_2q: object, noise_1q: object, noise_readout: object) -> Noise | None:
    """Validates a caller's error rates. A missing one is 0; if all are missing, gives None."""
    given = dict(zip(KEYWORDS, (noise_2q, noise_1q, noise_readout), strict=True))
    if all(rate is None for rate in given.values()):
        return None
    wanted = "be a probability from 0 to 1, such as 1e-3 for 0.1%"
    rates = (
        arguments.share(f"--{name.replace('_', '-')}", 0 if rate is None else rate, True, wanted)
        for name, rate in given.items()
    )
    return Noise(*rates)


class Faults:
    """The distribution of faults over a circuit. `probability` is that of at least one.

    Each of the `channels` is the probabilities of its Kraus operators, of which the first is none.
    """

    def __init__(
        self, gates: Sequence[FlatGate], noise: Noise, channels: Sequence[Reals] = ()
    ) -> None:
        has_control = np.array([bool(gate.controls) for gate in gates], bool)
        rates = np.where(has_control, noise.two_qubit, noise.one_qubit)
        self._rates = np.minimum(1, np.append(rates, [own[1:].sum() for own in channels]))
        self._paulis, self._channels = np.where(has_control, 16, 4), channels
        with np.errstate(divide="ignore"):  # A rate of 1 has the logarithm −∞, which is right.
            self._by_then = -np.expm1(np.cumsum(np.log1p(-self._rates)))
        self.probability = float(self._by_then[-1]) + 0.0 if len(self._rates) else 0.0
        # How many different trajectories there are, if only the channels have faults.
        choices = (int(np.count_nonzero(own)) for own in channels)
        self.patterns = prod(choices) if channels and not rates.any() else inf

    def none(self, trajectories: int) -> Paulis:
        return np.zeros((trajectories, len(self._rates)), np.uint16)

    def sample(self, trajectories: int, random: np.random.Generator) -> Paulis:
        """The faults of independent trajectories, each conditioned on having at least one."""
        shares = self._by_then / self.probability
        first = np.searchsorted(shares, random.random(trajectories), side="right")[:, None]
        places, gates = np.arange(len(self._rates)), len(self._paulis)
        later = (places > first) & (random.random((trajectories, len(places))) < self._rates)
        is_hit, faults = later | (places == first), self.none(trajectories)
        trajectory, gate = np.nonzero(is_hit[:, :gates])
        faults[trajectory, gate] = random.integers(1, self._paulis[gate])
        for place, own in enumerate(self._channels, gates):
            if hit := int(is_hit[:, place].sum()):
                drawn = random.choice(len(own) - 1, hit, p=own[1:] / own[1:].sum())
                faults[is_hit[:, place], place] = 1 + drawn
        return faults

    def listed(self, at_once: int) -> Iterator[tuple[Paulis, Reals]]:
        """Batches of all the `patterns` that have a fault, with their probabilities."""
        patterns = filter(any, product(*(np.flatnonzero(own).tolist() for own in self._channels)))
        while batch := [*islice(patterns, at_once)]:
            faults, chosen = self.none(len(batch)), np.array(batch)
            faults[:, len(self._paulis) :] = chosen
            each = [own[column] for own, column in zip(self._channels, chosen.T, strict=True)]
            yield faults, np.prod(each, axis=0)
