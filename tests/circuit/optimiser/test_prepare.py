import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from pbtc.circuit.flat.gates import two_qubit
from pbtc.circuit.optimiser.prepare import preparation
from tests.circuit.flat.dense import in_qiskit


def states(d):
    draw = np.random.default_rng(d)
    generic = draw.normal(size=(d, 2)) @ [1, 1j]
    sparse = np.where(np.arange(d) % 3 == 1, generic, 0)
    signs = np.resize([1, -1, -1, 1], d)
    tiny = np.r_[1, 1e-12, np.full(d - 2, 1e-10)]
    return [np.ones(d), *np.eye(d)[[0, -1]], generic, generic.real, signs, sparse, tiny]


@pytest.mark.parametrize("d", [2, 3, 4, 5, 8, 13, pytest.param(64, marks=pytest.mark.slow)])
def test_any_state_is_prepared(d):
    width = (d - 1).bit_length()
    for state in states(d):
        state = state / np.linalg.norm(state)
        made = Statevector(in_qiskit(preparation(state), width)).data
        assert abs(np.vdot(state, made[:d])) == pytest.approx(1, abs=1e-12)


def test_simple_states_take_few_gates():
    assert [two_qubit(preparation(np.ones(d) / d**0.5)) for d in (2, 3, 4, 8)] == [0, 1, 0, 0]
    assert preparation([1, 0, 0]) == []
