"""The singular values that QSVT must amplify to 1, and the state's weight on each."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log10, perm, prod
from typing import NamedTuple

import numpy as np

from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.theory.branching import Indices, branchings, can_walk
from pbtc.theory.charlier import epr_eigenvalue_weights
from pbtc.theory.diagrams import count_diagrams
from pbtc.theory.dimensions import Floats

# Limits on pairs of Young diagrams, over all steps. Without weights a superset will do.
MAX_WEIGHTED_PAIRS = 10_000_000
MAX_POSSIBLE_PAIRS = 1_000_000

_SUPERSET_VALUES = 4096
_NEGLIGIBLE = 1e-40  # Errors go down to 1e-12, and weights count by their square roots.
_ROUNDED_UP = 1 + 1e-9
_DECADES = 250  # What a double holds, with room for `_NEGLIGIBLE`.


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The singular values that amplification must bring near 1, in (0, 1] and increasing.

    With `weights`, each is an upper bound on the weight of Alice's qudits on that value, for any
    input. `unlisted` bounds the weight of all values that are left out. Without weights, every
    value that can occur is listed, unless it `continues`: then any above the last can occur too.
    With `heights`, the polynomial must be near those instead of 1.
    """

    values: Floats
    weights: Floats | None = None
    unlisted: float = 0.0
    continues: bool = False
    heights: Floats | None = None


class Pairs(NamedTuple):
    """The pairs of Young diagrams λ ⊂ μ, of n − k and n cells. Each array has an entry for each."""

    values: Floats  # The singular value.
    weights: Floats  # The weight of Alice's qudits, with maximally mixed inputs.
    smaller: Indices  # The index of λ.
    amplitudes: Floats  # The standard PGM's fidelity is Σ_λ (Σ_μ amplitude)².


def possible_spectrum(n: int, d: int, k: int = 1) -> Spectrum:
    """Every singular value that amplification can meet, for n ports of dimension d and k inputs."""
    if k == 1:
        # A corner in the first row needs room below for the other cells; any other has it above.
        columns = np.arange(1, n + 1)
        corners = [columns[columns + (d - 1) * (columns - 1) >= n]]
        corners += [columns[: n // row] + 1 - row for row in range(2, d + 1)]
        eigenvalues = np.flatnonzero(np.bincount(d - 1 + np.concatenate(corners)))
        return Spectrum(np.sqrt(eigenvalues / (d * n)))
    superset = _superset(n, d, k)
    if not can_walk(n, d, k) or (count := count_diagrams(n, d)) * k > MAX_POSSIBLE_PAIRS:
        return superset
    pairs = _pairs(n, d, k, np.ones(count), MAX_POSSIBLE_PAIRS)
    return Spectrum(merged(pairs, k)[0]) if pairs else superset


def epr_spectrum(n: int, d: int) -> Spectrum:
    """The weighted singular values for one input and EPR pairs, at any size."""
    eigenvalues, weights, rest = epr_eigenvalue_weights(n, d)
    return _weighted(np.sqrt(eigenvalues / (d * n)), weights, rest)


def resource_spectrum(n: int, d: int, k: int, weights: Callable[[], Floats]) -> Spectrum:
    """The singular values, weighted by a resource state with these Young-diagram weights."""
    if k * log10(d) > _DECADES:
        raise _unweighable(f"their factor {d}^{k:,} is too large")
    if not (pairs := weighted_pairs(n, d, k, weights)):
        inputs = f" and {k:,} inputs" if k > 1 else ""
        raise _unweighable(f"{n:,} ports of dimension {d}{inputs} have too many Young diagrams")
    values, mixed = merged(pairs, k)
    # One input's weights are those of the mixed state. Several are at most d^k times that state.
    return _weighted(values, mixed * float(d**k if k > 1 else 1), 0.0)


def weighted_pairs(n: int, d: int, k: int, weights: Callable[[], Floats]) -> Pairs | None:
    """The pairs under a resource with these Young-diagram weights; None if they are too many."""
    return _pairs(n, d, k, weights(), MAX_WEIGHTED_PAIRS) if can_walk(n, d, k) else None


def merged(pairs: Pairs, k: int) -> tuple[Floats, Floats]:
    """Sorts the singular values, merging those that differ only by the rounding of k factors."""
    order = np.argsort(pairs.values)
    values = pairs.values[order]
    apart = np.diff(values, prepend=-1) > 4 * k * np.finfo(float).eps * values
    weights = np.add.reduceat(pairs.weights[order], np.flatnonzero(apart))
    return np.minimum(values[apart], 1), weights


def _unweighable(reason: str) -> PbtError:
    message = f"the resource's weights on the singular values cannot be found: {reason}"
    return error(Code.LIMIT, message, help="use `--bound any`, which needs no weights")


def _weighted(values: Floats, weights: Floats, unlisted: float) -> Spectrum:
    weights = np.minimum(weights * _ROUNDED_UP, 1)
    kept = (weights > _NEGLIGIBLE) & (values > 0)
    return Spectrum(values[kept], weights[kept], unlisted + float(weights[~kept].sum()))


def _pairs(n: int, d: int, k: int, weights: Floats, most: int) -> Pairs | None:
    """The Young-diagram pairs λ ⊂ μ; None if there are over `most`."""
    count = len(weights)
    origins = places = np.arange(count, dtype=np.int32)
    values, amplitudes = np.ones(count), np.sqrt(weights)
    for step in branchings(n, d, k):
        above = step.above
        corners = np.bincount(above)
        edges = corners[places]
        if (most := most - int(edges.sum())) < 0:
            return None
        pair = np.repeat(np.arange(len(places), dtype=np.int32), edges)
        shifts = np.cumsum(corners)[places] - np.cumsum(edges)
        edge = np.argsort(above, kind="stable")[shifts[pair] + np.arange(len(pair))]
        origins, places = origins[pair], step.below[edge]
        values = values[pair] * np.sqrt(step.eigenvalues / (d * step.size))[edge]
        weights, amplitudes = weights[pair] * step.shares[edge], amplitudes[pair] / d
        if step.size < n:
            # Every order of taking the same cells has the same σ.
            keys = places.astype(np.int64) * count + origins
            _, first, group = np.unique(keys, return_index=True, return_inverse=True)
            origins, places, values = origins[first], places[first], values[first]
            weights = np.asarray(np.bincount(group, weights), dtype=np.float64)
            amplitudes = np.asarray(np.bincount(group, amplitudes), dtype=np.float64)
    return Pairs(values, weights, places, amplitudes)


def _superset(n: int, d: int, k: int) -> Spectrum:
    """A superset of the possible singular values, for when they are too many to list exactly."""
    cells = [d - row + np.arange(1, min(n // row, k) + 1) for row in range(1, d + 1)]
    least = np.sort(np.concatenate(cells))[:k]
    if (decades := np.log10(d * (n - np.arange(k)) / least).sum()) > _DECADES:
        message = (
            f"with {k:,} inputs the singular values may be as small as 1e-{decades / 2:.0f}, "
            "which no polynomial of a feasible degree amplifies"
        )
        raise error(Code.LIMIT, message, help="use fewer inputs")
    first, whole = prod(least.tolist()), d**k * perm(n, k)
    numerators = range(first, min(first + _SUPERSET_VALUES, whole + 1))
    return Spectrum(np.unique(np.sqrt([top / whole for top in numerators])), continues=True)
