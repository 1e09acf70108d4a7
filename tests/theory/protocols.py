"""The paper's measurements as (g_cell, g_diagram), and its protocols."""

import numpy as np

from pbtc.theory.merit import figures_of_merit
from pbtc.theory.weights import (
    epr_weights,
    optimal_deterministic_weights,
    optimal_probabilistic_weights,
)


def always(shapes, row=None):
    return np.ones(len(shapes))


def never(shapes):
    return np.zeros(len(shapes))


def by_content(shapes, row):
    d = shapes.shape[1]
    return (d + shapes[:, row - 1] + 1 - row) / (d + shapes[:, 0])


DETERMINISTIC = (always, always)
STANDARD = (always, never)
PROBABILISTIC = (by_content, never)
UNEVEN = (
    lambda shapes, row: 1 / (row + shapes[:, 0] / 3 + shapes[:, -1]),
    lambda shapes: 1 / (1 + shapes[:, 0]),
)

PROTOCOLS = {
    "dpbt_epr": (DETERMINISTIC, epr_weights),
    "dpbt_opt": (DETERMINISTIC, optimal_deterministic_weights),
    "ppbt_epr": (PROBABILISTIC, epr_weights),
    "ppbt_opt": (STANDARD, optimal_probabilistic_weights),
    "mpbt_epr": (STANDARD, epr_weights),
}


def merit(protocol, n, d):
    measurement, weights = PROTOCOLS[protocol]
    return figures_of_merit(n, d, *measurement, weights(n, d))
