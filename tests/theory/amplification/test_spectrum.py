from math import perm

import numpy as np
import pytest
from pytest import approx

import pbtc
from pbtc.protocol.bounds import BOUNDS
from pbtc.theory.amplification import spectrum
from pbtc.theory.amplification.spectrum import epr_spectrum, possible_spectrum, resource_spectrum
from pbtc.theory.diagrams import count_diagrams, diagrams, removable
from pbtc.theory.weights import epr_weights
from tests.programs import compilation_of
from tests.samples import sample
from tests.theory.dense import multiport_rho, resource_state

ONE_INPUT = [(1, 2, 1), (2, 2, 1), (3, 2, 1), (6, 2, 1), (1, 3, 1), (4, 3, 1), (3, 4, 1), (2, 5, 1)]
SEVERAL = [(2, 2, 2), (3, 2, 2), (5, 2, 2), (3, 3, 2), (4, 2, 3), (4, 2, 4), (2, 4, 2)]


def dense_spectrum(n, d, k, weights, inputs):
    """The nonzero singular values, and the weight on each of the resource beside `inputs`."""
    values, vectors = np.linalg.eigh(multiport_rho(n, d, k))
    values, resource = np.rint(values), resource_state(n, d, weights)
    shares = (vectors * (np.kron(resource @ resource.T, inputs) @ vectors)).sum(axis=0)
    levels = np.unique(values[values > 0])
    totals = np.array([shares[values == level].sum() for level in levels])
    return np.sqrt(levels / (d**k * perm(n, k))), totals


@pytest.mark.parametrize(("n", "d", "k"), ONE_INPUT + SEVERAL)
def test_values_and_weights_are_those_of_the_dense_matrix(n, d, k):
    random = np.random.default_rng(n)
    f = random.dirichlet(np.ones(count_diagrams(n, d)))
    values, mixed = dense_spectrum(n, d, k, f, np.eye(d**k) / d**k)
    possible, weighted = possible_spectrum(n, d, k), resource_spectrum(n, d, k, lambda: f)
    assert possible.values == approx(values, rel=1e-14) and not possible.continues
    assert weighted.values == approx(values, rel=1e-14) and weighted.unlisted == 0
    assert weighted.weights == approx(np.minimum(mixed * (d**k if k > 1 else 1), 1), rel=1e-8)
    state = random.normal(size=d**k)
    pure = dense_spectrum(n, d, k, f, np.outer(state, state) / (state @ state))[1]
    assert (pure <= weighted.weights + 1e-15).all()


@pytest.mark.parametrize("d", [2, 3, 5, 64])
def test_one_input_has_the_contents_of_all_corners(d):
    for n in range(1, 20):
        shapes = diagrams(n, d)
        rows = range(1, d + 1)
        corners = {d + c - a for a in rows for c in shapes[removable(shapes, a), a - 1]}
        assert possible_spectrum(n, d).values ** 2 * d * n == approx(sorted(corners))


@pytest.mark.parametrize(("n", "d"), [(1, 2), (3, 3), (5000, 2), (200, 3), (20, 24)])
def test_epr_pairs_weigh_the_same_with_and_without_diagrams(n, d):
    direct, listed = epr_spectrum(n, d), resource_spectrum(n, d, 1, lambda: epr_weights(n, d))
    assert direct.values == approx(listed.values, rel=1e-15)
    assert direct.weights == approx(listed.weights, rel=1e-11, abs=0)
    assert direct.unlisted == approx(listed.unlisted, abs=1e-44) and direct.unlisted < 1e-36


@pytest.mark.parametrize(("n", "d", "k"), [*SEVERAL, (40, 2, 6), (20, 3, 4), (9, 12, 3)])
def test_the_superset_holds_every_value(n, d, k, monkeypatch):
    exact = possible_spectrum(n, d, k).values
    monkeypatch.setattr(spectrum, "MAX_POSSIBLE_PAIRS", 0)
    superset = possible_spectrum(n, d, k)
    assert superset.continues and exact[0] / 3 < superset.values[0] <= exact[0] * (1 + 1e-14)
    for value in exact[exact <= superset.values[-1]]:
        assert abs(superset.values / value - 1).min() < 1e-14


@pytest.mark.parametrize(("n", "d", "k"), [(10**6, 64, 1), (10**6, 64, 25), (100, 64, 60)])
def test_large_sizes_give_rising_values(n, d, k):
    values = possible_spectrum(n, d, k).values
    assert values[0] > 0 and values[-1] <= 1 and (np.diff(values) > 0).all()


@pytest.mark.parametrize(
    ("name", "sizes", "weighted", "cause"),
    [
        ("ppbt_opt", {"n": 1000, "d": 8}, True, "too many Young diagrams(?s:.*)--bound any"),
        ("multiport", {"n": 1000, "d": 8}, True, "too many Young diagrams(?s:.*)--bound any"),
        ("multiport", {"n": 1000, "k": 1000}, True, r"2\^1,000 is too large(?s:.*)--bound any"),
        ("multiport", {"n": 10**6, "k": 10**6}, False, "as small as 1e-"),
    ],
)
def test_a_spectrum_out_of_reach_is_refused(name, sizes, weighted, cause):
    with pytest.raises(pbtc.PbtError, match=cause):
        BOUNDS["resource" if weighted else "any"].subject(
            compilation_of(sample(name, **sizes)).eigenvalues
        )
