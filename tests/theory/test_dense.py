from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pbtc.diagnostics.errors import PbtError
from pbtc.theory.weights import epr_weights
from tests.theory.dense import effects, kraus_operators, resource_state, sector, sector_effects
from tests.theory.protocols import DETERMINISTIC, STANDARD, UNEVEN


@pytest.mark.parametrize(("n", "d"), [(1, 2), (4, 2), (3, 3)])
def test_kraus_operators_are_positive_roots_of_a_measurement(n, d):
    povm, roots = np.array(effects(n, d, *UNEVEN)), np.array(kraus_operators(n, d, *UNEVEN))
    assert_allclose(povm.sum(axis=0), np.eye(d ** (n + 1)), atol=1e-13)
    assert_allclose(roots @ roots, povm, atol=1e-13)
    assert np.linalg.eigvalsh(roots).min() > -1e-13


def test_the_root_of_a_projector_is_exact():
    failure = effects(4, 2, *STANDARD)[0]
    assert_allclose(kraus_operators(4, 2, *STANDARD)[0], failure, atol=1e-13)


def test_port_one_is_the_most_significant_and_the_input_is_last():
    # Only port 1 equals the input in |0, 1, 2, 0⟩, so no other port is as likely.
    probabilities = [effect[0b00_01_10_00, 0b00_01_10_00] for effect in effects(3, 4, *STANDARD)]
    assert probabilities[1] > 10 * max(probabilities[2:])


@pytest.mark.parametrize(("n", "d"), [(1, 2), (5, 2), (4, 3), (2, 5)])
def test_epr_weights_give_epr_pairs(n, d):
    assert_allclose(
        resource_state(n, d, epr_weights(n, d)), np.eye(d**n) / d ** (n / 2), atol=1e-14
    )


@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize(("n", "d"), [(4, 2), (3, 3)])
def test_sectors_are_the_blocks_of_the_whole_measurement(n, d, deterministic):
    states = list(product(range(d), repeat=n + 1))
    assembled = np.zeros((n + 1, len(states), len(states)))
    for basis in {tuple(sector(n, d, state)) for state in states}:
        places = [states.index(state) for state in basis]
        assembled[:, *np.ix_(places, places)] += sector_effects(n, d, basis, deterministic)
    whole = effects(n, d, *(DETERMINISTIC if deterministic else STANDARD))
    assert_allclose(assembled, whole, atol=1e-13)


def test_a_sector_of_thirty_ports():
    basis = sector(30, 2, (1,) + (0,) * 30)
    assert len(basis) == 30 + 30 * 29 // 2
    failure, first, *_ = sector_effects(30, 2, basis, deterministic=False)
    assert_allclose(failure @ failure, failure, atol=1e-12)
    # For qubits only μ = (n) can fail, and its irrep has one state of each weight.
    assert np.trace(failure) == pytest.approx(1)
    assert np.trace(first) == pytest.approx((len(basis) - 1) / 30)


def test_part_of_a_sector_is_refused():
    with pytest.raises(ValueError, match="whole sectors"):
        sector_effects(3, 2, sector(3, 2, (1, 0, 0, 0))[1:], deterministic=False)


@pytest.mark.parametrize(
    "too_large",
    [
        lambda: effects(40, 2, *STANDARD),
        lambda: resource_state(40, 2, epr_weights(40, 2)),
        lambda: sector(60, 2, (0, 1) * 30 + (0,)),
    ],
)
def test_large_matrices_are_refused(too_large):
    with pytest.raises(PbtError, match="use fewer ports"):
        too_large()
