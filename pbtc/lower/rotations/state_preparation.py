"""Grover–Rudolph state preparation (quant-ph/0208112) from a table of weights."""

import numpy as np

from pbtc.lower.building.bits import Bit
from pbtc.lower.building.site import Site
from pbtc.lower.rotations.angles import rotate_by_list
from pbtc.lower.rotations.listed import ListedAngles
from pbtc.lower.rotations.uniform import spread_evenly
from pbtc.program import statements as s


def load(site: Site, step: s.Load) -> None:
    levels, weights = step.table()
    is_even = np.ptp(weights) == 0 and np.array_equal(levels, np.arange(len(weights))[:, None])
    if is_even and len(weights) > 2:
        spread_evenly(site, site.qubits(step.cells[0]), len(weights))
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
            listed = ListedAngles(done.copy, len(done), addresses, np.arctan2(sin, cos))
            rotate_by_list(site, qubit, listed.narrowed())
            done.insert(0, qubit)
            prefixes = prefixes << 1 | ones
