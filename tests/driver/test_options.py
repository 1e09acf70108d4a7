"""An option's record, its keyword and its flag agree."""

import shlex
from dataclasses import asdict, fields

import pytest

from pbtc import cli
from pbtc.backends.estimator import PhysicalModel
from pbtc.diagnostics.command_line import written_flags
from pbtc.driver.options import CircuitOptions, Options
from pbtc.spec import ScanOptions

UNUSUAL = Options(
    "qpe-standard", "resource", "qubits", "table", 0.25, True, "gates", "add[3, 2]", True
)


def test_the_keywords_are_the_records_fields():
    assert list(CircuitOptions.__annotations__) == [field.name for field in fields(Options)]
    assert asdict(PhysicalModel()).keys() <= ScanOptions.__annotations__.keys()


def test_only_what_differs_from_the_defaults_is_a_flag():
    assert Options().flags == {}
    assert UNUSUAL.flags == asdict(UNUSUAL)


def test_flags_are_spelt_as_the_command_line_takes_them():
    flags = {"two_words": 0, "on": True, "off": False, "unset": None}
    assert written_flags(flags) == ["--two-words 0", "--on"]


@pytest.mark.parametrize("command", ["estimate", "report"])
def test_written_flags_are_read_back_as_the_same_options(command):
    given = UNUSUAL.flags | asdict(PhysicalModel("gate-us-e4", 0.5))
    words = shlex.split(" ".join(written_flags(given)))
    read = cli.pbtc.commands[command].make_context(command, ["a.pbt", *words]).params
    assert {name: read[name] for name in given} == given
