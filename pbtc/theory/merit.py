"""Entanglement fidelity and success probability of any protocol, from the closed forms."""

from collections.abc import Callable

import numpy as np

from pbtc.theory.diagrams import Shapes, addable, diagrams, removable
from pbtc.theory.dimensions import Floats, removal_shares

CellAcceptance = Callable[[Shapes, int], Floats]
"""g_{λ,a}, for diagrams λ of size n - 1 that can all take a cell a in the given row (from 1)."""

DiagramAcceptance = Callable[[Shapes], Floats]
"""g_μ, for diagrams μ of size n with fewer than d rows."""


def figures_of_merit(
    n: int, d: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance, weights: Floats
) -> tuple[float, float]:
    """F, not divided by p, and p. `weights` holds f_μ in the order of `diagrams(n, d)`."""
    larger, smaller = diagrams(n, d), diagrams(n - 1, d)
    amplitudes = np.zeros(len(smaller))
    accepted = np.zeros(len(larger))
    for row in range(1, min(n, d) + 1):
        grows, shrinks = addable(smaller, row), removable(larger, row)
        g = g_cell(smaller[grows], row)
        amplitudes[grows] += np.sqrt(weights[shrinks] * g)
        accepted[shrinks] += g * removal_shares(larger[shrinks], row)
    # The share of (μ, □) is one minus the others; its own product form avoids the cancellation.
    short = larger[:, -1] == 0
    accepted[short] += g_diagram(larger[short]) * removal_shares(larger[short], d)
    fidelity = float(np.square(amplitudes).sum()) / d**2
    success = float((weights * accepted).sum())
    return min(fidelity, 1.0), min(success, 1.0)
