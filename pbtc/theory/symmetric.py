"""A qubit resource state in the basis of Bell pairs, where it needs no Schur transform.

docs/symmetric.md derives it: the amplitudes are a Krawtchouk transform of the weights' roots.
"""

import numpy as np

from pbtc.theory.dimensions import Floats

# Below the rounding error of the largest amplitudes, so the tail that it cuts is only noise.
_NEGLIGIBLE = 2.0**-48
# A step of the recurrence grows an entry by at most √n, so this many cannot overflow.
_STEPS_IN_RANGE = 64


def pair_amplitudes(n: int, weights: Floats) -> Floats:
    """α_k: the amplitude on 2k pairs that are not Φ⁺, without the negligible ones at the end.

    `weights[b]` is that of the Young diagram with b cells in its second row.
    """
    amplitudes: Floats = np.sqrt(2) * _hadamard(n + 1, np.sqrt(weights))[1::2]
    return amplitudes[: np.flatnonzero(abs(amplitudes) > _NEGLIGIBLE)[-1] + 1]


def _hadamard(size: int, state: Floats) -> Floats:
    """Applies H to each of `size` qubits, in the basis of Dicke states. `state` may be cut short.

    Column b is an eigenvector of Σ X, so its entries obey a three-term recurrence. That is stable
    as far as the middle, and the other half is its mirror image times (−1)^b.
    """
    eigenvalues = size - 2.0 * np.arange(len(state))
    halves = size // 2 + 1
    couplings = np.sqrt(np.arange(halves + 1) * (size + 1.0 - np.arange(halves + 1)))
    # The first entries are as small as 2^(−size/2), so each column has an exponent of its own.
    column, exponents = _first_row(size, len(state))
    before, result = np.zeros(len(state)), np.zeros(size + 1)
    both = np.array([state, state * (-1.0) ** np.arange(len(state))])
    for row in range(halves):
        if row % _STEPS_IN_RANGE == 0:
            shifts = np.frexp(np.maximum(abs(column), abs(before)))[1]
            column, before = np.ldexp(column, -shifts), np.ldexp(before, -shifts)
            exponents += shifts
            scaled = np.ldexp(both, exponents)
            scaled[abs(scaled) < np.finfo(float).tiny] = 0  # Subnormal numbers are slow.
        result[[row, size - row]] = scaled @ column
        before, column = column, (eigenvalues * column - couplings[row] * before)
        column /= couplings[row + 1]
    return result


def _first_row(size: int, count: int) -> tuple[Floats, np.ndarray]:
    """√(C(size, b) / 2^size) for the first values of b, as mantissas and exponents of two."""
    mantissas, exponents, binomial = np.empty(count), np.empty(count, np.int64), 1
    for b in range(count):
        dropped = max(0, binomial.bit_length() - 64)
        exponents[b], odd = divmod(dropped - size, 2)
        mantissas[b] = np.sqrt(float(binomial >> dropped << odd))
        binomial = binomial * (size - b) // (b + 1)
    return mantissas, exponents
