from math import comb

import mpmath
import numpy as np
import pytest

from pbtc.theory.symmetric import pair_amplitudes
from pbtc.theory.weights import epr_weights


def krawtchouk(size, row, column):
    """An entry of H on `size` qubits between Dicke states, from exact integers."""
    terms = ((-1) ** i * comb(column, i) * comb(size - column, row - i) for i in range(row + 1))
    return sum(terms) * mpmath.sqrt(mpmath.mpf(comb(size, column)) / comb(size, row) / 2**size)


@pytest.mark.parametrize("n", [1, 2, 7, 150])
def test_against_exact_krawtchouk_polynomials(n):
    weights = np.random.default_rng(n).dirichlet(np.ones(n // 2 + 1))
    found = pair_amplitudes(n, weights)
    for k in range(0, n // 2 + 1, 1 + n // 20):
        row = (krawtchouk(n + 1, 2 * k + 1, b) * mpmath.sqrt(2 * f) for b, f in enumerate(weights))
        assert abs(found[k] - sum(row)) < 1e-14


def test_the_norm_survives_where_the_first_row_underflows():
    weights = np.random.default_rng(0).dirichlet(np.ones(2501))
    assert abs(np.linalg.norm(pair_amplitudes(5000, weights)) - 1) < 1e-13


def test_epr_pairs_have_no_other_pair():
    first, *others = pair_amplitudes(40, epr_weights(40, 2))
    assert abs(first - 1) < 1e-14 and np.linalg.norm(others) < 1e-13
