"""Preparing a state from a table of weights, one qubit at a time from the highest.

The method is Grover and Rudolph's (quant-ph/0208112), and for equal weights Shukla and Vedula's
(arXiv:2306.11747).
"""

from math import acos, pi, sqrt

import numpy as np

from pbtc.circuit.gates import G, Qubit
from pbtc.lower.building.bits import Bit, negated
from pbtc.lower.building.site import Site
from pbtc.lower.rotations.angles import turn_by_list
from pbtc.lower.rotations.listed import Listed
from pbtc.program import statements as s


def load(site: Site, step: s.Load) -> None:
    levels, weights = step.table()
    is_even = np.ptp(weights) == 0 and np.array_equal(levels, np.arange(len(weights))[:, None])
    if is_even and len(weights) > 2:
        _spread_evenly(site, site.qubits(step.cells[0]), len(weights))
        return
    done: list[Bit] = []
    prefixes = np.zeros(len(weights), np.int64)
    for cell, values in zip(step.cells, levels.T, strict=True):
        for place, qubit in reversed(list(enumerate(site.qubits(cell)))):
            ones = values >> place & 1
            if not ones.any():
                continue
            addresses, groups = np.unique(prefixes, return_inverse=True)
            cos, sin = (np.sqrt(np.bincount(groups, weights * side)) for side in (1 - ones, ones))
            listed = Listed(done.copy, len(done), addresses, np.arctan2(sin, cos))
            turn_by_list(site, qubit, listed.narrowed())
            done.insert(0, qubit)
            prefixes = prefixes << 1 | ones


def _spread_evenly(site: Site, qubits: list[Qubit], count: int) -> None:
    """Values 0..count − 1 form a block for each 1 of `count`: picks one, then its low bits."""
    builder = site.builder

    def tilt(target: Qubit, guard: Bit, chance: float) -> None:
        """Takes the target from 0 to 1 with this chance, where the guard and the control hold."""
        if guard is True and site.control is True:
            if chance == 0.5:
                builder.gate(G.H, target)
            else:
                builder.gate(G.RY, target, angle=pi - 2 * acos(sqrt(chance)))
            return
        builder.gate(G.RY, target, angle=acos(sqrt(chance)))
        builder.flip(target, guard, site.control)
        builder.gate(G.RY, target, angle=-acos(sqrt(chance)))

    ones = [place for place in reversed(range(count.bit_length())) if count >> place & 1]
    passed: Bit = True  # Whether the value lies beyond every block so far.
    for place in ones[:-1]:
        tilt(qubits[place], passed, count % (1 << place) / (count % (2 << place)))
        passed = qubits[place]
    for place in range(ones[0]):
        block = min(one for one in ones if one > place)
        tilt(qubits[place], True if place < ones[-1] else negated(qubits[block]), 0.5)
