"""`run` under a machine's noise, against Aer on the exported file and against theory."""

import json
import re
from math import hypot, sqrt

import numpy as np
import pytest
from qdk import Result
from qdk.simulation import NoiseConfig, run_qir
from qiskit import qasm2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

import pbtc
from pbtc import limits
from pbtc.cli import main
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.selection import select
from pbtc.noise.model import Noise
from pbtc.noise.teleportation import teleported
from pbtc.noise.trajectories import Trajectories
from pbtc.results.readout import ShotLayout
from tests.noise.exact import figures
from tests.samples import SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")

RATES = {"noise_2q": 0.01, "noise_1q": 0.002, "noise_readout": 0.02}
SLOW = pytest.mark.slow


def aer_counts(qasm, shots, noise_2q, noise_1q, noise_readout):
    circuit, model = qasm2.loads(qasm.text), NoiseModel()
    widths = {step.name: len(step.qubits) for step in circuit.data}
    for name in widths.keys() - {"measure", "barrier"}:
        # Aer's parameter is the probability of any Pauli, the identity included.
        share = {1: noise_1q * 4 / 3, 2: noise_2q * 16 / 15}[widths[name]]
        model.add_all_qubit_quantum_error(depolarizing_error(share, widths[name]), name)
    right = 1 - noise_readout
    model.add_all_qubit_readout_error(ReadoutError([[right, 1 - right], [1 - right, right]]))
    simulator = AerSimulator(noise_model=model, seed_simulator=1, max_parallel_threads=1)
    counts = simulator.run(circuit, shots=shots).result().get_counts()
    return {int(bits, 2): count for bits, count in counts.items()}


@pytest.mark.parametrize(
    ("name", "parameters", "shots"),
    [
        ("ppbt_opt", {"n": 2}, 200_000),
        pytest.param("dpbt_epr", {"n": 2}, 200_000, marks=SLOW),
        pytest.param("dpbt_epr", {"n": 3}, 10_000, marks=SLOW),
        pytest.param("ppbt_epr", {"n": 1, "d": 3}, 10_000, marks=SLOW),
        pytest.param("multiport", {"n": 2, "k": 2}, 4000, marks=SLOW),
    ],
    ids=str,
)
def test_figures_agree_with_aer_on_the_exported_file(name, parameters, shots):
    spec, d = sample(name, **parameters), parameters.get("d", 2)
    state = [0.6, 0.8j, 0.5][:d]
    found = spec.run(state=state, shots=4000, seed=1, **RATES)
    qasm = spec.qasm(version=2, state=state)
    counts = aer_counts(qasm, shots, **RATES)
    layout = parameters["n"], parameters.get("k", 1), (d - 1).bit_length()
    success, fidelity = figures(counts.items(), *layout)
    errors = (
        sqrt(success * (1 - success) / shots),
        sqrt(fidelity * (1 - fidelity) / success / shots),
    )
    assert abs(found.success - success) < 4 * hypot(found.success_error, errors[0])
    assert abs(found.state_fidelity - fidelity) < 4 * hypot(found.state_fidelity_error, errors[1])
    assert (found.qubits, found.two_qubit) == (qasm.qubits, qasm.two_qubit)
    assert sum(found.outcomes.values()) == found.shots == found.draws == 4000
    assert found.outcomes[0] / 4000 == pytest.approx(1 - success, abs=0.04)


@SLOW
def test_figures_agree_with_qdks_noise_on_the_qir():
    spec, shots, config = sample("ppbt_opt", n=2), 40_000, NoiseConfig()
    qir = spec.qir().text
    for gate in set(re.findall(r"__qis__(\w+?)(?:__body|_(_adj))", qir)) - {("m", "")}:
        rate = 0.02 if gate[0] in ("cx", "cz") else 0.005
        getattr(config, "".join(gate)).set_depolarizing(rate)
    readings = (
        sum((bit == Result.One) << place for place, bit in enumerate(shot))
        for shot in run_qir(qir, shots, config, seed=1, type="cpu")
    )
    found = spec.run(noise_2q=0.02, noise_1q=0.005, shots=20_000, seed=1)
    wanted = figures(((reading, 1) for reading in readings), 2)
    assert (found.success, found.state_fidelity) == pytest.approx(wanted, abs=0.015)


def test_an_operations_counts_agree_with_aer():
    spec, shots = sample("arithmetic", w=2), 20_000
    flags = {"op": "add", "values": {"a": 3, "b": 2}}
    found = spec.run(shots=shots, seed=1, show=["b"], **flags, **RATES)
    counts = aer_counts(spec.qasm(version=2, **flags), shots, **RATES)
    assert found.states[0].registers == {"b": 1}
    assert len(found.states) == 4 and sum(state.count for state in found.states) == shots
    for state in found.states:
        wanted = sum(count for bits, count in counts.items() if bits >> 2 == state.registers["b"])
        assert abs(state.count - wanted) < 4 * sqrt(2 * wanted)
        assert state.probability is state.amplitude is None


def test_readout_alone_has_a_closed_form(capsys):
    words = ["run", str(SAMPLES / "ppbt_epr.pbt"), "-D", "n=1", "--noise-readout", "0.1", "--json"]
    assert main([*words, "--shots", "1000000000"]) == 0
    found = json.loads(capsys.readouterr().out)
    # A quarter of the runs succeed and arrive. In the others, the port holds the input a third of
    # the time.
    success = 0.25 * 0.9 + 0.75 * 0.1
    fidelity = (0.25 * 0.9 * 0.9 + 0.75 * 0.1 * (0.9 / 3 + 0.1 * 2 / 3)) / success
    wanted = {"success": success, "state_fidelity": fidelity, "margin": fidelity - 2 / 3}
    wanted |= {"success_error": 0, "state_fidelity_error": 0, "draws": 0, "fault_free": 1}
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, abs=1e-6)
    assert found["expected"] == pytest.approx({"success": 0.25, "state_fidelity": 1})
    assert found["outcomes"]["1"] / 1e9 == pytest.approx(success, abs=1e-4)


@SLOW
@pytest.mark.parametrize(("name", "n", "d"), [("dpbt_opt", 5, 2), ("ppbt_opt", 2, 3)])
def test_rates_of_zero_give_theorys_figures(name, n, d):
    spec = sample(name, n=n, d=d)
    found, theory = spec.run(noise_2q=0, state="random", seed=2), spec.theory()
    wanted = theory.success, theory.state_fidelity, 2 / (d + 1)
    assert (found.success, found.state_fidelity, found.classical_bound) == pytest.approx(wanted)


@SLOW
def test_a_run_that_the_work_cuts_short_says_so(monkeypatch):
    monkeypatch.setattr(limits, "NOISY_WORK", 5_000_000)
    found = sample("ppbt_epr", n=1).run(noise_2q=0.3, shots=10**9, seed=1)
    assert 100 <= found.draws < 10**6
    assert f"at {found.trajectories:,} trajectories" in found.as_dict()["notes"][0]
    assert f"Note: {found.notes[0]}." in str(found)


def test_too_many_gates_are_refused_before_they_are_listed(monkeypatch):
    monkeypatch.setattr("pbtc.experiment.circuit.flatten", lambda *_: pytest.fail("listed"))
    with pytest.raises(pbtc.PbtError, match=r"(?s)too many to simulate.*smaller parameters"):
        sample("arithmetic", w=40).run(op="multiply", noise_2q=1e-3)


@pytest.mark.parametrize(
    ("options", "is_noted"),
    [
        ({"noise": 0.01}, True),
        ({"noise": 0.01, "bound": "fidelity"}, True),
        ({}, False),
        ({"noise": 0.01, "bound": "any"}, False),
        ({"noise": 0.01, "method": "sweep"}, False),
        pytest.param({"noise_readout": 0.01}, True, marks=SLOW),
    ],
    ids=str,
)
def test_a_bound_that_assumes_the_resource_is_noted_under_noise(options, is_noted):
    usual = {"method": "amplify", "bound": "resource", "shots": 2, "error": 0.1}
    found = sample("dpbt_epr", n=1).run(**usual | options)
    assert ("assumes the ideal resource" in str(found)) == ("notes" in found.as_dict()) == is_noted


@SLOW
def test_error_bars_cover_on_a_real_protocol():
    spec, noise = sample("ppbt_opt", n=2), Noise(*RATES.values())
    shots = 4_000_000  # Aer's own error is then a small part of each error bar.
    wanted = figures(aer_counts(spec.qasm(version=2, state="0"), shots, **RATES).items(), 2)
    circuit, sizes = select(Experiment(compiled_for_base(spec._program, {}))).circuit, []
    for seed in range(400):
        runs = Trajectories(circuit, noise, np.random.default_rng(seed))
        one = teleported(runs, ShotLayout(2, 2, 2), 200)
        errors = one.success_error, one.state_fidelity_error
        sizes.append(np.abs(np.subtract((one.success, one.state_fidelity), wanted)) / errors)
    assert np.less(sizes, 1).mean(axis=0) == pytest.approx(0.683, abs=0.07)
    assert np.less(sizes, 2).mean(axis=0) == pytest.approx(0.954, abs=0.035)
