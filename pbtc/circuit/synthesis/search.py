"""Searching for the fewest CZ gates, by simulated annealing over where they stand."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations
from operator import attrgetter
from time import monotonic

import numpy as np

from pbtc.circuit.synthesis.ansatz import Ansatz, Pair, rotations
from pbtc.circuit.synthesis.fit import Fit, fitted
from pbtc.circuit.synthesis.targets import Target

_STARTS = 10
_TEMPERATURE = 0.1  # As a share of the loss.
_SPREADS = 0.02, 0.1, 0.3  # In radians: how far a move shakes every one-qubit gate.
_NEW_SPREADS = 0.1, 1.0  # The same for the gates after a new CZ.
_PROGRESS = 0.8  # Progress is a fall of the loss to this share.
# Moves without progress, for each CZ, before the circuit grows: until one is exact, and after.
_PATIENCE = 3, 10
_LONGEST_BLOCK = 8

_loss = attrgetter("loss")


def searched(target: Target, gates: int, seed: int, deadline: float) -> Iterator[Fit | None]:
    """Yields each exact circuit that beats the last, and None after any other fit.

    It starts from random circuits of so many CZ `gates`, and ends at the `deadline`.
    """
    fewest = None
    for fit in _Annealing(target, seed, deadline).fits(gates):
        count = len(fit.ansatz.pairs)
        if (fewest is None or count < fewest) and fit.is_exact(target):
            fewest = count
            yield fit
        else:
            yield None
        if monotonic() > deadline:
            return


class _Annealing:
    """Moves one CZ at a time. An exact circuit loses one, and a circuit that is stuck gains some.

    Each step yields the fits that it tries, and leaves the one that it accepts in `_fit`.
    """

    _fit: Fit

    def __init__(self, target: Target, seed: int, deadline: float) -> None:
        self._target, self._random = target, np.random.default_rng(seed)
        self._fitted = partial(fitted, target, deadline=deadline)

    def fits(self, gates: int) -> Iterator[Fit]:
        yield from self._best_of(self._start(gates) for _ in range(_STARTS))
        patience = _PATIENCE[0]
        while count := len(self._fit.ansatz.pairs):
            if self._fit.is_exact(self._target):
                places, patience = self._random.permutation(count).tolist(), _PATIENCE[1]
                yield from self._best_of(map(self._fit.ansatz.without, places))
                continue
            goal = _PROGRESS * self._fit.loss
            yield from self._moves(patience * count, goal)
            if self._fit.loss >= goal:
                yield from self._growth(2 * count, goal)

    def _best_of(self, options: Iterator[Ansatz]) -> Iterator[Fit]:
        tried = []
        for ansatz in options:
            tried.append(self._fitted(ansatz))
            yield tried[-1]
            if tried[-1].is_exact(self._target):
                break
        self._fit = min(tried, key=_loss)

    def _start(self, gates: int) -> Ansatz:
        """A random circuit. Random gates on an ancilla scatter the rows, so those start idle."""
        target, qubits = self._target, [*range(max(2, self._target.qubits))]
        ansatz = Ansatz.of(target.width, [self._pair(qubits) for _ in range(gates)])
        angles = self._random.normal(size=(3, len(ansatz.qubits)))
        return ansatz.moved((angles * (ansatz.qubits < target.qubits)).ravel())

    def _moves(self, most: int, goal: float) -> Iterator[Fit]:
        random = self._random
        for _ in range(most):
            ansatz = self._fit.ansatz
            moved = self._added(ansatz.without(int(random.integers(len(ansatz.pairs)))))
            bar = self._fit.loss * (1 + _TEMPERATURE * random.exponential())
            yield (tried := self._fitted(moved.shaken(random.choice(_SPREADS), random), bar))
            if tried.loss < bar:
                self._fit = tried
            if self._fit.loss < goal:
                return

    def _growth(self, most: int, goal: float) -> Iterator[Fit]:
        """Appends a random block on three qubits if one makes progress, and otherwise adds a CZ.

        No single CZ helps a projective measurement on the way to a POVM that needs an ancilla.
        """
        random, width = self._random, self._target.width
        for _ in range(most):
            ansatz, qubits = self._fit.ansatz, sorted(random.permutation(width)[:3].tolist())
            for _ in range(random.integers(2, _LONGEST_BLOCK + 1)):
                singles = rotations(random.normal(size=(2, 3)))
                ansatz = ansatz.with_pair(len(ansatz.pairs), self._pair(qubits), singles)
            yield (tried := self._fitted(ansatz))
            if tried.loss < _PROGRESS * goal:
                self._fit = tried
                return
        self._fit = self._fitted(self._added(self._fit.ansatz))
        yield self._fit

    def _added(self, ansatz: Ansatz) -> Ansatz:
        random = self._random
        singles = rotations(random.choice(_NEW_SPREADS) * random.normal(size=(2, 3)))
        place = int(random.integers(len(ansatz.pairs) + 1))
        return ansatz.with_pair(place, self._pair([*range(ansatz.width)]), singles)

    def _pair(self, qubits: list[int]) -> Pair:
        pairs = [*combinations(qubits, 2)]
        return pairs[self._random.integers(len(pairs))]
