"""Each command that pbtc prints is split by a real shell and run, and must do what it claims."""

import json
import os
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import pbtc
from pbtc.backends.azure.jobs import fetch_command
from pbtc.cli import main
from pbtc.cli import pbtc as group
from pbtc.report import exported, noisy, trends
from tests.report.pages import commands, number, sections, table, text
from tests.samples import ROOT, SAMPLES

pytestmark = [
    pytest.mark.skipif(not shutil.which("bash"), reason="the commands are for a shell"),
    pytest.mark.usefixtures("unoptimised"),
]

OPERATIONS = """
param shift = 1
param turn = 1/8
op record[i, j](a: uint(2), b: const uint(2)) { a += b + i * j + shift; phase by turns = turn * a }
op flip(a: bit) { a ^= 1 }
"""
PROTOCOL = (SAMPLES / "dpbt_epr.pbt").read_text(encoding="utf-8")
NAMES = ["-a.pbt", "--json", "my  file .pbt", "it's $HOME `id` *\\.pbt", "~", "é\u00a0'\\\t1.pbt"]
NAMES += ["a\nfunction F() : Unit {}\r\u2028.pbt"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, source, **parameters):
    Path(name).write_text(source, encoding="utf-8")
    return pbtc.load(name, **parameters)


def words_of(command):
    printed = subprocess.check_output(["bash", "-c", f"printf '%s\\0' {command}"])
    program, *words = map(os.fsdecode, printed.split(b"\0")[:-1])
    assert program == "pbtc"
    return words


@pytest.fixture
def run(capsys):
    def call(command, *more):
        capsys.readouterr()
        assert main([*words_of(command), *more, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return call


@pytest.fixture
def rebuilt(run):
    def files(command):
        names = run(command, "-o", "again")["files"]
        return {name: Path("again", name).read_text(encoding="utf-8") for name in names}

    return files


def header(project):
    """The same in both files, and on one line of a comment."""
    files = (project.files[f"src/{name}.qs"] for name in ("Main", "Circuits"))
    (command,) = {re.search(r"^// Written by: (.*)$", file, re.MULTILINE)[1] for file in files}
    assert command.isprintable()
    return command


@pytest.mark.parametrize(
    "state",
    [
        *("+", "-", "0", "random", "-0.6, 0.8i", "[1,\n−2]"),
        *([0, 1], [Fraction(1, 3), -0.8j], [complex(-1, -0.0), 1e-300 + 1e22j]),
        np.array([0.1, 0.7 + 0.2j], dtype=np.complex64),
    ],
    ids=repr,
)
def test_the_header_writes_the_same_state(state, rebuilt):
    project = saved("p.pbt", PROTOCOL, n=1).build(state=state)
    assert ("--state" in header(project)) == (not isinstance(state, str) or state != "+")
    assert rebuilt(header(project)) == project.files


@pytest.mark.parametrize(
    "options",
    [
        {"restore": 1, "error": np.float32(0.001), "goal": "gates"},
        {"restore": 0, "method": "qpe-yamanouchi", "lowering": "table", "erase": "gates"},
    ],
    ids=str,
)
def test_an_estimate_names_the_build_that_it_counts(options, rebuilt):
    spec = saved("p.pbt", PROTOCOL, n=1)
    project = spec.build(**{"goal": "toffoli"} | options)
    assert spec.estimate(physical=False, **options).build_command == header(project)
    assert rebuilt(header(project)) == project.files


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("op", ["record[3, 2]", "record[-1,\n\t0] # it's"])
def test_any_file_name_and_operation(name, op, rebuilt):
    spec = saved(name, OPERATIONS, shift=0, turn=Fraction(-1, 3))
    project = spec.build(op=op, goal="toffoli", state="1")
    assert spec.estimate(op=op, physical=False).build_command == header(project)
    assert rebuilt(header(project)) == project.files


def test_a_file_name_stays_a_comment():
    project = saved(NAMES[-1], OPERATIONS).build()
    assert not hasattr(project.context().code.Main, "F")


def test_each_point_of_a_scan_names_its_build(rebuilt):
    Path("-in here").mkdir()
    spec = saved("-in here/o.pbt", OPERATIONS, shift=-2)
    over, op = {"turn": [0, -0.1]}, "record[3, 2]"
    scan = spec.scan("estimate", over, jobs=1, op=op, restore=1, physical=False)
    for turn, row in zip(over["turn"], scan.rows, strict=True):
        project = spec.with_parameters(turn=turn).build(op=op, restore=True, goal="toffoli")
        assert rebuilt(row["build_command"]) == project.files


def test_the_commands_on_an_operations_page(run, rebuilt, remembered):
    spec = saved("-my  file.pbt", OPERATIONS, shift=0, turn=Fraction(-1, 3))
    options = {"op": "record[3, 2]", "restore": 0, "error": Fraction(1, 1000)}
    report = spec.report(budget=np.float32(0.5), **options)
    head, shares, physical, circuit, gates = sections(report.html).values()
    assert "--op 'record[3, 2]'" in text(head.findall("p")[-1])
    run(*commands(head), "-o", "again.html")
    assert Path("again.html").read_text(encoding="utf-8").startswith(report.html)
    cost = run(*commands(shares))["operation"]["cost"]
    assert round(cost) == number(table(head)[0]["cost"])
    designs = run(*commands(physical))["physical"]
    assert [d["qubits"] for d in designs] == [number(r["physical qubits"]) for r in table(physical)]
    assert rebuilt(*commands(circuit)) == spec.build(goal="toffoli", **options).files
    written = run(*commands(gates))
    assert f"{written['qubits']} qubits, of which {written['two_qubit']} are" in text(gates)


@pytest.mark.slow
def test_the_commands_on_a_protocols_page(run, monkeypatch):
    monkeypatch.setattr(noisy, "_PORTS", ())
    monkeypatch.setattr(exported, "_MOST_GATES", 0)
    monkeypatch.setattr(trends, "_THEORY_PORTS", (1, 2))
    monkeypatch.setattr(trends, "_VERIFIED_PORTS", (1,))
    monkeypatch.setattr(trends, "_COUNTED_PORTS", {2: (1,)})
    monkeypatch.setattr(trends, "METHODS", {"sweep": trends.METHODS["sweep"]})
    monkeypatch.setattr("pbtc.commands.estimate.physical_designs", lambda *_: [])
    found = sections(saved("- p.pbt", PROTOCOL, n=1).report(restore=np.True_).html)
    merit, methods = found["Fidelity and success"], found["Cost of each method"]
    theory, verified = map(run, commands(merit))
    assert [f"{p['fidelity']:.10f}" for p in theory["points"]] == [
        row["fidelity F"] for row in table(merit)
    ]
    assert f"{verified['fidelity']:.10f}" == table(merit)[0]["circuit's F"]
    counted = run(*commands(methods))
    assert round(counted["measurement"]["cost"]) == number(table(methods)[0]["sweep"])
    assert "--restore" in counted["build_command"]


@pytest.mark.parametrize(
    ("refused", "key"),
    [
        (["theory", "--op", "record[3, 2]"], "operations"),
        (["submit", "--target", "ionq.simulator", "--dry-run"], "two_qubit"),
        (["submit", "--target", "ionq.simulator", "--dry-run", "--op", "record[0, 2]"], "profile"),
    ],
)
def test_the_command_in_a_hint(refused, key, run, capsys):
    saved("-my file.pbt", OPERATIONS)
    assert main([*refused, "./-my file.pbt", "-D", "turn=-1/4", "--json"]) == 2
    (diagnostic,) = json.loads(capsys.readouterr().out)["errors"]
    command = diagnostic["help"].split("`")[1]
    assert "-D turn=-1/4" in command and key in run(command)


@pytest.mark.parametrize("name", NAMES)
def test_the_fetch_command_reads_its_record(name, monkeypatch):
    read = []

    def read_record(path):
        read.append(path)
        raise KeyboardInterrupt

    monkeypatch.setitem(group.commands["submit"].callback.__globals__, "read_record", read_record)
    main(words_of(fetch_command(Path(name))))
    assert read == [Path(name)]


def test_commands_in_fixed_messages_have_only_real_flags():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "pbtc").rglob("*.py"))
    found = re.findall(r"`pbtc (\w+)([^`]*)`", source)
    assert ("submit", " --list-targets") in found
    for verb, rest in found:
        known = {flag for option in group.commands[verb].params for flag in option.opts}
        assert set(re.findall(r" (-[-\w]+)", rest)) <= known
