"""Counts as each tool really saves them. `ppbt_opt` is exact, so any wrong order shows."""

import json
from collections import Counter
from pathlib import Path

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2
from qiskit.primitives import StatevectorSampler
from qiskit_aer import AerSimulator

import pbtc
from tests.certify.exact import exact_counts
from tests.emit.formats.test_braket import simulated

SHOTS = 60


def texts(experiment):
    return {one["name"]: experiment.files[one["file"]] for one in experiment.circuits}


def in_folder(saved, pattern="{}.json"):
    for name, text in saved.items():
        path = Path("counts", pattern.format(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return "counts"


def in_file(counts, **options):
    Path("saved.json").write_text(json.dumps(counts, **options))
    return "saved.json"


def assert_all_read_alike(experiment, *sources):
    """Each source is the counts, and any `format` that they need."""
    first, *others = (experiment.analyze(counts, format=format) for counts, format in sources)
    assert (first.shots, first.state_fidelity, first.certified) == (6 * SHOTS, 1, True)
    assert first.success == pytest.approx(0.4, abs=0.13) and not first.notes
    assert all(other == first for other in others)


@pytest.mark.parametrize("bits", [None, 2])
def test_qiskit(made, bits):
    from qiskit_ibm_runtime import RuntimeEncoder

    experiment = made(emit="qasm2", register_bits=bits)
    circuits = {name: qasm2.loads(text) for name, text in texts(experiment).items()}
    job = AerSimulator().run([*circuits.values()], shots=SHOTS, seed_simulator=1).result()
    named = dict(zip(circuits, job.get_counts(), strict=True))
    assert_all_read_alike(
        experiment,
        (named, None),
        (job, None),
        (job.get_counts(), "qiskit"),
        ({name: counts.int_outcomes() for name, counts in named.items()}, None),
        (in_file(job.to_dict(), default=str), None),
        (in_folder({name: json.dumps(c.hex_outcomes()) for name, c in named.items()}), None),
    )
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    sampled = sampler.run([*circuits.values()], shots=SHOTS).result()
    joined = [result.join_data().get_counts() for result in sampled]
    assert_all_read_alike(experiment, (joined, None), (in_file(sampled, cls=RuntimeEncoder), None))


def test_cirq(made):
    experiment, simulator = made(emit="qasm2", no_barriers=True), cirq.Simulator(seed=1)
    results = {
        name: simulator.run(circuit_from_qasm(text), repetitions=SHOTS)
        for name, text in texts(experiment).items()
    }
    keys = [f"c_{place}" for place in range(5)]
    tuples = {name: one.multi_measurement_histogram(keys=keys) for name, one in results.items()}
    numbers = {
        name: {cirq.big_endian_bits_to_int(bits): count for bits, count in own.items()}
        for name, own in tuples.items()
    }
    assert_all_read_alike(
        experiment,
        (in_folder({name: cirq.to_json(one) for name, one in results.items()}), None),
        (tuples, "cirq"),
        (in_file(numbers), "cirq"),
    )


def test_cirqs_keys_are_in_the_order_of_their_numbers():
    from pbtc.certify.counts.forms import read

    records = {f"c_{place}": np.array([[[place == 10]]], np.int8) for place in range(12)}
    saved = json.loads(cirq.to_json(cirq.ResultDict(records=records), indent=None))
    assert read(saved, "qiskit", range(12)).readings == {1 << 10: 1}


@pytest.mark.parametrize("bits", [None, 2])
def test_pytket(made, bits):
    from pytket.backends.backendresult import BackendResult
    from pytket.qasm import circuit_from_qasm_str
    from pytket.utils.outcomearray import OutcomeArray

    experiment, random = made(emit="qasm2", register_bits=bits), np.random.default_rng(1)
    results, summed = {}, {}
    for name, text in texts(experiment).items():
        circuit = circuit_from_qasm_str(text)
        read = {bit: circuit.qubits.index(qubit) for qubit, bit in circuit.qubit_to_bit_map.items()}
        unitary = circuit_from_qasm_str(
            "".join(line for line in text.splitlines(True) if line[:3] not in ("mea", "bar"))
        )
        shares, order = np.abs(unitary.get_statevector()) ** 2, circuit.bits[::-1]
        ends = random.choice(len(shares), SHOTS, p=shares / shares.sum())
        shots = [[end >> circuit.n_qubits - 1 - read[bit] & 1 for bit in order] for end in ends]
        results[name] = BackendResult(c_bits=order, shots=OutcomeArray.from_readouts(shots))
        rows = Counter(OutcomeArray.from_readouts([shot]) for shot in shots)
        summed[name] = BackendResult(c_bits=order, counts=rows)
    spelt = {n: {str(k): int(v) for k, v in one.get_counts().items()} for n, one in results.items()}
    assert_all_read_alike(
        experiment,
        (in_folder({name: json.dumps(one.to_dict()) for name, one in results.items()}), None),
        (summed, "pytket"),
        ({name: one.get_counts() for name, one in results.items()}, None),
        (in_file(spelt), None),
    )


def test_braket(made):
    experiment = made(emit="braket")
    results = {name: simulated(text, SHOTS) for name, text in texts(experiment).items()}
    counts = {name: Counter(map("".join, one.measurements)) for name, one in results.items()}
    shares = {
        name: json.loads(one.json())
        | {
            "measurements": None,
            "measuredQubits": [9, *one.measuredQubits[::-1]],
            "measurementProbabilities": {f"1{k[::-1]}": n / SHOTS for k, n in counts[name].items()},
        }
        for name, one in results.items()
    }
    assert_all_read_alike(
        experiment,
        (in_folder({name: one.json() for name, one in results.items()}, "{}/results.json"), None),
        (counts, "braket"),
        (counts, None),
        (shares, None),
    )


def test_counts_that_are_probably_misread_get_a_note(made):
    experiment = made(emit="qasm2")
    counts = exact_counts(experiment)
    backwards = {name: {k[::-1]: n for k, n in own.items()} for name, own in counts.items()}
    assert "fit theory much better in reverse" in str(experiment.analyze(backwards))
    assert "the very same counts" in str(experiment.analyze([counts["z_0"]] * 6))
    too_good = made("dpbt_epr").analyze([{"00000": 100}, {"11000": 100}] * 3, format="qiskit")
    assert "above the noiseless one" in too_good.notes[0]
    assert "success probability is far from" in str(experiment.analyze([{"00000": 100}] * 6))


FINE = {name: {"00000": 5} for name in ("z_0", "z_1", "x_0", "x_1", "y_0", "y_1")}
RESULT = {"header": {"name": "z_0"}, "data": {"counts": {"0x0": 5}}}


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (FINE | {"x_1": {"0000": 5}}, "`x_1` do not fit: a shot has 4 bits, and this exp.* 5"),
        (FINE | {"x_1": {"00000 00000": 5}}, "a shot has 10 bits"),
        (FINE | {"x_1": {"0x20": 5}}, "a shot has 6 bits"),
        (FINE | {"x_1": {"00200": 5}}, "'00200' is not a string of bits"),
        (FINE | {"x_1": {"(0, 0, 2, 0, 0)": 5}}, "something other than 0 and 1"),
        (FINE | {"x_1": {"00000": 0.25}}, "0.25 is not a number of shots; the bound needs raw"),
        *((FINE | {"x_1": {"00000": n}}, "not a number of shots") for n in (-1, "5", True, 1e999)),
        *((FINE | {"x_1": none}, "there are no shots") for none in ({}, {"00000": 0})),
        (FINE | {"x_1": 7}, "they are 7, not counts"),
        (FINE | {"x_1": {"bits": [["c", [0]]]}}, "an incomplete or damaged one"),
        (FINE | {"x_1": {"measuredQubits": [0, 1, 2, 3]}}, "no result for qubit 4"),
        (FINE | {"x1": {}}, "no circuit 'x1'\nhelp: did you mean `x_1`"),
        ({"z_0": FINE["z_0"]}, "no counts for `z_1`, `x_0`, `x_1`, `y_0`, `y_1`"),
        (FINE["z_0"], "the counts of one circuit, without its name"),
        ([FINE["z_0"]] * 5, "these counts are of 5 circuits, not of 6"),
        ({"results": [RESULT] * 6}, "there are no counts for `z_1`"),
        (FINE | {"x_1": {"results": [RESULT]}}, "given for `x_1` are a result of `z_0`"),
        (None, "not an object with each circuit's"),
    ],
)
def test_counts_that_do_not_fit_are_refused(made, counts, message):
    with pytest.raises(pbtc.PbtError, match=f"E606.*{message}"):
        made().analyze(in_file(counts))


def test_files_that_are_not_counts_are_refused(made):
    Path("twice.json").write_text('{"z_0": {"00000": 1, "00000": 2}}')
    Path("cut.json").write_text('{"z_0": {')
    for source, format, message in (
        ("twice.json", None, "has the key '00000' twice"),
        ("cut.json", None, "cut.json is not JSON"),
        ("none.json", None, "cannot read the counts none.json"),
        (".", None, r"\. has no z_0\.json"),
        ([{"0x1": 3}] * 6, "braket", "`--format` is braket, but .* in qiskit's form"),
        ([{(0,) * 5: 3}] * 6, "qiskit", "`--format` is qiskit, but"),
        (FINE, "ibm", "--format must be one of"),
    ):
        with pytest.raises(pbtc.PbtError, match=message):
            made().analyze(source, format=format)
