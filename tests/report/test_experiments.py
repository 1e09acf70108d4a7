"""The sections about the exported circuit: its fidelity under noise, and its gates."""

import json
import re
import shlex

import pytest
from qiskit import qasm2
from qiskit.converters import circuit_to_dag

import pbtc
from pbtc.backends.estimator import PhysicalModel
from pbtc.circuit.flat.gates import FlatGate
from pbtc.cli import main
from pbtc.noise.model import Noise
from pbtc.report import exported, noisy
from pbtc.report.gates import gate_pictures
from pbtc.report.page import Section, page
from pbtc.report.study import Study
from tests.circuit.flat.circuits import flat
from tests.report.pages import SVG, body, commands, labels, number, table, text
from tests.samples import sample

pytestmark = pytest.mark.usefixtures("remembered")


def filled(fill, spec, noise=None, **options):
    study, section = Study(spec._program, options, PhysicalModel(), noise), Section("")
    fill(section, study, study.protocol or study.subjects)
    assert section.notes == []
    return body(page([section]))[0]


@pytest.mark.slow
def test_fidelity_under_noise_is_drawn_beside_the_bound_and_can_be_repeated(monkeypatch, capsys):
    monkeypatch.setattr(noisy, "_PORTS", (1, 2))
    section = filled(noisy.under_noise, sample("ppbt_epr"), Noise(0.002, 0, 0.01))
    assert {"under noise", "without noise", "classical bound"} <= set(labels(section))
    assert "= 0.6667" in text(section)
    assert "two standard errors at n = 1 (post-selected, not port-based), 2." in text(section)
    (command,) = commands(section)
    assert main([*shlex.split(command.replace("n=1,2", "n=1"))[1:], "--json"]) == 0
    again, row = json.loads(capsys.readouterr().out), table(section)[0]
    fidelity = again["state_fidelity"]
    assert row["state fidelity"] == f"{fidelity:.4f} ± {again['state_fidelity_error']:.4f}"
    assert number(row["margin"]) == pytest.approx(fidelity - 2 / 3, abs=1e-4)
    assert fidelity < 0.99 < number(row["ideal"])


@pytest.mark.slow
def test_what_is_too_large_is_said_to_be(real_gates):
    spec = sample("dpbt_epr", d=16, n=1)
    assert "quick to simulate" in text(filled(noisy.under_noise, spec))
    wide = filled(exported.operation_gates, sample("arithmetic"), op="multiply")
    assert "multiply is too large to draw" in text(wide)


def drawn_gates(section):
    """Each gate's name and qubits from left to right, and that no two are drawn in one place."""
    for picture in section.iter(f"{SVG}svg"):
        places = []
        for gate in picture.iter(f"{SVG}g"):
            name, qubits = re.fullmatch(r"(\w+)\S* (.*)", gate[0].text).groups()
            qubits = [int(qubit[1:]) for qubit in qubits.split(", ")]
            x = float(gate[2].get("cx") or gate[2].get("x"))
            places += [(x, qubit) for qubit in range(min(qubits), max(qubits) + 1)]
            yield name, qubits
        assert len(set(places)) == len(places) and places == sorted(places, key=lambda p: p[0])


def test_the_drawn_gates_are_those_of_the_exported_file(real_gates):
    section = filled(exported.protocol_gates, sample("mpbt_epr", n=50))
    assert "at n = 2" in text(section) and "n = 50 is too large" in text(section)
    assert {"outcome, bit 1", "port 2"} <= set(labels(section))
    circuit = qasm2.loads(sample("mpbt_epr", n=2).qasm(version=2).text)
    drawn, graph = list(drawn_gates(section)), circuit_to_dag(circuit)
    for index, qubit in enumerate(circuit.qubits):
        wanted = [
            (node.name, [circuit.find_bit(each).index for each in node.qargs])
            for node in graph.nodes_on_wire(qubit, only_ops=True)
            if node.name not in ("measure", "barrier")
        ]
        assert [gate for gate in drawn if index in gate[1]] == wanted


def test_a_results_name_stays_text():
    (picture,) = gate_pictures(flat((FlatGate("ry", 0, angle=1.234),), (0,)), ["<b>&λ"])
    assert {"<b>&λ", "Ry", "1.23"} <= set(labels(body(f"<body>{picture}</body>")))


def test_rates_given_for_operations_get_a_note():
    study = Study(pbtc.loads("op f(b: bit) { b ^= 1 }")._program, {}, PhysicalModel(), Noise(0.1))
    assert "only for a protocol" in study.notes[0]


def test_a_toffoli_is_drawn_with_both_controls():
    (picture,) = gate_pictures(flat((FlatGate("x", 2, (0, 1)),), (2,)), ["bit"])
    assert picture.count('r="3.5"') == 2
