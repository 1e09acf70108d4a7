"""Exported OpenQASM, loaded in Qiskit and in Cirq, and held against theory and the QIR."""

import re
from collections import defaultdict

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector

import pbtc
from pbtc import cli, limits
from pbtc.circuit.flat.gates import FlatGate
from pbtc.diagnostics.errors import Code
from pbtc.emit.formats import FORMATS
from pbtc.emit.qir.read import read_gates
from pbtc.results.readout import ShotLayout
from tests.circuit.flat.circuits import flat
from tests.samples import PROTOCOLS, SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")

STATES = {2: "0.6,0.48+0.64j", 3: "0.6,0.48j,-0.4+0.5j"}


def program(circuit, emit):
    return re.sub("//.*\n", "", FORMATS[emit].print(circuit, [], None).text)


def loaded(text):
    return qasm2.loads(text, strict=True) if text.startswith("OPENQASM 2") else qasm3.loads(text)


def in_qiskit(text):
    """The probability of each reading of the classical bits, the first lowest."""
    circuit = loaded(text)
    read = {s.clbits[0]: circuit.find_bit(s.qubits[0]).index for s in circuit.data if s.clbits}
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return state.probabilities([read[bit] for bit in circuit.clbits])


def in_cirq(text):
    circuit = circuit_from_qasm(text)
    readouts = [step for step in circuit.all_operations() if cirq.is_measurement(step)]
    read = {int(step.gate.key.removeprefix("c_")): step.qubits[0] for step in readouts}
    first = [read[place] for place in sorted(read, reverse=True)]
    state = cirq.drop_terminal_measurements(circuit).final_state_vector(
        qubit_order=[*first, *sorted(circuit.all_qubits() - {*first})]
    )
    return (np.abs(state.reshape(1 << len(first), -1)) ** 2).sum(axis=1)


def figures(probabilities, n, d, k=1):
    layout, sums = ShotLayout(n, d, n.bit_length(), k), defaultdict(float)
    for reading, probability in enumerate(probabilities):
        bits = [reading >> place & 1 for place in range(layout.width)]
        if named := layout.named_ports(bits):
            sums[not any(any(layout.port(bits, port)) for port in named)] += probability
    return sum(sums.values()), sums[True] / sum(sums.values())


def teleports(name, n=2, d=2, **options):
    spec = sample(name, n=n, d=d)
    qasm, theory = spec.qasm(state=STATES[d], **options), spec.theory()
    expected = theory.success, theory.state_fidelity
    assert figures(in_qiskit(qasm.text), n, d) == pytest.approx(
        expected, abs=options.get("error", 1e-9)
    )
    return qasm


@pytest.mark.parametrize(
    ("version", "name"),
    [pytest.param(3, "dpbt_epr", marks=pytest.mark.slow), (3, "ppbt_opt"), (2, "ppbt_opt")],
)
def test_each_version_in_each_tool(version, name):
    qasm = teleports(name, n=3, version=version)
    assert qasm.version == version
    assert in_cirq(qasm.text) == pytest.approx(in_qiskit(qasm.text), abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [pytest.param({"d": 3}, marks=pytest.mark.slow), {"method": "amplify", "error": 1e-6}],
    ids=str,
)
def test_other_circuits(options):
    teleports("dpbt_epr", version=2, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROTOCOLS)
@pytest.mark.parametrize(
    "options",
    [
        *({"n": n} for n in range(1, 6)),
        {"n": 3, "goal": "qubits"},
        {"n": 3, "goal": "toffoli", "erase": "measurement"},
        {"n": 3, "method": "qpe-standard"},
        {"method": "qpe-yamanouchi", "restore": True},
        {"d": 3},
    ],
    ids=str,
)
def test_every_sample(name, options):
    teleports(name, version=2, **options)


@pytest.mark.slow
def test_several_inputs_give_the_results_of_the_circuit_as_compiled(monkeypatch):
    spec = sample("multiport", n=2, d=2, k=2)
    short = spec.qasm(version=2, state=STATES[2])
    monkeypatch.setattr(limits, "OPTIMISED_GATES", 0)
    long = spec.qasm(version=2, state=STATES[2])
    assert in_qiskit(short.text) == pytest.approx(in_qiskit(long.text), abs=1e-9)


@pytest.mark.parametrize("most", [pytest.param(0, marks=pytest.mark.slow), limits.OPTIMISED_GATES])
def test_the_gates_are_those_of_the_qir(most, monkeypatch):
    monkeypatch.setattr(limits, "OPTIMISED_GATES", most)
    spec = sample("mpbt_epr", n=2)
    qasm, qir = spec.qasm(version=2), spec.qir()
    assert (qasm.qubits, qasm.two_qubit) == (qir.qubits, qir.two_qubit)
    assert program(flat(*read_gates(qir.text)), "qasm2") == re.sub("//.*\n", "", qasm.text)
    counts = loaded(qasm.text).count_ops()
    assert qasm.two_qubit == counts["cx"] + counts.get("cz", 0) + 6 * counts.get("ccx", 0)


@pytest.mark.parametrize(("version", "run"), [(3, in_qiskit), (2, in_cirq)])
def test_an_operation(version, run):
    spec = sample("arithmetic", w=3)
    qasm = spec.qasm(version=version, op="add", values={"a": 5, "b": 6})
    assert run(qasm.text)[5 | 3 << 3] == pytest.approx(1)
    assert "c[3..5]: b" in qasm.text


def test_small_angles_and_empty_registers_load():
    circuit = flat((FlatGate("ry", 0, angle=1e-7), FlatGate("rz", 0, angle=-2e-5)), ())
    for emit in "qasm2", "qasm":
        steps = loaded(program(circuit, emit)).data
        assert [float(step.operation.params[0]) for step in steps] == [1e-7, -2e-5]
        assert not loaded(program(flat((), ()), emit)).data


def test_names_stay_in_their_comments(tmp_path):
    path = tmp_path / "a\nx q[0]; * é\r.pbt"
    path.write_text("op λ(μ: bit) { μ ^= 0 }", encoding="utf-8")
    text = pbtc.load(path).qasm(version=2).text
    assert text.isascii() and loaded(text).count_ops() == {"measure": 1}


def test_too_large_to_unroll():
    with pytest.raises(pbtc.PbtError, match=r"gate by gate(.|\n)*pbtc estimate") as caught:
        pbtc.loads("op count(a: uint(4)) {\n for i in 1..2000001 { a += 1 }\n}").qasm()
    assert caught.value.diagnostics[0].code == Code.LIMIT


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    build = ["build", str(SAMPLES / "arithmetic.pbt"), "-D", "w=2", "--op", "add"]
    for emit, head in ("qasm", "OPENQASM 3.0;"), ("qasm2", "OPENQASM 2.0;"):
        assert cli.main([*build, "--emit", emit, "--set", "a=1"]) == 0
        text = (tmp_path / "build/arithmetic.qasm").read_text()
        assert text.startswith(head) and in_qiskit(text)[0b0101] == pytest.approx(1)
    assert cli.main([*build, "--emit", "qasm", "--target", "ionq.simulator"]) == 2
    capsys.readouterr()
    for name, flag in ("c.qasm", "`--emit qasm`"), ("c.LL", "`--emit qir`"), ("c.d", None):
        assert cli.main([*build, "-o", name]) == 0 and (tmp_path / name).is_dir()
        note = capsys.readouterr().err
        assert flag in note if flag else not note
