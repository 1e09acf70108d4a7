"""Every command that reads a file gives its warnings once, on standard error and in the JSON."""

import json
import warnings
from pathlib import Path

import pytest

import pbtc
from pbtc import cli
from pbtc.cli import main
from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.diagnostics.source import Source, Span
from tests.samples import SAMPLES

MISREAD = """import std
param n = 2
protocol {
    ports = n
    dimension = 2
    measurement = deterministic
    resource = fn(mu) = (mu[1] - mu[2] + 1)^2
}"""


@pytest.fixture(autouse=True)
def misread_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.pbt").write_text(MISREAD)


@pytest.mark.parametrize(
    "command",
    [
        *("check", "theory"),
        *(
            pytest.param(command, marks=pytest.mark.slow)
            for command in (
                "build",
                "run",
                "verify",
                "estimate",
                "build --emit qasm",
                "theory -D n=2,3",
            )
        ),
    ],
)
def test_a_command_warns(command, capsys):
    assert main([*command.split(), "a.pbt", "--json"]) == 0
    out, err = capsys.readouterr()
    assert err.count("warning[W101]") == 1 and "--> a.pbt:7:44" in err
    (warning,) = json.loads(out)["warnings"]
    assert (warning["code"], warning["line"], warning["column"]) == ("W101", 7, 44)
    assert "`**`" in warning["help"] and "`a ^ ((b))`" in warning["help"]


def test_a_scan_that_is_refused_still_warns(capsys):
    assert main(["verify", "a.pbt", "-D", "m=2,3", "--json"]) == 2
    out, err = capsys.readouterr()
    assert err.index("warning[W101]") < err.index("error[E601]")
    assert [len(json.loads(out)[key]) for key in ("errors", "warnings")] == [1, 1]


def test_plain_output_is_left_as_it_is(capsys):
    assert main(["check", "a.pbt"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("ok: ") and err.startswith("warning[W101]: `^` is XOR, not a power\n")


def test_a_warning_that_is_issued_again_is_shown_once(monkeypatch, capsys):
    def theory(*arguments, usual=pbtc.spec.smallest_protocol):
        for start in 0, 1, 0:
            span = Span(Source("b.pbt", "12"), start, start + 1)
            warnings.warn(
                pbtc.PbtWarning(Diagnostic(WarningCode.UNPROVED_TIE, "tie", span)), stacklevel=1
            )
        return usual(*arguments)

    monkeypatch.setattr(pbtc.spec, "smallest_protocol", theory)
    assert main(["theory", "a.pbt", "--json"]) == 0
    out, err = capsys.readouterr()
    listed = [(warning["code"], warning["column"]) for warning in json.loads(out)["warnings"]]
    assert listed == [("W101", 44), ("W105", 1), ("W105", 2)] and err.count("warning[") == 3


def test_the_last_of_a_repeated_flag_counts(capsys):
    words = ["theory", str(SAMPLES / "dpbt_epr.pbt"), "--fidelity", "0.9", "--fidelity=0.6"]
    assert main([*words, "--json"]) == 0
    out, err = capsys.readouterr()
    assert err == "warning[W601]: `--fidelity` is given 2 times, and only the last counts\n\n"
    assert json.loads(out)["ports"] == 3 and json.loads(out)["warnings"][0]["code"] == "W601"


@pytest.mark.parametrize("name", sorted(cli.pbtc.commands.keys() - {"samples"}))
def test_every_flag_warns_when_repeated_unless_it_is_meant_to_be(name):
    command = cli.pbtc.commands[name]
    for flag in (one for one in command.params if one.opts[0].startswith("-")):
        given = [flag.opts[0]] if flag.is_flag else [flag.opts[0], "1"]
        for times in 1, 2:
            with warnings.catch_warnings(record=True, action="always") as caught:
                command.make_context(name, ["a.pbt"] * (name != "lsp") + given * times)
            warned = [f"`{flag.opts[0]}`" in str(warning.message) for warning in caught]
            assert warned == [True] * (times == 2 and not flag.multiple)


def test_a_value_that_looks_like_its_flag_is_no_repeat(capsys):
    assert main(["check", str(SAMPLES / "arithmetic.pbt"), "--op", "--op"]) == 2
    assert "W601" not in capsys.readouterr().err


@pytest.mark.parametrize("text", ["", "op flip[w](a: uint(w)) { a ^= 1 }"])
def test_a_project_that_exports_nothing_is_built_with_a_warning(text, capsys):
    Path("a.pbt").write_text(text)
    assert main(["build", "a.pbt", "--json"]) == 0 and Path("build/a/qsharp.json").exists()
    out, err = capsys.readouterr()
    assert [warning["code"] for warning in json.loads(out)["warnings"]] == ["W602"]
    assert "exports nothing" in err
    with pytest.warns(pbtc.PbtWarning, match="W602"):
        pbtc.loads(text).build()


def test_a_warning_names_the_usual_spelling_of_a_flag(capsys):
    assert main(["theory", str(SAMPLES / "dpbt_epr.pbt"), "--uncompute", "gates"]) == 0
    assert "`--uncompute` has no effect" in capsys.readouterr().err
