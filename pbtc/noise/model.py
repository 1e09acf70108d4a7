"""The noise model: a machine's three error rates, and sampling the Pauli faults that they cause."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import FlatGate
from pbtc.diagnostics import arguments

Paulis = NDArray[np.uint8]
"""The fault after each gate (a column) in each trajectory (a row), in the four bits below."""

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
    """The distribution of Pauli faults over a circuit. `probability` is that of at least one."""

    def __init__(self, gates: Sequence[FlatGate], noise: Noise) -> None:
        has_control = np.array([bool(gate.controls) for gate in gates], bool)
        self._rates = np.where(has_control, noise.two_qubit, noise.one_qubit)
        self._paulis = np.where(has_control, 16, 4)
        with np.errstate(divide="ignore"):  # A rate of 1 has the logarithm −∞, which is right.
            self._by_then = -np.expm1(np.cumsum(np.log1p(-self._rates)))
        self.probability = float(self._by_then[-1]) + 0.0 if gates else 0.0

    def sample(self, trajectories: int, random: np.random.Generator) -> Paulis:
        """The faults of independent trajectories, each conditioned on having at least one."""
        shares = self._by_then / self.probability
        first = np.searchsorted(shares, random.random(trajectories), side="right")[:, None]
        places = np.arange(len(self._rates))
        later = (places > first) & (random.random((trajectories, len(places))) < self._rates)
        trajectory, gate = np.nonzero(later | (places == first))
        faults = np.zeros((trajectories, len(places)), np.uint8)
        faults[trajectory, gate] = random.integers(1, self._paulis[gate])
        return faults
