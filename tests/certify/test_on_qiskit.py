"""`experiment --backend`, on Aer, a fake device, and a stand-in for a provider that charges."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from qiskit import transpile
from qiskit.providers import JobStatus, JobV1
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

import pbtc
from pbtc import cli
from tests.samples import PROTOCOLS, SAMPLES, sample

NAMES = ["z_0", "z_1", "x_0", "x_1", "y_0", "y_1"]


class Job(JobV1):
    def __init__(self, backend, circuit, shots):
        super().__init__(backend, f"job-{len(backend.sent)}")
        self.circuit, self.shots = circuit, shots

    def result(self):
        self.backend().meet("result", self.circuit.name)
        return AerSimulator().run(self.circuit, shots=self.shots, seed_simulator=1).result()

    def status(self):
        return JobStatus.DONE

    submit = status


class Forgetful(GenericBackendV2):
    """A noiseless device that counts its jobs. `faults` raise once, by step and circuit."""

    def __init__(self, qubits=7, edges=None, **faults):
        super().__init__(qubits, coupling_map=edges, noise_info=False, seed=1)
        self.sent, self.faults = [], faults

    def meet(self, step, name):
        if fault := self.faults.pop(f"{step}_{name}", None):
            raise fault

    def run(self, circuit, shots, **_):
        self.meet("run", circuit.name)
        self.sent.append(Job(self, circuit, shots))
        return self.sent[-1]


class Remote(Forgetful):
    def retrieve_job(self, job_id):
        return next(job for job in self.sent if job.job_id() == job_id)


class Provider:
    def get_backend(self, name):
        return {"lab": Remote()}[name]


def run(backend, **flags):
    return sample("ppbt_opt", n=2).experiment("out", backend=backend, **{"shots": 40} | flags)


def saved():
    return [*json.loads(Path("out/counts.json").read_text())]


def sent(backend):
    return [job.circuit.name for job in backend.sent]


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("name", PROTOCOLS)
def test_noiseless_counts_from_aer_give_theorys_figures(name, n):
    spec = sample(name, n=n)
    found, ideal = spec.experiment(backend="aer", shots=4000, seed=1, search=0), spec.theory()
    assert found.success == pytest.approx(ideal.success, abs=4 * found.success_error + 1e-12)
    spread = 4 * found.state_fidelity_error
    assert found.state_fidelity == pytest.approx(ideal.state_fidelity, abs=spread)
    assert (found.shots, found.joins_sides) == (24_000, False)
    assert found == pbtc.analyze(f"build/{name}-experiment")


def test_aer_under_the_noise_flags_agrees_with_pbtcs_own_simulator(made):
    from pbtc.certify.shots import under_rates
    from pbtc.certify.tally import tallied
    from pbtc.noise.model import Noise

    found = run("aer", shots=3000, seed=1, noise_2q=0.02, noise_1q=0.005, noise_readout=0.03)
    own = tallied(made()._record, under_rates(made()._record, Noise(0.02, 0.005, 0.03), 1)(3000))
    assert found.state_fidelity < 0.85
    assert found.state_fidelity == pytest.approx(own.state_fidelity.value, abs=0.025)
    assert found.success == pytest.approx(own.success.value, abs=0.02)


def test_one_command_certifies_on_a_fake_heron(capsys):
    words = ["experiment", str(SAMPLES / "ppbt_opt.pbt"), "-D", "n=2", "-o", "out", "--json"]
    words += ["--backend", "FakeMarrakesh", "--shots", "auto", "--seed", "1"]
    assert cli.main(words) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["certified"] and not found["joins_sides"] and 8 < found["shots_per_circuit"] < 40
    assert 9 < found["routed_two_qubit_gates"] < 30 and "simulation" in found["notes"][0]
    assert cli.main(words) == 0 and json.loads(capsys.readouterr().out) == found
    assert cli.main([*words[:-1], "2"]) == 2
    assert "holds a run whose `seed` is 1, and here it is 2" in capsys.readouterr().err


def test_routing_on_a_line_keeps_the_protocol_and_the_sides_apart():
    line = [[0, 1], [1, 2], [2, 3], [3, 4]]
    found = run(backend := Forgetful(5, [*line, *([b, a] for a, b in line)]))
    assert (found.state_fidelity, found.joins_sides) == (1, False)
    assert found.routed_two_qubit_gates == backend.sent[0].circuit.count_ops()["cx"] > 9


def test_a_routing_that_joins_the_sides_is_reported(monkeypatch):
    def through_bob(circuits, *_):
        joining = circuits[-1].copy_empty_like()
        joining.cz(0, 4)
        circuits[-1].data.insert(len(circuits[-1].data) - 5, joining.data[0])
        return circuits

    monkeypatch.setattr("pbtc.backends.qiskit.routing.routed", through_bob)
    found = run(Forgetful())
    assert found.joins_sides and found.certified is None and "routing joins" in found.notes[0]
    assert pbtc.analyze("out", json.loads(Path("out/counts.json").read_text())) == found


def test_lost_shots_and_a_change_of_qubits_get_a_note(monkeypatch):
    class Lossy(Remote):
        def run(self, circuit, shots, **_):
            return super().run(circuit, shots - (circuit.name == "x_1"))

    def moved(circuits, *_):
        return [*circuits[:5], transpile(circuits[5], Lossy(), initial_layout=[4, 3, 2, 1, 0])]

    monkeypatch.setattr("pbtc.backends.qiskit.routing.routed", moved)
    lost, apart = run(Lossy()).notes
    assert "`x_1` has 39 usable shots of 40" in lost and "different qubits" in apart


def test_an_interrupted_wait_resumes_the_same_jobs():
    backend = Remote(result_x_0=KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        run(backend)
    assert (sent(backend), saved()) == (NAMES, NAMES[:2])
    with pytest.raises(pbtc.PbtError, match="there are no counts for `x_0`"):
        pbtc.analyze("out")
    assert run(backend).certified and (sent(backend), saved()) == (NAMES, NAMES)


def test_counts_are_saved_even_if_the_analysis_fails(monkeypatch):
    monkeypatch.setattr(sys.modules["pbtc.certify.analyze"], "tallied", None)
    with pytest.raises(TypeError):
        run(Forgetful())
    assert saved() == NAMES


def test_a_simulator_saves_each_circuit_before_the_next_and_resumes_freely():
    class Local(Forgetful):
        def run(self, circuit, shots, **_):
            super().run(circuit, shots)
            return AerSimulator().run(circuit, shots=shots, seed_simulator=1)

    backend = Local(run_x_1=KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        run(backend)
    assert sent(backend) == saved() == NAMES[:3]
    Path("out/y_1.qasm").unlink()
    assert run(backend).certified and sent(backend) == NAMES and Path("out/y_1.qasm").exists()


@pytest.mark.parametrize(
    ("backend", "message"),
    [
        (lambda: Remote(run_x_0=OSError("no reply")), "`x_0` was being sent when the run stopped"),
        (lambda: Forgetful(run_x_0=OSError("no reply")), "`x_0` was being sent"),
        (lambda: Forgetful(result_x_0=OSError("no reply")), "sent as job job-2, and .* cannot"),
    ],
)
def test_a_job_that_may_have_been_paid_for_is_sent_again_only_on_request(backend, message):
    with pytest.raises(pbtc.PbtError, match=r"E707.*OSError: no reply"):
        run(backend := backend())
    before = sent(backend)
    with pytest.raises(pbtc.PbtError, match=message):
        run(backend)
    assert sent(backend) == before
    journal = json.loads(Path("out/run.json").read_text())
    del journal["jobs"]["x_0"]
    Path("out/run.json").write_text(json.dumps(journal))
    assert run(backend).certified and sent(backend) == before + NAMES[2:]


def test_a_provider_is_found_by_name_and_auto_says_when_it_knows_no_noise(monkeypatch):
    monkeypatch.setitem(sys.modules, "a_lab", SimpleNamespace(Provider=Provider))
    with pytest.raises(pbtc.PbtError, match=r"opening the backend `a_lab\.Provider:x` failed: Key"):
        run("a_lab.Provider:x")
    found = run("a_lab.Provider:lab", shots="auto")
    assert 5 < found.shots_per_circuit < 12 and "assumed no noise" in found.notes[0]


def test_ibms_devices_are_run_through_the_sampler(monkeypatch):
    import qiskit_ibm_runtime
    from qiskit.primitives import BackendSamplerV2

    class Device(Forgetful):
        def run(self, *_, **__):
            raise NotImplementedError

        run.__module__ = qiskit_ibm_runtime.IBMBackend.run.__module__

    service = SimpleNamespace(backend=lambda name: Device())
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: service)
    monkeypatch.setattr(
        qiskit_ibm_runtime, "SamplerV2", lambda mode: BackendSamplerV2(backend=AerSimulator())
    )
    found = run("ibm_somewhere")
    assert (found.shots, found.state_fidelity) == (240, 1)


def test_what_cannot_run_is_refused_before_anything_is_written(monkeypatch):
    with pytest.raises(pbtc.PbtError, match=r"the circuits need 5 qubits, and .* has 4"):
        run(Forgetful(4))
    with pytest.raises(pbtc.PbtError, match="--backend must be a `BackendV2`, or a name"):
        run(5)
    monkeypatch.setitem(sys.modules, "pbtc.backends.qiskit.device", None)
    with pytest.raises(pbtc.PbtError, match=r"(?s)E604.*`qiskit` extra"):
        run("aer")
    assert not Path("out").exists()


def test_a_users_own_counts_and_another_experiments_run_are_kept(made):
    sample("ppbt_opt", n=2).experiment("out", search=0)
    Path("out/counts.json").write_text("mine")
    with pytest.raises(pbtc.PbtError, match=r"counts\.json: pbtc did not write it"):
        run("aer", search=0)
    Path("out/counts.json").unlink()
    run("aer", search=0)
    with pytest.raises(pbtc.PbtError, match="records a run of another experiment"):
        made("mpbt_epr").analyze("out/counts.json")
    with pytest.raises(pbtc.PbtError, match=r"pbtc saved out/counts\.json in qiskit's order"):
        pbtc.analyze("out", format="pytket")
    journal = json.loads(Path("out/run.json").read_text()) | {"routed": {"z_0": "a"}}
    Path("out/run.json").write_text(json.dumps(journal))
    with pytest.raises(pbtc.PbtError, match="is damaged: `routed`"):
        pbtc.analyze("out")
