"""Numerical synthesis, held against Qiskit's matrices of the gates that it gives."""

from itertools import islice
from math import inf

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Operator, random_unitary

from pbtc.circuit.flat.circuit import FlatCircuit, Register, Role
from pbtc.circuit.synthesis.ansatz import Ansatz
from pbtc.circuit.synthesis.search import searched
from pbtc.circuit.synthesis.shannon import unitary_gates
from pbtc.circuit.synthesis.targets import Measurement, State
from pbtc.emit.formats import FORMATS
from tests.theory.dense import multiport_effects


def unitary(gates, width):
    circuit = FlatCircuit(tuple(gates), (), (Register("q", Role.INPUT, range(width)),))
    return Operator(qasm2.loads(FORMATS["qasm2"].print(circuit, [], None).text)).data


def effects_of(gates, width, decoding, columns):
    isometry, decoding = unitary(gates, width)[:, :columns], np.array(decoding)
    rows = (isometry[decoding == outcome] for outcome in range(decoding.max() + 1))
    return np.array([own.conj().T @ own for own in rows])


def smallest(target, fits, seed=0):
    found = islice(searched(target, seed, inf), fits)
    return [*filter(None, found)][-1]


def test_the_tangents_are_the_derivatives():
    ansatz = Ansatz.of(3, [(0, 1), (1, 2), (0, 2)]).shaken(1, np.random.default_rng(1))
    columns = np.array([0, 2, 3])
    tangents = ansatz.tangents(columns)
    for step, tangent in zip(1e-6 * np.eye(len(tangents)), tangents, strict=True):
        after, before = (ansatz.moved(sign * step).isometry(columns) for sign in (1, -1))
        assert (after - before) / 2e-6 == pytest.approx(tangent, abs=1e-8)


def test_the_pretty_good_measurement_of_two_ports_takes_at_most_five_gates():
    effects = np.array([*multiport_effects(2, 2, 1, False).values()], complex)
    fit = smallest(Measurement(effects, 3, np.arange(8)), 300)
    assert len(fit.ansatz.pairs) <= 5 and fit.ansatz.width == 3
    assert effects_of(fit.ansatz.gates(3), 3, fit.decoding, 8) == pytest.approx(effects, abs=1e-10)


def test_effects_that_share_their_supports_are_told_apart():
    effects = np.array([np.diag([0.3, 0.9]), np.diag([0.7, 0.1])], complex)
    fit = smallest(Measurement(effects, 1, np.arange(2)), 60)
    assert fit.ansatz.width == 2
    assert effects_of(fit.ansatz.gates(1), 2, fit.decoding, 2) == pytest.approx(effects, abs=1e-10)


@pytest.mark.parametrize(
    ("amplitudes", "gates"),
    [([1, 1j, 1, 1j], 0), ([1, 0, 0, 0, 0, 0, 0, 1j], 2), ([0, 1, 1, 0, 1, 0, 0, 0], 3)],
    ids=["product", "GHZ", "W"],
)
def test_a_state_takes_its_known_least_gates(amplitudes, gates):
    state = np.array(amplitudes, complex) / np.linalg.norm(amplitudes)
    ansatz = smallest(State(state), 150).ansatz
    assert len(ansatz.pairs) == gates
    made = unitary(ansatz.gates(0), ansatz.width)[:, 0]
    assert made * np.vdot(made, state) == pytest.approx(state, abs=1e-10)


def test_a_seed_repeats_its_search_and_a_deadline_ends_it():
    target = State(random_unitary(8, seed=1).data[0])
    first, again, other = ([*smallest(target, 20, seed).ansatz.gates(0)] for seed in (1, 1, 2))
    assert first == again != other
    assert [*searched(target, 0, deadline=0)] == [None]


@pytest.mark.parametrize("width", [1, 2, 3])
def test_the_shannon_decomposition_gives_any_unitary(width):
    padded = np.eye(1 << width, dtype=complex)
    padded[:-1, :-1] = random_unitary(len(padded) - 1, seed=2).data
    for matrix in random_unitary(1 << width, seed=width).data, padded, padded[::-1]:
        assert Operator(unitary(unitary_gates(matrix), width)).equiv(Operator(matrix), atol=1e-10)
