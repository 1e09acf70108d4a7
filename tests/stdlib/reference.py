"""What each protocol sample should be, written without the compiler."""

from functools import cache
from itertools import combinations
from math import prod

import numpy as np

from pbtc.theory import weights
from pbtc.theory.diagrams import diagrams
from tests.theory import dense, protocols


def unitary_dimension(shape):
    pairs = combinations(range(len(shape)), 2)
    return prod((shape[i] - shape[j] + j - i) / (j - i) for i, j in pairs)


def definition(name, n, d):
    """(g_cell, g_diagram), and the weights f_μ."""
    if name == "generic":
        sizes = np.array([unitary_dimension(shape) for shape in diagrams(n, d)])
        g = (
            lambda shapes, row: (d + shapes[:, row - 1] + 1 - row) / (d + n),
            lambda shapes: 1 / (1 + shapes[:, 0]),
        )
        return g, sizes / sizes.sum()
    if name == "mpbt_opt":
        return protocols.STANDARD, weights.optimal_deterministic_weights(n, d)
    g, weights_of = protocols.PROTOCOLS[name]
    return g, weights_of(n, d)


@cache
def effects(name, n, d):
    return dense.effects(n, d, *definition(name, n, d)[0])


@cache
def kraus_operators(name, n, d):
    return dense.kraus_operators(n, d, *definition(name, n, d)[0])


def resource_state(name, n, d):
    return dense.resource_state(n, d, definition(name, n, d)[1])
