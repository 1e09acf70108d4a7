"""The eigenproblem behind the optimal deterministic resource state.

With B the 0/1 matrix "μ is λ plus a cell", the fidelity is |B √f|² / d², so the best √f is the top
eigenvector of BᵀB.
"""

from inspect import signature
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from pbtc.theory.diagrams import addable, diagrams, removable
from pbtc.theory.dimensions import Floats

# ARPACK needs more unknowns than Lanczos vectors.
_DENSE_UP_TO = 40

# The diagrams form a lattice of dimension d - 1, and sparse factors fill in beyond a plane.
_FACTORISE_UP_TO_ROWS = 3

# From 1.17 scipy draws ARPACK's restart vectors from system entropy unless it is given a seed.
_SEEDED: dict[str, Any] = {"rng": 0} if "rng" in signature(eigsh).parameters else {}


def optimal_amplitudes(n: int, d: int) -> Floats:
    """√f up to a factor, in the order of `diagrams(n, d)`."""
    growth = _growth_matrix(n, d)
    count = growth.shape[1]
    if count <= _DENSE_UP_TO:
        return np.linalg.eigh((growth.T @ growth).toarray())[1][:, -1]

    def gram(vector: Floats) -> Floats:
        return np.asarray(growth.T @ (growth @ vector))

    operator = (
        _resolvent(growth, d)
        if d <= _FACTORISE_UP_TO_ROWS
        else LinearOperator((count, count), matvec=gram, dtype=np.float64)
    )
    _, vectors = eigsh(operator, k=1, which="LA", v0=np.ones(count), tol=0, **_SEEDED)
    return np.asarray(vectors[:, 0], dtype=np.float64)


def _growth_matrix(n: int, d: int) -> "csr_array[np.float64]":
    larger, smaller = diagrams(n, d), diagrams(n - 1, d)
    rows = range(1, min(n, d) + 1)
    before = np.concatenate([np.flatnonzero(addable(smaller, row)) for row in rows])
    after = np.concatenate([np.flatnonzero(removable(larger, row)) for row in rows])
    return csr_array((np.ones(len(before)), (before, after)), shape=(len(smaller), len(larger)))


def _resolvent(growth: "csr_array[np.float64]", d: int) -> "LinearOperator[np.float64]":
    """(d² - BᵀB)⁻¹. The top eigenvalues of BᵀB are about 1/n² apart; these are far apart."""
    count = growth.shape[1]
    laplacian = coo_array(d**2 * eye_array(count) - growth.T @ growth)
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
