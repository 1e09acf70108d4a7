"""An option's record, its keyword and its flag agree."""

import shlex
from dataclasses import asdict, fields

import pytest

import pbtc
from pbtc import cli
from pbtc.backends.estimator import PhysicalModel
from pbtc.diagnostics.command_line import written_flags
from pbtc.driver.options import CircuitOptions, Options, without_aliases
from pbtc.spec import ScanOptions

UNUSUAL = Options(
    "qpe-standard", "resource", "qubits", "table", 0.25, True, "gates", "add[3, 2]", True, "schur"
)


def test_the_keywords_are_the_records_fields():
    assert {*CircuitOptions.__annotations__} == {"uncompute", *(f.name for f in fields(Options))}
    assert asdict(PhysicalModel()).keys() <= ScanOptions.__annotations__.keys()


def test_only_what_differs_from_the_defaults_is_a_flag():
    assert Options().flags == {}
    assert without_aliases(UNUSUAL.flags) == asdict(UNUSUAL)


def test_flags_are_spelt_as_the_command_line_takes_them():
    flags = {"two_words": 0, "on": True, "off": False, "unset": None}
    assert written_flags(flags) == ["--two-words 0", "--on"]


@pytest.mark.parametrize("command", ["estimate", "report"])
def test_written_flags_are_read_back_as_the_same_options(command):
    given = UNUSUAL.flags | {"hardware": "gate-us-e4", "budget": 0.5}
    given |= {"factory": "litinski"} if command == "estimate" else {}
    words = shlex.split(" ".join(written_flags(given)))
    read = cli.pbtc.commands[command].make_context(command, ["a.pbt", *words]).params
    assert without_aliases(given).items() <= read.items()


def test_uncompute_and_erase_are_one_option():
    spec = pbtc.loads("param w = 4\nop f(a: const uint(w), b: uint(w)) { b += a }")
    usual, old, new = (
        spec.estimate(physical=False, **given).operation
        for given in ({}, {"erase": "gates"}, {"uncompute": "gates"})
    )
    assert usual.measurements > 0 == old.measurements and old == new
    (point,) = spec.scan("estimate", {"w": [4]}, physical=False, uncompute="gates").points
    assert point.result.operation == new
    read = cli.pbtc.commands["build"].make_context("build", ["a.pbt", "--erase", "gates"]).params
    assert read["erase"] == "gates"
    with pytest.raises(pbtc.PbtError, match="are one option"):
        spec.build(erase="gates", uncompute="gates")
