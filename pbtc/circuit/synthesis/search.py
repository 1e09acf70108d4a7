"""Searching for the fewest CZ gates, by simulated annealing over where they stand."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pbtc.circuit.synthesis.ansatz import Ansatz, rotations
from pbtc.circuit.synthesis.fit import Fit, fitted
from pbtc.circuit.synthesis.targets import Target

_STARTS = 10
_TEMPERATURE = 0.1  # As a share of the loss.
_SPREADS = 0.02, 0.1, 0.3  # In radians.
_NEW = 0.1, 1.0
_PATIENCE = 12  # Moves for each CZ, after which the annealing gets one more.
_SPARE = 3  # It starts afresh once it has this many more CZ gates than its best exact circuit.


def searched(target: Target, gates: int, seed: int) -> Iterator[Fit | None]:
    """Yields each exact circuit that beats the last, and None after any other fit, without end.

    It starts from random circuits of so many CZ `gates`. The caller decides when to stop.
    """
    random, fewest = np.random.default_rng(seed), None
    for fit in _annealed(target, gates, random):
        count = len(fit.ansatz.pairs)
        if (fewest is None or count < fewest) and fit.is_exact(target):
            fewest = count
            yield fit
        else:
            yield None


def _annealed(target: Target, gates: int, random: np.random.Generator) -> Iterator[Fit]:
    choices = list(combinations(range(target.width), 2))

    def added(ansatz: Ansatz) -> Ansatz:
        place, pair = random.integers(len(ansatz.pairs) + 1), random.integers(len(choices))
        singles = rotations(random.choice(_NEW) * random.normal(size=(2, 3)))
        return ansatz.with_pair(int(place), choices[pair], singles)

    # Random gates on an ancilla scatter the rows, so the ancillas start idle.
    inner, starts = list(combinations(range(max(2, target.qubits)), 2)), []
    for _ in range(_STARTS):
        ansatz = Ansatz.of(target.width, [inner[i] for i in random.integers(len(inner), size=gates)])
        angles = random.normal(size=(3, len(ansatz.qubits))) * (ansatz.qubits < target.qubits)
        starts.append(fitted(target, ansatz.moved(angles.ravel())))
        yield starts[-1]
    fit, idle = min(starts, key=_loss), 0
    while True:
        count = len(fit.ansatz.pairs)
        if fit.is_exact(target):
            if not count:
                return
            fewer = []
            for place in random.permutation(count).tolist():
                fewer.append(fitted(target, fit.ansatz.without(place)))
                yield fewer[-1]
                if fewer[-1].is_exact(target):
                    break
            fit, idle = min(fewer, key=_loss), 0
        elif idle >= _PATIENCE * count:
            fit, idle = fitted(target, added(fit.ansatz)), 0
            yield fit
        else:
            moved = added(fit.ansatz.without(int(random.integers(count))))
            tried = fitted(target, moved.shaken(random.choice(_SPREADS), random))
            yield tried
            idle += 1
            if tried.loss < fit.loss * (1 + _TEMPERATURE * random.exponential()):
                fit = tried


def _loss(fit: Fit) -> float:
    return fit.loss
