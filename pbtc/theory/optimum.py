"""The eigenproblem behind the optimal deterministic resource state.

With B the 0/1 matrix "μ is λ plus a cell", the fidelity is |B √f|² / d², so the best √f is the top
eigenvector of BᵀB. With k inputs, B is the product of k such matrices, and d² becomes d^2k.
"""

from collections.abc import Callable
from functools import lru_cache, partial, reduce
from inspect import signature
from math import sqrt
from operator import matmul
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from threadpoolctl import threadpool_limits

from pbtc.diagnostics.errors import Code, error
from pbtc.theory.branching import Branching, branchings
from pbtc.theory.diagrams import count_diagrams
from pbtc.theory.dimensions import Floats

# ARPACK needs more unknowns than Lanczos vectors.
_DENSE_UP_TO = 40

# The diagrams form a lattice of dimension d - 1, and sparse factors fill in beyond a plane.
# Each further input widens the band. These are the most inputs, by d.
_FACTORISED_INPUTS = {2: 16, 3: 1}

# Lanczos takes about n / √k products with each of k matrices. This much is a few minutes.
_MAX_WORK = 6 * 10**8

# Above this fidelity of equal amplitudes, the top eigenvalues are close and Lanczos takes long.
_FILTERED_FROM = 0.8
_FILTER_DEGREE = 8

# From 1.17 scipy draws ARPACK's restart vectors from system entropy unless it is given a seed.
_SEEDED: dict[str, Any] = {"rng": 0} if "rng" in signature(eigsh).parameters else {}


# A search compiles one of the last sizes that it tried, and each may have taken seconds.
@lru_cache(maxsize=4)
def optimal_amplitudes(n: int, d: int, k: int) -> Floats:
    """The optimal deterministic resource's amplitude on each Young diagram, up to a factor."""
    steps = [_growth_matrix(step) for step in branchings(n, d, k)]
    count = steps[0].shape[1]

    def gram(vector: Any) -> Any:
        for step in steps:
            vector = np.asarray(step @ vector) / d
        for step in reversed(steps):
            vector = np.asarray(step.T @ vector) / d
        return vector

    if count <= _DENSE_UP_TO:
        return np.linalg.eigh(gram(np.eye(count)))[1][:, -1]
    if not _is_quick(n, d, k):
        message = f"the optimal resource for {k:,} inputs and {n:,} ports takes too long to find"
        raise error(Code.LIMIT, message, help="use fewer ports, or `resource = epr`")
    if k <= _FACTORISED_INPUTS.get(d, 0):
        operator = _resolvent(reduce(matmul, reversed(steps)), d**k)
    elif (floor := gram(np.ones(count)).mean()) > _FILTERED_FROM:
        operator = LinearOperator((count, count), partial(_filtered, gram, floor), dtype=np.float64)
    else:
        # ARPACK's test of convergence is absolute for tiny eigenvalues, which many inputs give.
        scale = gram(np.ones(count)).max()
        operator = LinearOperator((count, count), lambda v: gram(v) / scale, dtype=np.float64)
    with threadpool_limits(1):  # ARPACK waits for memory, so more threads only spin.
        _, vectors = eigsh(operator, k=1, which="LA", v0=np.ones(count), tol=0, **_SEEDED)
    return np.asarray(vectors[:, 0], dtype=np.float64)


def _filtered(gram: Callable[[Any], Any], floor: float, vector: Any) -> Any:
    """Applies a Chebyshev polynomial of BᵀB that is within ±1 up to `floor`, and then rises.

    It has the same top eigenvector, and saves ARPACK most of its orthogonalisations.
    """
    before, last = vector, 2 / floor * gram(vector) - vector
    for _ in range(_FILTER_DEGREE - 1):
        before, last = last, 4 / floor * gram(last) - 2 * last - before
    return last


def _is_quick(n: int, d: int, k: int) -> bool:
    return k <= _FACTORISED_INPUTS.get(d, 1) or count_diagrams(n, d) * n * sqrt(k) <= _MAX_WORK


def _growth_matrix(step: Branching) -> "csr_array[np.float64]":
    below, shape = step.below, (len(step.smaller), len(step.larger))
    return csr_array((np.ones(len(below)), (below, step.above)), shape=shape)


def _resolvent(growth: "csr_array[np.float64]", norm: int) -> "LinearOperator[np.float64]":
    """The shift-invert operator (norm² - BᵀB)⁻¹, which separates the close top eigenvalues."""
    count = growth.shape[1]
    laplacian = coo_array(norm**2 * eye_array(count) - growth.T @ growth)
    factors = splu(laplacian.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    row_sums = laplacian @ np.ones(count)

    def solve(target: Floats) -> Floats:
        # A solve loses digits in proportion to n². One refinement restores them, provided that the
        # residual is built from differences of neighbours, which are exact.
        guess = factors.solve(target)
        flows = laplacian.data * (guess[laplacian.col] - guess[laplacian.row])
        reached = row_sums * guess + np.bincount(laplacian.row, flows, count)
        return np.asarray(guess + factors.solve(target - reached))

    return LinearOperator((count, count), matvec=solve, dtype=np.float64)
