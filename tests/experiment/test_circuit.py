"""An optimised experiment is still a teleportation, and nothing but the experiment is optimised."""

from collections import Counter
from math import pi

import pytest
from qiskit import qasm2
from qiskit.quantum_info import Statevector

import pbtc
from pbtc import limits
from pbtc.circuit.flat.circuit import Role
from pbtc.commands import simulation
from pbtc.commands.interface import interface_of
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.selection import select
from pbtc.results.readout import ShotLayout, decode
from tests.circuit.flat.dense import in_qiskit
from tests.samples import SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")


def circuit_of(spec, state="+", values=None, **options):
    compilation = compiled_for_base(spec._program, options)
    return select(Experiment(compilation, interface_of(compilation, state, values).start)).circuit


def pairs_of(circuit):
    return [gate for gate in circuit.gates if gate.controls]


@pytest.mark.parametrize(
    ("name", "n", "gates", "qubits"),
    [
        ("dpbt_epr", 2, 22, 8),
        ("ppbt_opt", 3, 65, 12),
        ("dpbt_epr", 5, 203, 18),
        pytest.param("mpbt_epr", 4, 120, 15, marks=pytest.mark.slow),
        pytest.param("mpbt_epr", 6, 270, 22, marks=pytest.mark.slow),
        pytest.param("ppbt_opt", 6, 280, 23, marks=pytest.mark.slow),
    ],
)
def test_it_is_short_and_nothing_passes_from_the_input_to_bob(name, n, gates, qubits):
    circuit = circuit_of(sample(name, n=n), [0.6, 0.8j])
    assert circuit.two_qubit <= gates and circuit.qubits <= qubits
    reached = {*circuit.input_qubits}
    for gate in circuit.gates:
        reached |= {*gate.qubits} if reached & {*gate.qubits} else set()
    assert reached >= {*circuit.measured[:-n]} and reached.isdisjoint(circuit.measured[-n:])


@pytest.mark.parametrize("no_optimize", [False, True])
def test_roles_and_stages_reach_the_exported_circuit(no_optimize):
    circuit = circuit_of(sample("ppbt_opt", n=2), [0.6, 0.8j], no_optimize=no_optimize)
    roles = circuit.roles
    touched = {
        name: {roles[q] for g in gates for q in g.qubits} for name, gates in circuit.by_stage
    }
    assert [*touched] == ["resource", "input", "measurement", "readout"]
    assert touched["resource"] >= {Role.ALICE, Role.BOB} and Role.INPUT not in touched["resource"]
    assert (
        touched["measurement"] >= {Role.INPUT, Role.OUTCOME}
        and Role.BOB not in touched["measurement"]
    )
    assert (touched["input"], touched["readout"]) == ({Role.INPUT}, {Role.BOB})
    assert [roles[qubit] for qubit in circuit.measured] == [Role.OUTCOME] * 2 + [Role.BOB] * 2


def test_no_sample_needs_qdk_to_be_exported(monkeypatch):
    monkeypatch.setattr("pbtc.experiment.circuit.compile_qir", None)
    monkeypatch.setattr("pbtc.backends.runtime.import_qdk", None)
    monkeypatch.setattr("pbtc.backends.loaded._shared", None)
    spec = sample("dpbt_epr", n=2)
    assert spec.qasm(method="qpe-standard").two_qubit > spec.qasm().two_qubit == 22
    assert spec.qir(target="quantinuum.qpu.h2-1").two_qubit == spec.qir().two_qubit == 22
    assert spec.build().operations and sample("arithmetic", w=3).qasm(op="add").two_qubit


def test_an_operation_named_t_does_not_hide_the_gate():
    text = (SAMPLES / "dpbt_epr.pbt").read_text(encoding="utf-8") + "op t() {}\nop s() {}"
    project = pbtc.loads(text, n=1).build(state="1,1j", no_optimize=True)
    assert "Intrinsic.S(" in project.files["src/Main.qs"]
    assert len(project.context().eval("Main.Experiment()")) == 2


def test_the_gates_do_not_depend_on_the_input():
    protocol, adder = sample("dpbt_epr", n=2), sample("arithmetic", w=3)
    assert pairs_of(circuit_of(protocol, [1, 0])) == pairs_of(circuit_of(protocol, [0.6, 0.8j]))
    assert pairs_of(circuit_of(adder, op="add")) == pairs_of(
        circuit_of(adder, values={"a": 5, "b": 5}, op="add")
    )


@pytest.mark.slow
def test_goal_qubits_spends_none_to_save_gates():
    spec = sample("mpbt_epr", n=4)
    assert circuit_of(spec, [1, 0], goal="qubits").qubits <= circuit_of(spec, [1, 0]).qubits


def test_a_project_differs_only_in_its_experiment(monkeypatch):
    spec = sample("ppbt_opt", n=2)
    project = spec.build(state="0.6,0.8j")
    monkeypatch.setattr(limits, "OPTIMISED_GATES", 0)
    short, long = (one.files["src/Circuits.qs"] for one in (project, spec.build(state="0.6,0.8j")))
    assert short.startswith(long) and short[len(long) :].count("CNOT(") == 20
    shots = project.context().run("Main.Experiment()", 400, seed=1)
    counts = Counter(tuple(int(str(bit) == "One") for bit in shot) for shot in shots)
    result = decode(ShotLayout(2, 2, 2), counts)
    assert result.state_fidelity == 1
    assert abs(result.success - spec.theory().success) < 4 * result.success_error


@pytest.mark.parametrize(
    ("name", "options"),
    [("ppbt_opt", {}), pytest.param("arithmetic", {"op": "less"}, marks=pytest.mark.slow)],
)
def test_estimate_counts_the_exported_circuit(name, options):
    spec = sample(name)
    counted = spec.estimate(experiment=True, physical=False, **options).experiment
    loaded = qasm2.loads(spec.qasm(version=2, **options).text)
    loaded.remove_final_measurements()
    assert (counted.qubits, counted.two_qubit, counted.gates, counted.depth) == (
        loaded.num_qubits,
        loaded.num_nonlocal_gates(),
        loaded.size(),
        loaded.depth(),
    )
    eighths = [step.operation.params[0] * 4 / pi for step in loaded.data if step.operation.params]
    assert counted.rotations == sum(abs(turn - round(turn)) > 1e-12 for turn in eighths)


def test_noise_on_the_qsharp_meets_the_gates_of_the_built_experiment(monkeypatch):
    loaded, original = [], simulation.Simulator
    monkeypatch.setattr(
        simulation, "Simulator", lambda f, size: loaded.append(f) or original(f, size)
    )
    spec = sample("mpbt_epr", n=2)
    spec.run(noise=0.01, shots=1)
    assert loaded == [spec.build().files]


def test_a_circuit_that_branches_is_left_as_it_is():
    files = sample("mpbt_epr", n=2).build(goal="toffoli").files
    assert "Experiment_Optimised" not in files["src/Main.qs"] + files["src/Circuits.qs"]


def test_handwritten_gates_are_optimised_too(tmp_path):
    body = (
        "Rxx(0.3, a[0], a[1]); SWAP(a[0], a[1]); SWAP(a[0], a[1]); Rxx(-0.3, a[0], a[1]); Y(a[0]);"
    )
    (tmp_path / "Mine.qs").write_text(f"operation Flip(a : Qubit[]) : Unit is Adj {{ {body} }}")
    (tmp_path / "f.pbt").write_text(
        'extern op flip(a: uint(2)) = "Mine.Flip" from "Mine.qs" { a ^= 1 }\n'
        "op f(a: uint(2)) { flip(a) }"
    )
    circuit = circuit_of(pbtc.load(tmp_path / "f.pbt"), values={"a": 2}, op="f")
    final = Statevector(in_qiskit(circuit.gates, circuit.qubits))
    assert final.probabilities(circuit.measured)[3] == pytest.approx(1) and circuit.two_qubit <= 4
