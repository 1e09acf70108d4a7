"""Each goal wins its own measure on the circuit that is written, and no flag goes unremarked."""

import json

import pytest

from pbtc import limits
from pbtc.cli import main
from tests.samples import ROOT, sample
from tests.stdlib.harness import cases

pytestmark = pytest.mark.usefixtures("remembered")

IONQ, QUANTINUUM = "ionq.qpu.forte-1", "quantinuum.qpu.h2-1"


@pytest.mark.parametrize(
    ("name", "n", "target"),
    cases(
        [
            (name, n, target)
            for name in ("dpbt_epr", "ppbt_opt")
            for n in (2, 3, 4, 6, 8)
            for target in (IONQ, QUANTINUUM)
        ],
        quick=[("ppbt_opt", 3, QUANTINUUM)],
    ),
)
def test_a_goal_wins_its_measure_on_a_target(name, n, target):
    built = {
        goal: sample(name, n=n).qir(target=target, goal=goal)
        for goal in ("gates", "qubits", "toffoli")
    }
    assert built["gates"].two_qubit == min(qir.two_qubit for qir in built.values())
    assert built["qubits"].qubits == min(qir.qubits for qir in built.values())


def test_goal_toffoli_keeps_the_lowered_circuit_where_the_optimiser_would_cost_more():
    own, other = (
        sample("dpbt_epr", n=3).estimate(experiment=True, physical=False, goal=goal)
        for goal in ("toffoli", "gates")
    )
    assert own.experiment.cost < other.experiment.cost
    assert own.notes == (
        "the experiment is not optimised: that would make it worse for this `--goal`",
    )


def test_a_circuit_that_fits_the_target_beats_a_shorter_one():
    spec = sample("arithmetic", w=9)
    free, fitted = (spec.qir(op="add", target=target) for target in (IONQ, "rigetti.sim.qvm"))
    assert fitted.qubits <= 20 < free.qubits and free.two_qubit < fitted.two_qubit


def test_openqasm_says_that_it_cannot_uncompute_by_measurement():
    spec = sample("dpbt_epr", n=2)
    plain, asked = spec.qasm(), spec.qasm(erase="measurement")
    assert (asked.qubits, asked.two_qubit) == (plain.qubits, plain.two_qubit)
    assert not plain.notes and "`--uncompute measurement` does not apply" in asked.notes[0]


def test_uncomputing_by_measurement_is_honoured_where_it_can_be():
    spec = sample("dpbt_epr", n=2)
    qir, project = spec.qir(target=QUANTINUUM, erase="measurement"), spec.build(goal="qubits")
    assert "br i1" in qir.text
    for result in qir, project, spec.run(goal="qubits", noise=1e-4, shots=1):
        assert "not optimised: it uncomputes by measurement" in str(result)


def test_a_circuit_too_large_for_the_optimiser_says_so(monkeypatch):
    monkeypatch.setattr(limits, "OPTIMISED_GATES", 50)
    (note,) = sample("dpbt_epr", n=2).build().as_dict()["notes"]
    assert "not optimised" in note and "at most 50" in note


def test_no_optimize_writes_the_circuit_as_it_is_lowered(tmp_path, capsys):
    path = str(ROOT / "samples" / "dpbt_epr.pbt")
    flags = ["-D", "n=2", "--no-optimize", "--emit", "qasm", "--json", "-o", str(tmp_path / "a")]
    assert main(["build", path, *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    lowered = sample("dpbt_epr", n=2).estimate(goal="gates", physical=False).protocol
    assert (printed["qubits"], printed["two_qubit"]) == (lowered.qubits, lowered.two_qubit)
    files = sample("dpbt_epr", n=2).build(no_optimize=True).files
    assert "Experiment_Optimised" not in files["src/Main.qs"] + files["src/Circuits.qs"]


def test_a_large_project_optimises_only_its_own_lowering(monkeypatch):
    def cnots():
        text = sample("dpbt_epr", n=4).build().files["src/Circuits.qs"]
        return text.partition("operation Experiment_Optimised")[2].count("CNOT(")

    assert cnots() == sample("dpbt_epr", n=4).qasm().two_qubit == 125
    monkeypatch.setattr("pbtc.experiment.selection.MOST_COMPARED_IN_QSHARP", 500)
    assert (cnots(), sample("dpbt_epr", n=4).qasm().two_qubit) == (127, 125)
