import compileall
import gc
import os
import sys
from functools import wraps
from pathlib import Path

import pytest

from pbtc import limits, loads
from pbtc.circuit.passes.order import Pass
from pbtc.circuit.passes.validate import validate
from pbtc.commands import estimate
from pbtc.diagnostics import progress
from pbtc.experiment import circuit
from pbtc.lower.entry import Entries
from pbtc.reals import enumeration
from pbtc.style import Style

# Before any test imports qdk itself.
os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
# qdk's allocator would hand each context's memory back, and the next would fault it in again.
os.environ.setdefault("MIMALLOC_PURGE_DELAY", "10000")
# As the command does: it halves the compiler's time.
gc.set_threshold(100_000)
# Otherwise what a command prints would depend on the machine's speed.
progress.QUIET_SECONDS = 3600

_REMEMBERED = {}


def _validated(operation, when):
    try:
        validate(operation)
    except AssertionError as fault:
        raise AssertionError(f"{when}: {fault}") from fault
    return operation


def _validating(applied_to):
    """Validates a circuit around each pass. pbtc itself does so once, when it has been lowered."""

    @wraps(applied_to)
    def apply(one, operation):
        name = f"the pass `{one.rewrite.__name__}`"
        return _validated(applied_to(one, _validated(operation, f"before {name}")), f"after {name}")

    return apply


Pass.applied_to = _validating(Pass.applied_to)


def pytest_configure(config):
    # Under PYTHONDONTWRITEBYTECODE, each process that a test starts would compile pbtc again, and
    # parse its library.
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(Path(limits.__file__).parent, quiet=2)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "dont_write_bytecode", False)
            loads("import std")


def pytest_collection_finish():
    # pbtc collects garbage before each scan and deep recursion. Going through the half a million
    # objects of the imported libraries would take half a second each time.
    gc.collect()
    gc.freeze()


@pytest.fixture
def remembered(monkeypatch):
    """Generates QIR, optimises and asks the estimator once for each input, over all such tests.

    It is not for a test that these repeat themselves, or one that changes how they work.
    """

    def once(function):
        def call(*arguments):
            key = function, repr(arguments)
            if key not in _REMEMBERED:
                _REMEMBERED[key] = function(*arguments)
            return _REMEMBERED[key]

        return call

    for name in "compile_qir", "optimise":
        monkeypatch.setattr(circuit, name, once(getattr(circuit, name)))
    monkeypatch.setattr(estimate, "physical_designs", once(estimate.physical_designs))


@pytest.fixture
def gradient_kept(monkeypatch):
    """Builds a small circuit as it would be within a large one, where a phase gradient pays."""
    monkeypatch.setattr(Entries, "cheapest", Entries.of)


@pytest.fixture
def unoptimised(monkeypatch):
    """Leaves a small experiment as it is compiled, as a large one is. That also builds faster."""
    monkeypatch.setattr(limits, "OPTIMISED_GATES", 0)


@pytest.fixture
def loops_kept(monkeypatch):
    """Builds a loop of nine turns as it would a long one, with none of them unrolled."""
    monkeypatch.setattr(Style, "for_rows", lambda style, _: style._replace(unrolled_iterations=4))


@pytest.fixture
def not_enumerated(monkeypatch):
    """Decides irrational formulas of narrow registers as it would those of wide ones."""
    monkeypatch.setattr(enumeration, "MOST_POINTS", 0)
    monkeypatch.setattr(enumeration, "MOST_WITH_TABLES", 0)
