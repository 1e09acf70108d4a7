"""Searching for the fewest CZ gates, by simulated annealing over where they stand."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from operator import attrgetter
from time import monotonic
from typing import NamedTuple

import numpy as np

from pbtc.circuit.flat.gates import Matrix
from pbtc.circuit.synthesis.ansatz import Ansatz, Pair, rotations
from pbtc.circuit.synthesis.fit import Fit, fitted
from pbtc.circuit.synthesis.targets import Target

_STARTS = 10
_NEW_SPREADS = 0.1, 1.0  # In radians, of the one-qubit gates after a new CZ.
_PROGRESS = 0.8  # Progress is a fall of the loss to this share.
_LONGEST_BLOCK = 8
_REACH = 3  # A local move keeps one of a CZ's qubits, and goes at most so many places.


class _Schedule(NamedTuple):
    """The settings of one phase of the annealing."""

    temperature: Callable[[float], float]  # From the loss.
    spreads: tuple[float, ...]  # In radians: how far a move shakes every one-qubit gate.
    local_share: float
    patience: int  # Moves without progress, for each CZ, before the circuit grows.


_FINDING = _Schedule(lambda loss: 0.1 * loss, (0.02, 0.1, 0.3), 0, 3)
# Near an exact circuit, a temperature that follows the loss would freeze or drift far away.
_SHRINKING = _Schedule(lambda _: 0.0015, (0.02, 0.1), 0.7, 40)

_loss = attrgetter("loss")


def searched(target: Target, seed: int, deadline: float) -> Iterator[Fit | None]:
    """Yields each exact circuit that beats the last, and None after any other fit."""
    fewest = None
    for fit in _Annealing(target, seed, deadline).fits():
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
    _schedule = _FINDING

    def __init__(self, target: Target, seed: int, deadline: float) -> None:
        self._target, self._random = target, np.random.default_rng(seed)
        self._fitted = partial(fitted, target, deadline=deadline)

    def fits(self) -> Iterator[Fit]:
        yield from self._best_of(self._start() for _ in range(_STARTS))
        while count := len(self._fit.ansatz.pairs):
            if self._fit.is_exact(self._target):
                places, self._schedule = self._random.permutation(count).tolist(), _SHRINKING
                yield from self._best_of(map(self._fit.ansatz.without, places))
                continue
            goal = _PROGRESS * self._fit.loss
            yield from self._moves(self._schedule.patience * count, goal)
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

    def _start(self) -> Ansatz:
        """A random circuit. Random gates on an ancilla scatter the rows, so those start idle."""
        target, qubits = self._target, [*range(max(2, self._target.qubits))]
        ansatz = Ansatz.of(target.width, [self._pair(qubits) for _ in range(target.usual_gates)])
        angles = self._random.normal(size=(3, len(ansatz.qubits)))
        return ansatz.moved((angles * (ansatz.qubits < target.qubits)).ravel())

    def _moves(self, most: int, goal: float) -> Iterator[Fit]:
        random = self._random
        for _ in range(most):
            moved, loss = self._moved(self._fit.ansatz), self._fit.loss
            bar = loss + self._schedule.temperature(loss) * random.exponential()
            shaken = moved.shaken(random.choice(self._schedule.spreads), random)
            yield (tried := self._fitted(shaken, bar))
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

    def _moved(self, ansatz: Ansatz) -> Ansatz:
        random, count = self._random, len(ansatz.pairs)
        place = int(random.integers(count))
        if random.random() >= self._schedule.local_share:
            return self._added(ansatz.without(place))
        kept = ansatz.pairs[place][random.integers(2)]
        other = int(kept + random.integers(1, ansatz.width)) % ansatz.width
        near = int(np.clip(place + random.integers(-_REACH, _REACH + 1), 0, count - 1))
        return ansatz.without(place).with_pair(near, (kept, other), self._singles())

    def _added(self, ansatz: Ansatz) -> Ansatz:
        place = int(self._random.integers(len(ansatz.pairs) + 1))
        return ansatz.with_pair(place, self._pair([*range(ansatz.width)]), self._singles())

    def _singles(self) -> Matrix:
        return rotations(self._random.choice(_NEW_SPREADS) * self._random.normal(size=(2, 3)))

    def _pair(self, qubits: list[int]) -> Pair:
        pairs = [*combinations(qubits, 2)]
        return pairs[self._random.integers(len(pairs))]
