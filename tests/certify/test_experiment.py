"""The circuits and `experiment.json`, against theory and the tools that load them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3

import pbtc
from pbtc import cli
from pbtc.emit.qir.summary import summarise
from tests.certify.exact import exact_counts, exact_figures, probabilities, stored
from tests.samples import PROTOCOLS, SAMPLES, sample
from tests.stdlib.harness import cases
from tests.theory.dense import multiport_effects

SMALL = [str(SAMPLES / "ppbt_opt.pbt"), "-D", "n=2"]


@pytest.mark.parametrize(
    ("name", "n", "d", "reference"),
    cases(
        [
            *((name, n, 2, r) for name in PROTOCOLS for n in (1, 2, 3) for r in (False, True)),
            *(("dpbt_epr", 1, d, r) for d in (3, 4) for r in (False, True)),
            *(("ppbt_epr", 1, d, r) for d in (3, 4) for r in (False, True)),
            *(("dpbt_epr", 2, 3, r) for r in (False, True)),
        ],
        quick=[
            *((name, 2, 2, False) for name in PROTOCOLS),
            *[("dpbt_opt", 3, 2, True), ("generic", 2, 2, True), ("ppbt_epr", 1, 3, True)],
            ("ppbt_epr", 1, 3, False),
        ],
    ),
)
def test_the_files_give_theorys_figures(made, name, n, d, reference):
    experiment, ideal = made(name, n, d, reference=reference, emit="qasm2"), sample(name, n=n, d=d)
    wanted = ideal.theory().success, ideal.theory().state_fidelity
    assert exact_figures(experiment) == pytest.approx(wanted, abs=1e-9)
    analysis = experiment.analyze(exact_counts(experiment))
    assert (analysis.success, analysis.state_fidelity) == pytest.approx(wanted, abs=1e-9)
    assert (*experiment.expected.values(), experiment.classical_bound) == (*wanted, 2 / (d + 1))
    assert analysis.certified == (wanted[1] > 2 / (d + 1))
    assert len(experiment.circuits) == {2: 3, 3: 4, 4: 6}[d] * (1 if reference else d)


def test_several_inputs_get_the_figures_of_copies_and_no_verdict(made):
    experiment = made("multiport", emit="qasm2")
    analysis = experiment.analyze(exact_counts(experiment))
    # Both of Bob's ports read 0 just if Alice's do, and every state does as well as |00⟩.
    fidelity = sum(effect[0, 0] for effect in multiport_effects(2, 2, 2, True).values()) / 4
    assert (analysis.success, analysis.state_fidelity) == pytest.approx((1, fidelity), abs=1e-5)
    assert analysis.certified is analysis.classical_bound is None and not analysis.assumptions
    assert "No verdict." in str(analysis) and "copies of a state" in str(analysis)


@pytest.mark.parametrize(("name", "reference"), [("ppbt_opt", False), ("generic", True)])
def test_registers_are_named_and_barriers_keep_the_input_from_bob(made, name, reference):
    experiment = made(name, reference=reference)
    about, data = experiment.circuits[-1], stored(experiment)
    circuit = qasm3.loads(experiment.files[about["file"]])
    roles = {r.name: [circuit.find_bit(qubit).index for qubit in r] for r in circuit.qregs}
    assert roles == data["qubits"] and {"message", "alice", "bob"} <= roles.keys()
    stages = [[]]
    for step in circuit.data:
        own = {circuit.find_bit(qubit).registers[0][0].name for qubit in step.qubits}
        if step.name == "barrier":
            assert len(step.qubits) == about["qubits"] == circuit.num_qubits
            stages.append([])
        elif step.name != "measure":
            stages[-1] += own
    resource, input, measurement, readout = map(set, stages)
    assert not {"message", "reference"} & resource and not {"bob", "reference"} & measurement
    assert input - {"reference"} == {"message"} and readout - {"reference"} == {"bob"}
    assert about["two_qubit_gates"] == sum(len(step.qubits) == 2 for step in circuit.data)


def test_the_command_writes_the_folder_and_qir_has_the_same_gates(capsys):
    assert cli.main(["experiment", *SMALL, "--emit", "qir", "--json"]) == 0
    printed, folder = json.loads(capsys.readouterr().out), Path("build", "ppbt_opt-experiment")
    data = json.loads((folder / "experiment.json").read_text())
    assert (data["version"], data["circuits"]) == (1, printed["circuits"])
    assert data["source"]["text"] == (SAMPLES / "ppbt_opt.pbt").read_text()
    assert (data["source"]["parameters"], data["options"]["emit"]) == ({"n": 2}, "qir")
    for one in data["circuits"]:
        size = summarise((folder / one["file"]).read_text())
        assert (size.qubits, size.two_qubit) == (one["qubits"], one["two_qubit_gates"])


def test_a_files_name_stays_text():
    Path(name := "a\nx q[0];é.pbt").write_text((SAMPLES / "mpbt_epr.pbt").read_text())
    text = pbtc.load(name, n=2).experiment().files["z_0.qasm"]
    assert text.isascii() and not re.search(r"^x q", text, re.MULTILINE)


def test_an_experiment_is_replaced_only_until_it_has_counts(made):
    made("mpbt_epr", reference=True).write("out")
    made().write("out")
    assert {path.name for path in Path("out").glob("[!.]*")} == made().files.keys()
    Path("out/z_0.json").write_text("{}")
    made().write("out")
    with pytest.raises(pbtc.PbtError, match="holds the results of another experiment"):
        made("mpbt_epr").write("out")
    with pytest.raises(pbtc.PbtError, match="holds the results of another experiment"):
        sample("ppbt_opt", n=2).experiment("out", search=0, reference=True)
    assert Path("out/experiment.json").read_text() == made().files["experiment.json"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data.update(version=2), "of version 2; this pbtc reads up to 1"),
        (lambda data: data.update(classical_bound=0.5), "damaged, or was edited"),
        (lambda data: data["bits"]["bob"].reverse(), "damaged, or was edited"),
        (lambda data: data["gates"]["resource"].append("y 1"), "damaged, or was edited"),
        (lambda data: data.pop("decoding"), "damaged, or was edited"),
        (lambda data: data.clear(), "is not a pbtc experiment"),
    ],
)
def test_an_edited_record_is_refused_but_added_keys_are_not(made, edit, message):
    data, path = stored(made()) | {"lab notes": "cold"}, Path("experiment.json")
    counts = {one["name"]: {"00000": 1} for one in made().circuits}
    path.write_text(json.dumps(data, sort_keys=True))
    assert pbtc.analyze(path, counts).shots == 6
    edit(data)
    path.write_text(json.dumps(data))
    with pytest.raises(pbtc.PbtError, match=message):
        pbtc.analyze(".", counts)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([*SMALL, "--shots", "many"], "--shots must be a whole number in 1..1,000,000,000, or `a"),
        ([*SMALL, "--shots", "0"], "--shots must be"),
        ([*SMALL, "--confidence", "99"], "--confidence must be at least 0.5 and below 1"),
        ([*SMALL, "--confidence", "0.01"], "--confidence must be at least 0.5 and below 1"),
        ([*SMALL, "--search", "nan"], "--search must be a number of seconds"),
        ([*SMALL, "--emit", "qsharp"], "--emit must be one of qasm, qasm2, braket, qir"),
        ([*SMALL, "--emit", "qir", "--register-bits", "2"], "QIR has only one register"),
        ([*SMALL, "--backend", "FakeMarakesh"], "did you mean `FakeMarrakesh`?"),
        ([str(SAMPLES / "arithmetic.pbt")], "only a protocol has an experiment"),
        ([str(SAMPLES / "multiport.pbt"), "--reference"], "`--reference` takes one input"),
        ([str(SAMPLES / "dpbt_epr.pbt"), "-D", "n=2", "--shots", "auto"], "even without noise"),
        ([*SMALL, "--shots", "auto", "--noise-readout", "0.4"], "under this noise the state fid"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(words, message, capsys):
    assert cli.main(["experiment", *words]) == 2
    assert message in capsys.readouterr().err and not [*Path().iterdir()]


def test_flags_of_a_run_are_named_when_nothing_runs(capsys):
    assert cli.main(["experiment", *SMALL, "--shots", "1e3", "--noise-2q", "0.1"]) == 0
    assert re.findall(r"`(\S+)` has no effect", capsys.readouterr().err) == [
        "--shots",
        "--noise-2q",
    ]


def test_auto_takes_the_fewest_shots_that_certify_nine_times_in_ten(made):
    experiment, flip, random = made(emit="qasm2"), 0.1, np.random.default_rng(1)
    shots = made(shots="auto", noise_readout=flip, seed=1).shots_per_circuit
    distances = np.bitwise_count(np.arange(32) ^ np.arange(32)[:, None])
    flipped = flip**distances * (1 - flip) ** (5 - distances)
    shares = {name: flipped @ own for name, own in probabilities(experiment).items()}

    def certified(shots):
        drawn = (random.multinomial(shots, own / own.sum()) for own in shares.values())
        counts = [{f"{key:05b}": count for key, count in enumerate(own)} for own in drawn]
        return experiment.analyze(counts, format="qiskit").certified

    assert 0.83 < np.mean([certified(shots) for _ in range(200)]) < 0.97
    assert np.mean([certified(2 * shots // 3) for _ in range(200)]) < 0.83
