"""The inputs of an experiment average exactly."""

from itertools import combinations

import numpy as np
import pytest

from pbtc.experiment.bases import design_bases


@pytest.mark.parametrize("d", range(2, 13))
def test_the_states_are_a_weighted_2_design(d):
    moment = np.zeros((d * d, d * d), complex)
    for _, weight, states in design_bases(d):
        assert states.conj().T @ states == pytest.approx(np.eye(d), abs=1e-12)
        doubled = np.einsum("ik,jk->ijk", states, states).reshape(d * d, d)
        moment += weight / d * doubled @ doubled.conj().T
    swap = np.eye(d * d).reshape(d, d, -1).swapaxes(0, 1).reshape(d * d, -1)
    assert np.abs(moment - (np.eye(d * d) + swap) / (d * (d + 1))).max() < 1e-12


@pytest.mark.parametrize("d", [2, 3, 5, 7, 11])
def test_a_prime_dimension_has_mutually_unbiased_bases(d):
    bases = design_bases(d)
    assert [basis.weight for basis in bases] == pytest.approx([1 / (d + 1)] * (d + 1))
    for one, other in combinations(bases, 2):
        assert np.abs(one.states.conj().T @ other.states) ** 2 == pytest.approx(1 / d)
