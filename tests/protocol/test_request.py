"""Which method a request gets, and what is said beside the cost of amplification."""

import json

import pytest

import pbtc
from pbtc import cli
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.protocol.methods import METHODS
from tests.samples import SAMPLES, applies, sample
from tests.stdlib.harness import cases

pytestmark = pytest.mark.usefixtures("remembered")

MEASURES = {"gates": "two_qubit", "toffoli": "cost", "qubits": "qubits"}
ONLY = "only with the declared resource"


@pytest.mark.parametrize(
    ("name", "sizes", "options", "code", "cause", "cure"),
    [
        ("ppbt_epr", {"d": 3}, {"method": "amplify"}, Code.OPTION, "dimension 2", "--method sweep"),
        ("generic", {}, {"method": "amplify"}, Code.OPTION, "g_diagram", "use `--method sweep`"),
        ("dpbt_epr", {}, {"method": "amplify", "restore": True}, Code.OPTION, "--restore", "sweep"),
        ("dpbt_epr", {"d": 13}, {}, Code.LIMIT, "at most 12", "use `--method amplify`"),
        ("ppbt_epr", {"d": 13}, {"method": "best"}, Code.LIMIT, "at most 12", "apply either"),
        ("dpbt_opt", {"d": 13}, {}, Code.LIMIT, "Schur", "resource = epr"),
        ("dpbt_opt", {"d": 13}, {"method": "amplify"}, Code.LIMIT, "Schur", "resource = epr"),
        ("multiport", {}, {"method": "sweep"}, Code.OPTION, "`inputs`", "use `--method amplify`"),
        ("multiport", {}, {"method": "qpe-standard"}, Code.OPTION, "`inputs`", "amplify"),
        ("multiport", {}, {"restore": True}, Code.OPTION, "--restore", "sweep` does not apply"),
        ("multiport", {"k": 5}, {}, Code.PROTOCOL, "`inputs` is 5", "more ports"),
        ("multiport", {"n": 200, "k": 9}, {}, Code.LIMIT, "degree", "--bound resource"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(name, sizes, options, code, cause, cure):
    with pytest.raises(PbtError) as caught:
        sample(name, **sizes).estimate(**options)
    (mistake,) = caught.value.diagnostics
    assert mistake.code is code and cause in mistake.message and cure in mistake.help


def test_the_default_method_follows_the_inputs():
    one, two = (sample("multiport", n=2, k=k).estimate(physical=False) for k in (1, 2))
    assert (one.method, two.method) == ("sweep", "amplify")
    assert "amplification" not in one.as_dict() and not one.notes


@pytest.mark.parametrize(
    ("name", "n", "goal"),
    cases(
        [
            (name, n, goal)
            for name in ("dpbt_epr", "dpbt_opt", "ppbt_epr")
            for n in (1, 2, 3, 7, 8, 16, 40)
            for goal in MEASURES
        ],
        quick=[("dpbt_epr", 2, "qubits")],
    ),
)
def test_best_wins_the_goals_measure(name, n, goal):
    counted = {
        method: sample(name, n=n).estimate(method=method, goal=goal, physical=False)
        for method in ("best", *(one for one in METHODS if applies(one, name)))
    }
    best = counted.pop("best")
    assert best.protocol == counted[best.method].protocol
    measures = [getattr(one.protocol, MEASURES[goal]) for one in counted.values()]
    assert getattr(best.protocol, MEASURES[goal]) == min(measures)


def test_best_takes_what_is_left():
    assert sample("dpbt_epr", n=2, d=16).estimate(method="best", physical=False).method == "amplify"
    assert sample("generic", n=7).estimate(method="best", physical=False).method == "sweep"


def test_rounded_angles_and_the_polynomial_share_the_error():
    options = {"method": "amplify", "lowering": "table", "error": 1e-2, "physical": False}
    counted = sample("dpbt_opt", n=8).estimate(**options)
    assert counted.protocol.error > 0 and counted.measurement.error == 0
    assert counted.protocol.error + counted.amplification.error <= 1e-2


@pytest.mark.parametrize(
    "words",
    [
        "estimate",
        "estimate --json",
        pytest.param("estimate -D n=2,3 --jobs 1", marks=pytest.mark.slow),
        pytest.param("estimate --csv", marks=pytest.mark.slow),
        pytest.param("build --emit qir", marks=pytest.mark.slow),
        "build --emit qir --json",
        "submit --target ionq.simulator --dry-run",
    ],
)
def test_every_printed_cost_says_what_it_assumes(words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, *flags = words.split()
    amplify = ["--method", "amplify", "--bound", "resource", "--error", "0.1"]
    assert cli.main([command, str(SAMPLES / "dpbt_epr.pbt"), *amplify, *flags]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "trace distance" in printed and ONLY in printed


def test_the_json_of_an_amplification():
    counted = sample("dpbt_epr").estimate(method="amplify", bound="resource", physical=False)
    printed = json.loads(json.dumps(counted.as_dict()))
    found = printed["amplification"]
    assert (printed["method"], found["bound"]) == ("amplify", "resource")
    assert len(found["phases"]) == found["degree"] == 13 and found["choices"] == [4]
    assert printed["protocol"].keys() == printed["measurement"].keys()
    assert printed["build_command"].endswith("--method amplify --bound resource --goal toffoli")


def test_a_new_library_name_hides_none_in_the_users_imports(tmp_path):
    (tmp_path / "mine.pbt").write_text("op epr_pair(a: bit) { a ^= 1 }")
    path = tmp_path / "main.pbt"
    path.write_text('import std\nimport "mine.pbt"\nop f(a: bit) { epr_pair(a) }')
    assert pbtc.load(path).run().states[0].registers == {"a": 1}
