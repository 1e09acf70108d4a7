"""Drawing faults and simulating them, against Qiskit."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.stats import chisquare

from pbtc import limits
from pbtc.circuit.flat.gates import FlatGate
from pbtc.diagnostics.errors import PbtError
from pbtc.noise import trajectories as module
from pbtc.noise.model import Faults, Noise
from pbtc.noise.shots import noisy_shots
from pbtc.noise.trajectories import Trajectories
from tests.circuit.flat.circuits import flat
from tests.circuit.flat.dense import in_qiskit
from tests.noise.exact import exact_probabilities, random_circuit


def trajectories_of(circuit, noise, seed=0):
    return Trajectories(circuit, noise, np.random.default_rng(seed))


def fits(counts, probabilities):
    found = np.array([counts[value] for value in range(len(probabilities))])
    expected, is_rare = probabilities * counts.total(), probabilities * counts.total() < 10
    if not is_rare.any():
        return chisquare(found, expected).pvalue > 1e-4
    pooled = [np.append(a[~is_rare], a[is_rare].sum() + 10) for a in (found, expected)]
    return chisquare(*pooled).pvalue > 1e-4


def test_faults_have_the_models_probabilities_given_that_there_is_one():
    gates = [FlatGate("h", 0), FlatGate("x", 1, (0,)), FlatGate("h", 1)]
    one, two = [0.7, *[0.1] * 3], [0.55, *[0.03] * 15]
    probabilities = np.array([np.prod(each) for each in product(one, two, one)])
    faults = Faults(gates, Noise(0.45, 0.3))
    assert faults.probability == pytest.approx(1 - probabilities[0])
    drawn = faults.sample(100_000, np.random.default_rng(0)) @ np.array([64, 4, 1])
    assert drawn.min() > 0
    assert fits(Counter((drawn - 1).tolist()), probabilities[1:] / faults.probability)


def test_a_tiny_rate_is_not_rounded_away_and_a_zero_rate_never_strikes():
    gates = [FlatGate("h", 0), FlatGate("x", 1, (0,)), FlatGate("h", 1), FlatGate("z", 1, (0,))]
    faults = Faults(gates, Noise(1e-200))
    assert faults.probability == pytest.approx(2e-200, rel=1e-9, abs=0)
    shares = (faults.sample(4000, np.random.default_rng(0)) > 0).mean(axis=0)
    assert shares[::2].tolist() == [0, 0] and shares[1::2] == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("seed", range(6))
def test_each_trajectory_ends_in_qiskits_state(seed, monkeypatch):
    monkeypatch.setattr(module, "_AT_ONCE", 100)
    circuit = random_circuit(seed, 7, 60, 7)
    # The simulator may take a CZ either way round, which a fault's two halves would follow.
    circuit = replace(circuit, gates=tuple(g for g in circuit.gates if g.spelling[0] != "cz"))
    runs = trajectories_of(circuit, Noise(0.2, 0.05))
    faults = runs.faults.sample(4, np.random.default_rng(seed))
    monkeypatch.setattr(runs.faults, "sample", lambda *_: faults)
    found = np.zeros((4, 2**circuit.qubits), complex)
    for states in next(runs.faulty(4, 2**7)):
        found.flat[states.keys] = states.amplitudes
    for state, row in zip(found, faults.tolist(), strict=True):
        faulty = QuantumCircuit(circuit.qubits)
        for gate, fault in zip(circuit.gates, row, strict=True):
            faulty.compose(in_qiskit([gate], circuit.qubits), inplace=True)
            for qubit, pauli in zip(gate.qubits[::-1], (fault & 3, fault >> 2), strict=False):
                faulty.pauli("IXZY"[pauli], [qubit])
        assert Statevector(faulty).equiv(state)


@pytest.mark.parametrize(
    "noise", [Noise(0.05, 0.01, 0.03), Noise(0.1), Noise(0, 0, 0.2), Noise(1, 0, 1)], ids=str
)
def test_shots_follow_the_density_matrix(noise):
    circuit = random_circuit(1, 6, 30, 4)
    counts, _ = noisy_shots(trajectories_of(circuit, noise), 0b1111, 8000)
    assert counts.total() == 8000
    assert fits(counts, exact_probabilities(circuit, noise))
    assert not fits(counts, exact_probabilities(circuit, Noise()))


def test_qubits_and_readings_past_a_machine_word():
    narrow, noise = random_circuit(3, 5, 25, 3), Noise(0.05, 0.01, 0.03)
    gates = tuple(gate.renamed(lambda qubit: 30 * qubit) for gate in narrow.gates)
    idle = [qubit for qubit in range(80) if qubit % 30][:70]
    wide = flat(gates, (*idle, *(30 * qubit for qubit in narrow.measured)))
    counts, _ = noisy_shots(trajectories_of(wide, noise), 0b111 << 70, 5000)
    assert fits(
        Counter({k >> 70: n for k, n in counts.items()}), exact_probabilities(narrow, noise)
    )


def test_a_circuit_without_gates_has_only_readout_errors():
    counts, faulty = noisy_shots(trajectories_of(flat((), (0, 1)), Noise(1, 1, 1)), 0b11, 10)
    assert (counts, faulty) == ({3: 10}, 0)


def test_shots_share_draws_once_the_work_has_run_out(monkeypatch):
    monkeypatch.setattr(limits, "NOISY_WORK", 2_000_000)
    runs = trajectories_of(random_circuit(0, 6, 30, 4), Noise(0.1))
    counts, faulty = noisy_shots(runs, 0b1111, 10**9)
    assert counts.total() == 10**9 > faulty > 10**5 > runs.count >= 100


@pytest.mark.parametrize(
    ("limit", "value", "cause", "advice"),
    [
        ("NOISY_WORK", 100_000, "would take too long", "lower rates"),
        ("SIMULATED_AMPLITUDES", 4, "more than 4 amplitudes", "smaller parameters"),
        ("NOISY_READINGS", 10, "more than 10 different readings", "fewer `--shots`"),
    ],
)
def test_a_limit_stops_the_runs_and_says_what_to_do(limit, value, cause, advice, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(PbtError, match=cause) as caught:
        noisy_shots(trajectories_of(random_circuit(0, 6, 30, 6), Noise(0.5)), 63, 1000)
    assert advice in caught.value.diagnostics[0].help
