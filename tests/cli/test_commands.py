"""Every command through `main`: its JSON keys, its exit status, and what bad input leaves."""

import json
import socket
import subprocess
import sys

import pytest

from pbtc.cli import main
from pbtc.diagnostics.errors import Code
from tests.samples import ROOT, SAMPLES

pytestmark = pytest.mark.usefixtures("remembered")

PROTOCOL, OPERATIONS = SAMPLES / "dpbt_epr.pbt", SAMPLES / "arithmetic.pbt"
COUNTS = {"qubits", "toffoli", "t", "rotations", "measurements", "two_qubit", "depth"}
COMMANDS = ("check", "build", "run", "verify", "estimate", "theory", "report", "submit")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        assert main([*map(str, arguments), "--json"]) == status
        out, err = capsys.readouterr()
        return (json.loads(out), err) if status else json.loads(out)

    return call


def test_check(cli):
    wanted = {"ok": True, "errors": [], "ports": 2, "dimension": 2}
    assert cli("check", PROTOCOL, "-D", "n=2").items() >= wanted.items()


def test_build(cli, tmp_path):
    result = cli("build", PROTOCOL, "-D", "n=2", "-o", "out")
    assert "qsharp.json" in result["files"]
    assert all((tmp_path / "out" / name).is_file() for name in result["files"])
    result = cli("build", OPERATIONS, "-D", "w=2", "--op", "add", "--emit", "qir", "-o", "a.ll")
    assert result["profile"] == "base" and "entry_point" in (tmp_path / "a.ll").read_text()


def test_run(cli):
    result = cli("run", PROTOCOL, "-D", "n=2", "--shots", 50, "--seed", 1, "--state", "0.6,0.8j")
    assert result["shots"] == sum(result["outcomes"].values()) == 50
    assert result["success"] == 1 and 0.4 < result["state_fidelity"] < 0.9
    result = cli("run", OPERATIONS, "--op", "add", "--set", "a=200", "--set", "b=100")
    assert [state["registers"] for state in result["states"]] == [{"a": 200, "b": 44}]


def test_verify_and_theory(cli):
    wanted = pytest.approx({"fidelity": 0.625, "success": 1})
    verified = cli("verify", PROTOCOL, "-D", "n=3")
    assert verified["ok"] is True
    for result in verified, verified["expected"], cli("theory", PROTOCOL, "-D", "n=3"):
        assert {key: result[key] for key in ("fidelity", "success")} == wanted


def test_estimate(cli):
    result = cli("estimate", PROTOCOL, "-D", "n=2")
    assert result["measurement"].keys() >= COUNTS <= result["resource"].keys()
    assert result["physical"] and all({"qubits", "seconds"} <= set(r) for r in result["physical"])
    assert cli("estimate", OPERATIONS, "--op", "add")["operation"].keys() >= COUNTS


def test_report(tmp_path):
    page = tmp_path / "a.html"
    assert main(["report", str(OPERATIONS), "-D", "w=2", "--op", "add", "-o", str(page)]) == 0
    assert "<svg" in page.read_text(encoding="utf-8")


def test_a_dry_run_of_submit(cli):
    target = "quantinuum.sim.h2-1e"
    assert cli("submit", PROTOCOL, "-D", "n=1", "--target", target, "--dry-run")["target"] == target


@pytest.mark.parametrize("command", COMMANDS)
def test_a_wrong_file_is_placed_and_nothing_is_written(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.pbt").write_text("param n = 2\nconst a = m + 1\n")
    more = ["--target", "quantinuum.sim.h2-1e", "--dry-run"] * (command == "submit")
    assert main([command, "a.pbt", *more]) == 2
    out, err = capsys.readouterr()
    assert not out and "a.pbt:2:11" in err and "`m`" in err
    assert [path.name for path in tmp_path.iterdir()] == ["a.pbt"]


def test_errors_for_editors(cli, tmp_path):
    (tmp_path / "a.pbt").write_text("op f(a: const bit, b: bit) {\n    a ^= 1\n    b ^= b\n}\n")
    result, err = cli("build", "a.pbt", status=2)
    first, second = result["errors"]
    assert result["ok"] is False and first["message"] in err
    keys = ("code", "file", "line", "column", "end_line", "end_column")
    assert [second[key] for key in keys] == ["E302", "a.pbt", 3, 10, 3, 11]
    assert [(note["line"], note["column"]) for note in first["notes"]] == [(1, 6)]
    assert not (tmp_path / "build").exists()


@pytest.mark.parametrize(
    ("words", "code", "named"),
    [
        ("build -D m=3", Code.OPTION, "`m`"),
        ("build -D n", Code.OPTION, "name=value"),
        ("build -D n=three", Code.OPTION, "`n`"),
        ("build -D n=nan", Code.OPTION, "`n`"),
        ("build -D n=2 -D n=3", Code.OPTION, "twice"),
        ("build -D n=-1", Code.PROTOCOL, "`ports`"),
        ("build -D n=2.5", Code.WRONG_KIND, "integer"),
        ("build -D n=1e999999999", Code.LIMIT, "`n`"),
        ("build -D d=1000", Code.LIMIT, "`dimension`"),
        *((f"build --error {bad}", Code.OPTION, "--error") for bad in (0, 1, -1, "nan", "inf")),
        ("build --error 1e-13", Code.LIMIT, "--error"),
        ("build --method swep", Code.OPTION, "did you mean `sweep`"),
        ("build --op nothing", Code.OPTION, "`nothing`"),
        ("build --frobnicate", Code.OPTION, "--frobnicate"),
        ("build -D n=1 --state 0,0", Code.OPTION, "only zero amplitudes"),
        ("run --state 1,nan", Code.OPTION, "--state"),
        ("run --shots 0", Code.OPTION, "--shots"),
        ("run --noise nan", Code.OPTION, "--noise"),
        ("run --noise-2q 1.01", Code.OPTION, "--noise-2q must be a probability from 0 to 1"),
        ("run --noise-1q -1e-9", Code.OPTION, "--noise-1q"),
        ("run --noise-readout nan", Code.OPTION, "--noise-readout"),
        ("report --noise-2q inf", Code.OPTION, "--noise-2q"),
        ("run --noise 0.1 --noise-2q 0.1", Code.OPTION, "drop `--noise`"),
        ("run -D n=60 --noise-2q 1e-3", Code.LIMIT, "smaller parameters"),
        ("run -D n=9 --noise-2q 1e-3", Code.LIMIT, "smaller parameters"),
        ("run --seed -1", Code.OPTION, "--seed"),
        ("run --set a=1", Code.OPTION, "--set"),
        ("verify -D n=60", Code.LIMIT, "estimate"),
    ],
)
def test_a_wrong_flag_is_named(cli, tmp_path, words, code, named):
    command, *flags = words.split()
    result, err = cli(command, PROTOCOL, *flags, status=2)
    assert [found["code"] for found in result["errors"]] == [code] and named in err
    assert not any(tmp_path.iterdir())


def test_a_missing_extra_is_named(cli, monkeypatch):
    for name in "dask", "dask.distributed", "distributed":
        monkeypatch.setitem(sys.modules, name, None)
    with socket.create_server(("127.0.0.1", 0)) as own:
        address = "{}:{}".format(*own.getsockname())
        result, err = cli("theory", PROTOCOL, "-D", "n=1,2", "--scheduler", address, status=2)
    assert result["errors"][0]["code"] == Code.MISSING_EXTRA and "`dask` extra" in err


def test_help_and_check_import_nothing_heavy():
    script = """if True:
        import sys
        from pbtc.cli import main
        checks = "check samples/dpbt_opt.pbt", "check samples/arithmetic.pbt"
        for words in "--help", "report -h", "estimate -h", *checks:
            assert main(words.split()) == 0
        sys.exit(" ".join({"qdk", "qsharp", "scipy", "matplotlib"} & set(sys.modules)) or 0)
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_no_feasible_design_is_a_note_beside_the_counts(cli):
    result = cli("estimate", PROTOCOL, "--budget", "1e-60")
    assert result["physical"] == [] and result["measurement"]["toffoli"] > 0
    assert "is feasible" in result["notes"][0]
