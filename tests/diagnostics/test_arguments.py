"""Any value of any public argument either works or raises a `PbtError` that names it."""

import inspect
import json
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import pbtc
from pbtc.diagnostics.errors import Code
from pbtc.driver.options import CircuitOptions
from pbtc.spec import ScanOptions
from tests.samples import ROOT, sample

FLIP = pbtc.loads("param w = 1 op flip(a: uint(w)) { a ^= 1 }")
PROTOCOL = sample("dpbt_epr", n=1)
STORED = ROOT / "tests/released/experiment_1"
Word = Enum("Word", {"goal": "qubits", "op": "flip"}, type=str)

# No argument takes any of these.
NONSENSE = [object(), b"1", {1: 2}, [[None]], np.zeros((2, 2, 2)), np.array(None), 1j, print]
NONSENSE += [float("nan"), Decimal("0.5")]
NOT_TEXT = [5, 0.5, True, ["gates"], np.array(["a", "b"]), 10**5000]
NOT_NUMBERS = ["1", [1], np.array([1, 1])]
NOT_SHARES = [*NOT_NUMBERS, 10**5000, -1, 2]
NOT_SWITCHES = ["no", "", 0.5, [], np.array([True, False])]
FIGURES = {"fidelity", "state_fidelity", "success"}
WRONG = {
    **dict.fromkeys(
        [
            "bound",
            "preparation",
            "goal",
            "lowering",
            "hardware",
            "command",
            "path",
            "folder",
            "text",
        ],
        (*NOT_TEXT, None),
    ),
    **dict.fromkeys(["uncompute", "erase"], (*NOT_TEXT, None)),
    **dict.fromkeys(
        ["method", "op", "profile", "target", "scheduler", "workspace", "emit"], (*NOT_TEXT, 0)
    ),
    **dict.fromkeys(["error", "budget"], (*NOT_SHARES, None, 0, 1, Fraction(1, 10**400))),
    **dict.fromkeys([*FIGURES, "noise_2q", "noise_1q", "noise_readout"], NOT_SHARES),
    **dict.fromkeys(["format", "backend", "plot"], NOT_TEXT),
    "pair_noise": [*NOT_TEXT, "", "damping", "damping:2", "loss:0.1"],
    "pair_noise_side": [*NOT_TEXT, "", "eve"],
    "counts": [5, 0.5, True],
    "confidence": [*NOT_SHARES, None, 0.1, 1],
    "search": [*NOT_NUMBERS, -1, True, 10**5000],
    **dict.fromkeys(["reference", "no_barriers"], (*NOT_SWITCHES, None)),
    "factory": (1, "abacus"),
    **dict.fromkeys(["seed", "jobs", "register_bits"], (*NOT_NUMBERS, 1.5, -1)),
    "noise": [*NOT_SHARES, None],
    "shots": [*NOT_NUMBERS, None, 1.5, 0, 10**5000],
    **dict.fromkeys(
        ["restore", "no_optimize", "experiment", "yes", "dry_run"], (*NOT_SWITCHES, None)
    ),
    "version": [*NOT_NUMBERS, None, 1, 4, 2.5, True],
    **dict.fromkeys(["record", "output"], NOT_TEXT),
    "physical": NOT_SWITCHES,
    "state": [0, None, {0: 1, 1: 0}, {1, 2}, [1], [], [10**5000, 1], ["a", "b"], [np.inf, 1]],
    "values": [5, "a=1", [("a", 1)], np.array([1, 2])],
    "show": [5, [5], True],
    "over": [5, None, "n", [("n", [1])]],
}
SCANNED = {
    "estimate": {
        *CircuitOptions.__annotations__,
        "hardware",
        "budget",
        "physical",
        "factory",
        *FIGURES,
    },
    "run": set(ScanOptions.__annotations__)
    - {"hardware", "budget", "physical", "factory", *FIGURES},
    "verify": set(CircuitOptions.__annotations__),
    "theory": FIGURES,
}


def keywords(method):
    """From the signature, so that a new argument needs its own wrong values."""
    names = set(inspect.signature(getattr(pbtc.Spec, method)).parameters)
    if "options" in names and method != "scan":
        names |= set(CircuitOptions.__annotations__)
    return sorted(names - {"self", "options", "others", "parameters"})


def calls():
    for method, _ in inspect.getmembers(pbtc.Spec, inspect.isfunction):
        usual = {"command": "theory", "over": {"n": [1]}} if method == "scan" else {}
        usual |= {"target": "ionq.simulator", "dry_run": True} if method == "submit" else {}
        usual |= {"emit": "qasm"} if method == "export" else {}
        usual |= {"folder": STORED} if method == "analyze" else {}
        for name in () if method.startswith("_") else keywords(method):
            yield method, name, getattr(PROTOCOL, method), usual
    for command, names in SCANNED.items():
        for name in sorted(names):
            yield f"scan {command}", name, PROTOCOL.scan, {"command": command, "over": {"n": [1]}}
    yield "load", "path", lambda path: pbtc.load(path), {}
    yield "loads", "text", lambda text: pbtc.loads(text), {}
    yield "fetch", "record", pbtc.fetch, {}
    yield "fetch", "workspace", pbtc.fetch, {"record": "job.json"}
    yield "list_targets", "workspace", pbtc.list_targets, {}
    yield "Project.write", "folder", pbtc.Project({}, ()).write, {}
    yield "Qir.write", "path", pbtc.Qir("", "base", 0, 0).write, {}
    yield "Qasm.write", "path", pbtc.Qasm("", 3, 0, 0).write, {}
    yield "CircuitFile.write", "path", pbtc.CircuitFile("", "qasm", 0, 0).write, {}
    yield "Report.write", "path", pbtc.Report("", True, ()).write, {}


def refusal(call, *arguments, **keywords):
    with pytest.raises(pbtc.PbtError) as caught:
        call(*arguments, **keywords)
    (found,) = caught.value.diagnostics
    assert found.code is Code.OPTION
    return found.message


@pytest.mark.parametrize(
    ("name", "call", "usual"), [pytest.param(*c[1:], id=f"{c[0]}-{c[1]}") for c in calls()]
)
def test_a_wrong_value_is_refused_by_name(name, call, usual, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for value in (*NONSENSE, *WRONG[name]):
        if call in (PROTOCOL.submit, PROTOCOL.experiment) and name == "shots" and value is None:
            continue  # It means the default.
        if name == "counts" and isinstance(value, dict | list):
            continue  # These are counts that do not fit, which have a code of their own.
        message = refusal(call, **usual | {name: value})
        flag = "uncompute" if name == "erase" else name.replace("_", "-")
        assert f"--{flag} " in message or f"`{name}`" in message
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("value", [*NONSENSE, *NOT_NUMBERS, None], ids=lambda v: type(v).__name__)
def test_a_wrong_parameter_or_register_value_is_refused_by_name(value):
    assert "`w`" in refusal(pbtc.loads, "param w = 1", w=value)
    assert "`w`" in refusal(FLIP.with_parameters, w=value)
    assert "`w`" in refusal(FLIP.scan, "verify", {"w": [value]})
    assert "`a`" in refusal(FLIP.run, values={"a": value})
    assert "`a`" in refusal(FLIP.qir, values={"a": value})


def test_what_is_no_list_cannot_be_scanned():
    for values in (3, "12", b"12", np.array(3), None):
        assert "`w` needs a list" in refusal(FLIP.scan, "verify", {"w": values})


def test_a_value_that_cannot_be_printed_is_still_refused():
    endless = []
    endless.append(endless)
    for value in (10**5000, endless):
        assert "cannot hold" in refusal(FLIP.run, values={"a": value})


@pytest.mark.parametrize("method", ["check", "qir", "theory", "report"])
@pytest.mark.parametrize("name", ["n", "spec"])
def test_an_unknown_keyword_is_refused(method, name):
    assert f"no option `{name}`" in refusal(getattr(PROTOCOL, method), **{name: 2})


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        *(({"restore": v}, {"restore": True}) for v in (1, 1.0, np.True_, np.int8(1))),
        *(({"restore": v}, {}) for v in (0, np.False_)),
        ({"error": Fraction(1, 8), "budget": np.float32(0.5)}, {"error": 0.125, "budget": 0.5}),
        ({"error": np.float64(0.25)}, {"error": 0.25}),
        ({"goal": Word.goal, "hardware": np.str_("gate-ns-e3")}, {"goal": "qubits"}),
        *(({"physical": v}, {}) for v in (0, None, np.False_)),
    ],
    ids=str,
)
def test_other_types_give_what_the_plain_value_gives(given, plain):
    found, wanted = (PROTOCOL.estimate(**{"physical": False} | each) for each in (given, plain))
    assert repr(found) == repr(wanted)
    assert json.loads(json.dumps(found.as_dict())) == wanted.as_dict()


@pytest.mark.slow
def test_lists_of_any_kind(remembered):
    wanted = FLIP.run(show=["a"])
    for show in ("a", ("a",), {"a"}, iter(["a"]), np.array(["a"])):
        assert FLIP.run(show=show, op=Word.op, values=[], state=None) == wanted
    assert FLIP.run(show=None, values=None) == FLIP.run()
    built = PROTOCOL.build(state=[3, 4j])
    for state in (np.array([3, 4j]), iter([3.0, 4j]), ("3", "4j")):
        assert PROTOCOL.build(state=state) == built


def test_a_scan_takes_types_that_its_workers_do_not_know():
    scan = FLIP.scan("estimate", {"w": np.arange(1, 2)}, jobs=np.int64(1), op=Word.op, physical=0)
    assert scan.points[0].result == FLIP.with_parameters(w=1).estimate(op="flip", physical=False)


def test_a_path_may_be_any_path_like(tmp_path):
    class Place:
        def __init__(self, path):
            self.path = path

        def __fspath__(self):
            return self.path

    FLIP.build().write(Place(str(tmp_path / "out")))
    assert Path(tmp_path, "out", "qsharp.json").is_file()
    assert "`path`" in refusal(pbtc.load, Place(b"a.pbt"))
