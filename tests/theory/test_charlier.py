from fractions import Fraction
from math import comb, factorial, perm

import numpy as np
import pytest
from pytest import approx

from pbtc.theory.charlier import epr_eigenvalue_weights
from tests.theory.test_merit import exact_dimensions


def exact_weights(n, d):
    """w_t = Σ d_μ m_λ / d^(n+1), from every diagram."""
    smaller, totals = exact_dimensions(n - 1, d), {}
    for shape, (dimension, _) in exact_dimensions(n, d).items():
        for i, length in enumerate(shape):
            if below := smaller.get((*shape[:i], length - 1, *shape[i + 1 :])):
                t = d + length - 1 - i
                totals[t] = totals.get(t, 0) + dimension * below[1]
    states = d ** (n + 1)
    return {t: total / states for t, total in totals.items()}


@pytest.mark.parametrize(
    ("n", "d"), [(1, 2), (2, 2), (3, 2), (1, 5), (3, 7), (1000, 2), (150, 3), (30, 6), (9, 20)]
)
def test_each_weight_is_right_to_its_last_digit_and_the_rest_is_bounded(n, d):
    exact = exact_weights(n, d)
    eigenvalues, weights, rest = epr_eigenvalue_weights(n, d)
    assert weights == approx([exact.pop(t) for t in eigenvalues], rel=3e-16, abs=0)
    assert sum(exact.values()) <= rest < 1e-40


@pytest.mark.slow
def test_far_tails_at_a_size_whose_diagrams_cannot_be_listed():
    """Against the density of λ_i + d − i, which is a sum of squares and uses no kernel."""
    n, d = 400, 8

    def density(size, x):
        total = Fraction(0)
        for k in range(d):
            terms = np.array([(-1) ** j * comb(k, j) * perm(x, j) for j in range(k + 1)], object)
            for s, square in enumerate(np.convolve(terms, terms)):
                if (rest := size - x - k + s) >= 0:
                    total += Fraction(square * (d - 1) ** rest, factorial(k) * factorial(rest))
        return total * Fraction(factorial(size), factorial(x) * d**size)

    eigenvalues, weights, _ = epr_eigenvalue_weights(n, d)
    probability, exact = Fraction(0), {}
    for t in range(1, eigenvalues[-1] + 1):
        probability += density(n - 1, t - 1) - density(n, t - 1)
        exact[t] = float(probability * n / (d * t))
    assert weights.min() < 1e-45
    assert weights == approx([exact[t] for t in eigenvalues], rel=3e-16, abs=0)


@pytest.mark.parametrize(
    ("n", "d"),
    [
        (10_000, 16),
        *(
            pytest.param(*size, marks=pytest.mark.slow)
            for size in [(1_000_000, 2), (1_000_000, 64), (4096, 64), (20, 64)]
        ),
    ],
)
def test_the_weights_give_the_traces_of_rho_and_its_square(n, d):
    eigenvalues, weights, rest = epr_eigenvalue_weights(n, d)
    assert weights @ eigenvalues == approx(n / d, rel=1e-13)
    assert weights @ eigenvalues**2 == approx(n + n * (n - 1) / d**2, rel=1e-13)
    assert weights.min() > 0 and rest < 1e-40
