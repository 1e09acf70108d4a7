"""Scoring an experiment's shots, and the figures that pool them over its inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import perm, sqrt
from typing import NamedTuple

import numpy as np

from pbtc.certify.record import Record
from pbtc.circuit.flat.gates import Reals

Readings = Mapping[int, int]
"""How many shots gave each value of the result bits, with the first bit lowest."""


class Figure(NamedTuple):
    """An estimate, and its standard error."""

    value: float
    error: float


@dataclass(frozen=True)
class Tally:
    """`counts[i, j]` successful shots of circuit i had `scores[j]`, out of `shots[i]` in all.

    A score is 1 if the state arrived and 0 if not. For a random port it is the mean over ports.
    """

    weights: Reals
    shots: Reals
    scores: Reals
    counts: Reals

    @property
    def success(self) -> Figure:
        rates = self.counts.sum(axis=1) / self.shots
        spread = sqrt(self.weights**2 @ (rates * (1 - rates) / self.shots))
        # The weights add up to 1 only to rounding, and shots that all succeed must give exactly 1.
        success = float(np.average(rates, weights=self.weights))
        return Figure(min(1.0, success), _at_least(spread, self.shots.sum()))

    @property
    def state_fidelity(self) -> Figure | None:
        """The pooled fidelity. Post-selection can raise a mean of each input's own classically."""
        if not (success := self.success.value):
            return None
        shares = self.counts / self.shots[:, None]
        fidelity = min(1.0, float(np.average(self.scores, weights=self.weights @ shares)))
        # The delta method: to first order, a ratio errs as score − fidelity · success does.
        excess = self.scores - fidelity
        variances = np.maximum(0, shares @ excess**2 - (shares @ excess) ** 2) / self.shots
        spread = sqrt(self.weights**2 @ variances) / success
        return Figure(fidelity, _at_least(spread, self.counts.sum()))

    def of_circuit(self, index: int) -> Tally:
        own = slice(index, index + 1)
        return replace(self, weights=np.ones(1), shots=self.shots[own], counts=self.counts[own])


def tallied(record: Record, readings: Sequence[Readings]) -> Tally:
    """Scores the shots of each of the experiment's circuits."""
    rows = []
    for setting, own in zip(record.settings, readings, strict=True):
        rows.append(row := Counter[float | None]())
        for reading, count in own.items():
            row[_score(record, setting.level, reading)] += count
    scores = sorted({0.0, 1.0, *(one for row in rows for one in row if one is not None)})
    return Tally(
        np.array([setting.weight for setting in record.settings]),
        np.array([row.total() for row in rows], float),
        np.array(scores),
        np.array([[row[one] for one in scores] for row in rows], float),
    )


def _score(record: Record, level: int | None, reading: int) -> float | None:
    """A shot's score, or None if it failed. Alice's bits alone decide which."""
    mask, bob = (1 << record.port_bits) - 1, record.bob_bits
    wanted = reading >> bob.stop if level is None else level
    # A port outside the qudit's levels has leaked, even if the reference agrees.
    arrived = [reading >> at & mask == wanted < record.dimension for at in bob[:: record.port_bits]]
    if ports := record.decoding.get(reading & (1 << bob.start) - 1):
        return float(all(arrived[port - 1] for port in ports))
    if record.random_port:
        return perm(sum(arrived), record.inputs) / perm(record.ports, record.inputs)
    return None


def _at_least(spread: float, shots: float) -> float:
    """Shots that all agree leave the error of Wilson's interval, rather than none."""
    return max(spread, 1 / (float(shots) + 1))
