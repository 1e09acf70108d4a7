"""Numbers and parameters as people type them."""

import json

import pytest

from pbtc.cli import flags, main
from tests.samples import SAMPLES


@pytest.fixture
def cli(capsys):
    def call(line, status=0):
        command, *others = line.split()
        assert main([command, str(SAMPLES / "dpbt_epr.pbt"), *others, "--json"]) == status
        result = json.loads(capsys.readouterr().out)
        return result["errors"][0] if status else result

    return call


def test_the_forms_work(cli):
    assert cli("run -D n=1 --shots 2e3 --seed 1e1")["shots"] == 2000
    assert cli("theory --fidelity 90%") == cli("theory --fidelity 0.9")
    assert cli("theory -D n=3,d=3") == cli("theory -D n=3 -D d=3")


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (flags.COUNT, "2.5E3", 2500),
        (flags.WHOLE, "1e30", 10**30),
        (flags.REAL, "99.9%", 0.999),
        (flags.REAL, "100%", 1.0),
        (flags.REAL, "2/3", 2 / 3),
    ],
)
def test_numbers(kind, text, value):
    read = kind.convert(text, None, None)
    assert read == value and type(read) is type(value)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --shots 1e-3", "'1e-3' is not a valid integer"),
        ("run --shots 1e999999999", "not a valid integer"),
        ("run --jobs 0e0", "not in the range"),
        ("theory --fidelity 101%", "between 0 and 1"),
        ("theory --fidelity %", "not a valid float"),
        ("theory -D n=3,n=4", "twice"),
        ("theory -D n=3,d=", "not of the form"),
    ],
)
def test_refusals(cli, line, cause):
    assert cause in cli(line, 2)["message"]


def test_only_a_comma_before_a_name_starts_another_assignment():
    assert flags.assignments("-D", ["n=2,1e3, d = 2..3"]) == {"n": "2,1e3", "d": "2..3"}
    assert flags.register_values(["shape=3,1,a=5"]) == {"shape": [3, 1], "a": 5}


@pytest.mark.parametrize(
    ("line", "form"),
    [
        ("verify -n 3", "`-D n=3`"),
        ("check -n12", "`-D n=12`"),
        ("run --n=2..4", "`-D n=2..4`"),
        ("build --ports 5", "`-D n=5`"),
        ("theory -d n=3", "`-D n=3`"),
        ("theory -n", "`-D n=…`"),
        ("theory -D n=3 d=3", "`-D d=3`"),
        ("theory --speed 3", "`pbtc theory --help`"),
    ],
)
def test_a_parameter_as_a_flag_points_to_the_right_one(cli, line, form):
    assert form in cli(line, 2)["help"]
