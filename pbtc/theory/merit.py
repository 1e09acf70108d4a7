"""Entanglement fidelity and success probability of any protocol, from the closed forms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.branching import Branching, branchings
from pbtc.theory.diagrams import Shapes
from pbtc.theory.dimensions import Floats, removal_shares

CellAcceptance = Callable[[Shapes, int], Floats]
"""g_{λ,a}, for diagrams λ of size n - 1 that can all take a cell a in the given row (from 1)."""

DiagramAcceptance = Callable[[Shapes], Floats]
"""g_μ, for diagrams μ of size n with fewer than d rows."""

_ENTRIES_AT_ONCE = 1 << 23


class Merit(NamedTuple):
    """Entanglement fidelity (not divided by p) and success probability p, with standard errors."""

    fidelity: float
    success: float
    fidelity_error: float = 0.0
    success_error: float = 0.0

    def under(self, g_cell: float, g_diagram: float) -> "Merit":
        """Fidelity and success if the PGM's outcomes are accepted with fixed probabilities."""
        success = g_diagram + (g_cell - g_diagram) * self.success
        errors = g_cell * self.fidelity_error, abs(g_cell - g_diagram) * self.success_error
        return Merit(g_cell * self.fidelity, success, *errors)


def figures_of_merit(
    n: int, d: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance, weights: Floats
) -> tuple[float, float]:
    """Entanglement fidelity and success probability for one input, for any resource and POVM."""
    (step,) = branchings(n, d, 1)
    g, short, spare = acceptances_on(step, g_cell, g_diagram)
    accepted = g * weights[step.above]
    fidelity = float(np.square(step.summed(np.sqrt(accepted))).sum()) / d**2
    success = float((accepted * step.shares).sum() + (weights[short] * spare).sum())
    return min(fidelity, 1.0), min(success, 1.0)


def acceptances_on(
    step: Branching, g_cell: CellAcceptance, g_diagram: DiagramAcceptance
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """g on each edge; which μ have an irrep (μ, □); and for those, g_μ times that irrep's share."""
    g = np.concatenate(
        [_in_blocks(g_cell, step.smaller[below], row) for row, below, _ in step.by_row]
    )
    # The share of (μ, □) is one minus the others; its own product form avoids the cancellation.
    short, d = step.larger[:, -1] == 0, step.larger.shape[1]
    spare = _in_blocks(g_diagram, step.larger[short]) * removal_shares(step.larger[short], d)
    return g, short, spare


def standard_figures(n: int, d: int, k: int, weights: Floats) -> Merit:
    """The fidelity and success probability of the standard PGM, for k inputs together."""
    amplitudes = np.sqrt(weights)
    for step in branchings(n, d, k):
        amplitudes = step.summed(amplitudes[step.above]) / d
        weights = step.summed(weights[step.above] * step.shares)
    return Merit(min(float(np.square(amplitudes).sum()), 1.0), min(float(weights.sum()), 1.0))


def optimal_probabilistic_figures(n: int, d: int, k: int) -> Merit:
    """Fidelity and success of the optimal probabilistic protocol (arXiv:2011.09256)."""
    ports = n - np.arange(k)
    success = float(np.prod(ports / (ports + d**2 - 1)))
    return Merit(success, success)


def _in_blocks(g: Callable[..., Floats], shapes: Shapes, *row: int) -> Floats:
    """Evaluates a function on many Young diagrams, a block at a time to save memory."""
    blocks = np.array_split(shapes, 1 + shapes.size // _ENTRIES_AT_ONCE)
    return np.concatenate([g(block.astype(np.int64), *row) for block in blocks])
