from itertools import combinations
from math import comb, cos, factorial, isqrt, log2, pi, prod

import numpy as np
import pytest
from pytest import approx

from pbtc.theory.diagrams import count_diagrams, diagrams
from pbtc.theory.merit import figures_of_merit
from tests.theory.dense import effects, resource_state
from tests.theory.protocols import DETERMINISTIC, PROBABILISTIC, STANDARD, UNEVEN, merit

LARGE = [(10_000, 2), (500, 3), (50, 5)]


def teleported(n, d, measurement, weights):
    """F and p from the teleportation channel itself."""
    state = resource_state(n, d, weights)
    fidelity = success = 0
    for port, effect in enumerate(effects(n, d, *measurement)[1:]):
        effect = effect.reshape(d**n, d, d**n, d)
        # [i, x, j, y]: the entry (x, y) that Bob's port holds when Alice sends |i⟩⟨j|.
        bob = np.moveaxis(state.reshape(d**n, *[d] * n), port + 1, 1).reshape(d**n, d, -1)
        channel = np.einsum("bjai,axr,byr->ixjy", effect, bob, bob, optimize=True)
        fidelity += np.einsum("iijj", channel) / d**2
        success += np.einsum("ixix", channel) / d
    return fidelity, success


@pytest.mark.parametrize("measurement", [DETERMINISTIC, STANDARD, PROBABILISTIC, UNEVEN])
@pytest.mark.parametrize(("n", "d"), [(1, 2), (2, 2), (5, 2), (1, 3), (4, 3), (3, 4), (2, 5)])
def test_closed_forms_equal_the_dense_channel(n, d, measurement):
    weights = np.random.default_rng(n).dirichlet(np.ones(count_diagrams(n, d)))
    expected = teleported(n, d, measurement, weights)
    assert figures_of_merit(n, d, *measurement, weights) == approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("dpbt_epr", (0.625, 1)),
        ("dpbt_opt", (0.6545085, 1)),
        ("ppbt_epr", (0.40625, 0.40625)),
        ("ppbt_opt", (0.5, 0.5)),
        ("mpbt_epr", (0.625, 0.6875)),
    ],
)
def test_three_qubit_ports(protocol, expected):
    assert merit(protocol, 3, 2) == approx(expected, abs=1e-8)


@pytest.mark.parametrize(("n", "d"), [(1, 2), (7, 3), (6, 64), *LARGE])
def test_optimal_probabilistic_success(n, d):
    assert merit("ppbt_opt", n, d) == approx([n / (n + d**2 - 1)] * 2, abs=0, rel=1e-14)


@pytest.mark.parametrize("n", [1, 2, 9, 79, 80, 10_000])
def test_optimal_deterministic_fidelity_of_qubits(n):
    assert merit("dpbt_opt", n, 2) == approx((cos(pi / (n + 2)) ** 2, 1), abs=2e-15)


@pytest.mark.parametrize(("n", "d"), [(1, 3), (2, 3), (3, 3), (5, 5), (14, 16)])
def test_optimal_deterministic_fidelity_with_few_ports(n, d):
    assert merit("dpbt_opt", n, d)[0] == approx(n / d**2, abs=1e-15)


@pytest.mark.parametrize(("n", "d", "tolerance"), [(5000, 2, 0.01), (250, 3, 0.06)])
@pytest.mark.parametrize(
    ("protocol", "rate"), [("dpbt_epr", 1), ("dpbt_opt", 2), ("ppbt_epr", 0.5), ("ppbt_opt", 1)]
)
def test_convergence_rates_of_table_1(protocol, rate, n, d, tolerance):
    # One figure is 1 and the other converges to it, so their product F converges at that rate.
    (before, _), (fidelity, success) = merit(protocol, n, d), merit(protocol, 2 * n, d)
    assert log2((1 - before) / (1 - fidelity)) == approx(rate, abs=tolerance)
    assert success == approx(1 if protocol.startswith("d") else fidelity, abs=1e-14)


def exact_dimensions(n, d):
    """(d_μ, m_μ) as integers for each diagram, by the formulas of Frobenius and Weyl."""
    dimensions = {}
    rising = prod(range(n + 1, n + comb(d, 2) + 1))
    staircase = prod(map(factorial, range(d)))
    binomials = {}
    for shape in diagrams(n, d).tolist():
        hooks = [length + d - 1 - i for i, length in enumerate(shape)]
        vandermonde = prod(upper - lower for upper, lower in combinations(hooks, 2))
        multinomial = 1
        for i in range(d - 1):
            top = sum(hooks[i:])
            if top not in binomials:
                binomials[top] = [1]
                for k in range(top):
                    binomials[top].append(binomials[top][-1] * (top - k) // (k + 1))
            multinomial *= binomials[top][hooks[i]]
        dimensions[tuple(shape)] = (multinomial * vandermonde // rising, vandermonde // staircase)
    return dimensions


@pytest.mark.parametrize(("n", "d"), LARGE)
def test_no_digits_are_lost_against_integer_arithmetic(n, d):
    states, unit = d**n, 1 << 100
    larger = exact_dimensions(n, d)
    roots = {mu: isqrt(dim * m * unit**2 // states) for mu, (dim, m) in larger.items()}
    fidelity = success = 0
    for shape, (_, m) in exact_dimensions(n - 1, d).items():
        grown = [(*shape[:i], shape[i] + 1, *shape[i + 1 :]) for i in range(d)]
        fidelity += sum(roots.get(mu, 0) for mu in grown) ** 2
        # With EPR pairs, p = Σ_λ m_λ² min_μ (d_μ / m_μ) / dⁿ, least for the first row.
        success += m**2 * larger[grown[0]][0] * unit // (larger[grown[0]][1] * states)
    assert merit("dpbt_epr", n, d)[0] == approx(fidelity / (unit * d) ** 2, abs=2e-15)
    assert merit("ppbt_epr", n, d)[1] == approx(success / unit, abs=2e-15)
