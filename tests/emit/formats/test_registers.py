"""`--register-bits`, with the files loaded in pytket and in Qiskit."""

import json
import re

import pytest
from pytket.qasm import circuit_from_qasm_str
from pytket.qasm.qasm import QASMUnsupportedError

import pbtc
from pbtc import cli
from tests.emit.formats.test_qasm import in_qiskit, loaded
from tests.samples import SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")

ADDER = "op add(a: const uint(20), b: uint(20)) { b ^= a }"


def read_by_pytket(text):
    """The measured qubits, in the order that pytket gives their bits."""
    circuit = circuit_from_qasm_str(text)
    qubits = {bit: qubit.index[0] for qubit, bit in circuit.qubit_to_bit_map.items()}
    return [qubits[bit] for bit in circuit.bits]


def described(text):
    """The places that each line of the header names."""
    return {
        meaning: [
            (name, index)
            for name, first, last in re.findall(r"(\w+)\[(\d+)\.\.(\d+)\]", places)
            for index in range(int(first), int(last) + 1)
        ]
        for places, meaning in re.findall(r"^// (c\d*\[.*?\]): (.*)$", text, re.MULTILINE)
    }


@pytest.mark.parametrize(
    ("spec", "options", "widths"),
    [
        (lambda: pbtc.loads(ADDER), {}, [3, 32]),
        pytest.param(
            lambda: sample("arithmetic", w=20), {"op": "add"}, [32], marks=pytest.mark.slow
        ),
        pytest.param(lambda: sample("dpbt_epr", n=28), {}, [32], marks=pytest.mark.slow),
    ],
)
def test_pytket_takes_what_the_note_advises(spec, options, widths):
    whole = spec().qasm(version=2, **options)
    with pytest.raises(QASMUnsupportedError, match="> 32"):
        circuit_from_qasm_str(whole.text)
    *other_notes, advice = whole.notes
    assert "`--register-bits 32`" in advice and "pytket" not in whole.text
    measured = [int(qubit) for qubit in re.findall(r"measure q\[(\d+)\]", whole.text)]
    for width in widths:
        split = spec().qasm(version=2, register_bits=width, **options)
        assert read_by_pytket(split.text) == measured and list(split.notes) == other_notes


def test_the_note_comes_only_where_it_is_needed():
    spec = pbtc.loads(ADDER)
    assert not spec.qasm().notes and spec.qasm(version=2, register_bits=33).notes
    assert spec.qasm(register_bits=40) == spec.qasm()


@pytest.mark.parametrize(
    ("version", "width"),
    [(2, 4), *(pytest.param(*case, marks=pytest.mark.slow) for case in ((2, 1), (3, 2)))],
)
def test_the_header_says_where_each_register_is(version, width):
    options = {"op": "add", "values": {"a": 5, "b": 6}}
    text = sample("arithmetic", w=3).qasm(version=version, register_bits=width, **options).text
    registers = loaded(text).cregs
    assert max(map(len, registers)) == width
    reading = in_qiskit(text).argmax()
    places = [(register.name, index) for register in registers for index in range(len(register))]
    values = {
        name: sum((reading >> places.index(place) & 1) << i for i, place in enumerate(own))
        for name, own in described(text).items()
    }
    assert values == {"a": 5, "b": 3}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--register-bits 8", "goes with `--emit qasm` or `qasm2`"),
        ("--register-bits 8 --target ionq.simulator", "goes with `--emit qasm` or `qasm2`"),
        ("--register-bits 8 --emit braket", "only one register"),
        ("--register-bits 0 --emit qasm", "--register-bits must be a whole number of at least 1"),
    ],
)
def test_the_flag_is_refused_with_a_reason(words, cause, tmp_path, capsys):
    build = ["build", str(SAMPLES / "dpbt_epr.pbt"), "-o", str(tmp_path / "out")]
    assert cli.main([*build, *words.split()]) == 2
    assert cause in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.pbt").write_text(ADDER)
    build = ["build", "a.pbt", "--emit", "qasm2", "--json"]
    assert cli.main(build) == 0
    out, err = capsys.readouterr()
    assert "--register-bits" in json.loads(out)["notes"][0] and "note: pytket" in err
    assert cli.main([*build, "--register-bits", "32"]) == 0
    assert [len(r) for r in loaded((tmp_path / "build/a.qasm").read_text()).cregs] == [32, 8]
