"""Every command that reads a file gives its warnings once, on standard error and in the JSON."""

import json
from pathlib import Path

import pytest

from pbtc.cli import main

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
