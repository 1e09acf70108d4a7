"""Synthesised circuits: the catalogue that pbtc ships, and the search for others.

`make catalogue` finds the catalogue's circuits again. None is trusted by its name: an entry is
used only if simulating its gates gives the measurement or the state that is wanted.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from time import monotonic

import numpy as np
from threadpoolctl import threadpool_limits

from pbtc.circuit.flat.gates import FlatGate, two_qubit
from pbtc.circuit.synthesis.fit import EXACT
from pbtc.circuit.synthesis.search import searched
from pbtc.circuit.synthesis.targets import Target
from pbtc.diagnostics.progress import log
from pbtc.noise.noiseless import final_states

CATALOGUE = Path(__file__).with_name("catalogue.json")


@dataclass(frozen=True)
class Synthesised:
    """Gates on `width` qubits. A measurement's `decoding` has the outcome of each bit string."""

    width: int
    gates: tuple[FlatGate, ...]
    decoding: tuple[int, ...]

    @property
    def two_qubit(self) -> int:
        return two_qubit(self.gates)

    def is_exact(self, target: Target) -> bool:
        if self.width != target.width or bool(self.decoding) != target.has_outcomes:
            return False
        states = final_states(self.gates, self.width, target.columns)
        isometry = np.zeros((1 << self.width, len(target.columns)), complex)
        isometry[states.reading(range(self.width)), states.owners] = states.amplitudes
        return target.distance(isometry, np.array(self.decoding)) < EXACT


@cache
def catalogue() -> list[Synthesised]:
    return [
        Synthesised(one["width"], tuple(map(FlatGate.parsed, one["gates"])), (*one["decoding"],))
        for one in json.loads(CATALOGUE.read_bytes())
    ]


def from_catalogue(target: Target) -> Synthesised | None:
    return next((one for one in catalogue() if one.is_exact(target)), None)


def search(target: Target, seed: int, seconds: float, patience: float) -> Iterator[Synthesised]:
    """Yields ever smaller exact circuits.

    The search ends after so many `seconds`, or after `patience` fits that found nothing better.
    """
    idle = 0
    with threadpool_limits(1):  # The matrices are small, so more threads only spin.
        for fit in searched(target, seed, monotonic() + seconds):
            idle += 1
            if fit:
                gates = fit.ansatz.gates(int(target.columns.max()).bit_length())
                found = Synthesised(target.width, (*gates,), (*fit.decoding.tolist(),))
                if found.is_exact(target):
                    log.info("searching for fewer CZ gates than %d", found.two_qubit)
                    yield found
                    idle = 0
            if idle > patience:
                return
