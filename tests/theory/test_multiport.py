"""Several inputs: the closed forms against the teleportation channel itself."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from pbtc.diagnostics.errors import PbtError
from pbtc.theory.diagrams import count_diagrams, diagrams
from pbtc.theory.merit import optimal_probabilistic_figures, standard_figures
from pbtc.theory.weights import (
    epr_weights,
    optimal_deterministic_weights,
    optimal_probabilistic_weights,
)
from tests.theory.dense import effects, multiport_effects, resource_state
from tests.theory.protocols import STANDARD

RESOURCES = {
    "epr": lambda n, d, _: epr_weights(n, d),
    "probabilistic": lambda n, d, _: optimal_probabilistic_weights(n, d),
    "deterministic": optimal_deterministic_weights,
    "random": lambda n, d, _: np.random.default_rng(n).dirichlet(np.ones(count_diagrams(n, d))),
}
dense_effects = cache(multiport_effects)


def teleported(n, d, k, deterministic, weights):
    state = resource_state(n, d, weights).reshape(d**n, *[d] * n)
    fidelity = success = 0
    for ports, effect in dense_effects(n, d, k, deterministic).items():
        if any(ports):
            bob = np.moveaxis(state, ports, range(1, k + 1)).reshape(d**n, d**k, -1)
            effect = effect.reshape(d**n, d**k, d**n, d**k)
            fidelity += np.einsum("bjai,air,bjr", effect, bob, bob, optimize=True) / d ** (2 * k)
            success += np.einsum("biai,axr,bxr", effect, bob, bob, optimize=True) / d**k
    return fidelity, success


@pytest.mark.parametrize("resource", RESOURCES)
@pytest.mark.parametrize(("n", "d", "k"), [(2, 2, 2), (3, 2, 2), (4, 2, 2), (3, 3, 2), (4, 2, 3)])
def test_closed_forms_equal_the_dense_channel(n, d, k, resource):
    weights = RESOURCES[resource](n, d, k)
    standard = standard_figures(n, d, k, weights)
    assert standard[:2] == approx(teleported(n, d, k, False, weights), abs=1e-13)
    assert standard.under(1, 1)[:2] == approx(teleported(n, d, k, True, weights), abs=1e-13)


def test_one_input_has_the_effects_of_the_paper():
    ours = multiport_effects(3, 2, 1, deterministic=False)
    assert list(ours) == [(0,), (1,), (2,), (3,)]
    assert np.array(list(ours.values())) == approx(np.array(effects(3, 2, *STANDARD)), abs=1e-13)


@pytest.mark.parametrize(("n", "d", "k"), [(9, 3, 1), (40, 4, 7), (1500, 2, 700), (20, 64, 20)])
def test_the_probabilistic_optimum_is_a_product(n, d, k):
    summed = standard_figures(n, d, k, optimal_probabilistic_weights(n, d))
    assert summed == approx(optimal_probabilistic_figures(n, d, k), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("n", "d", "k"), [(100, 2, 3), (100, 2, 16), (100, 2, 60), (25, 3, 2), (12, 64, 12)]
)
def test_the_deterministic_optimum_is_the_top_singular_value(n, d, k):
    ways = np.eye(count_diagrams(n, d))
    for size in range(n, n - k, -1):
        ways = (diagrams(size, d)[None] >= diagrams(size - 1, d)[:, None]).all(axis=2) @ ways / d
    found = standard_figures(n, d, k, optimal_deterministic_weights(n, d, k)).fidelity
    assert found == approx(np.linalg.norm(ways, 2) ** 2, rel=1e-12, abs=0)


def test_too_much_work_is_refused():
    with pytest.raises(PbtError, match="500 inputs need the Young diagrams of every size"):
        standard_figures(100_000, 2, 500, epr_weights(100_000, 2))
    with pytest.raises(PbtError, match="for 17 inputs and 20,000 ports takes too long"):
        optimal_deterministic_weights(20_000, 2, 17)
