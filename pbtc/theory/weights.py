"""The named resource states, as a weight on each Young diagram of n boxes in d rows."""

import numpy as np

from pbtc.theory.diagrams import compact_diagrams
from pbtc.theory.dimensions import Floats, log_dimension_ratios, log_unitary_dimensions


def epr_weights(n: int, d: int) -> Floats:
    """The weights of n EPR pairs on Young diagrams: dim(S_n irrep) · dim(U(d) irrep) / dⁿ."""
    shapes = compact_diagrams(n, d)
    return _from_logs(2 * log_unitary_dimensions(shapes) + log_dimension_ratios(shapes))


def optimal_probabilistic_weights(n: int, d: int) -> Floats:
    """The optimal probabilistic resource's weights, which go as the squared U(d) dimensions."""
    return _from_logs(2 * log_unitary_dimensions(compact_diagrams(n, d)))


def optimal_deterministic_weights(n: int, d: int, k: int = 1) -> Floats:
    """The Young-diagram weights that maximise deterministic fidelity, for k inputs."""
    # Imported here because it loads scipy, which commands that only check a file never need.
    from pbtc.theory.optimum import optimal_amplitudes

    return _normalised(np.square(optimal_amplitudes(n, d, k)))


def _from_logs(logs: Floats) -> Floats:
    return _normalised(np.exp(logs - logs.max()))


def _normalised(weights: Floats) -> Floats:
    return weights / float(weights.sum())
