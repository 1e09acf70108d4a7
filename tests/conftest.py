import compileall
import gc
import os
import sys
from dataclasses import fields
from functools import partial, wraps
from pathlib import Path
from types import FunctionType

import pytest

from pbtc import limits, loads
from pbtc.check.checker import Checker
from pbtc.circuit.passes.order import Pass
from pbtc.circuit.passes.validate import validate
from pbtc.commands import estimate
from pbtc.diagnostics import progress
from pbtc.driver import compilation
from pbtc.experiment import circuit
from pbtc.lower.entry import Entries
from pbtc.reals import enumeration
from pbtc.style import Style
from pbtc.syntax.modules import own_modules
from pbtc.workers.child import with_room_for_frames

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
        after = applied_to(one, _validated(operation, f"before {name}"))
        return after if after.body == operation.body else _validated(after, f"after {name}")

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


def pytest_runtest_setup(item):
    # As the command does. A warning is attributed to the caller of pbtc's outermost frame, so
    # the function is copied into this module.
    item.runtest = partial(FunctionType(with_room_for_frames.__code__, globals()), item.runtest)


@pytest.fixture(scope="module", autouse=True)
def _survivors_frozen():
    """Keeps pbtc's garbage collections off the caches that earlier files' tests have filled."""
    yield
    gc.collect()
    gc.freeze()


class _KeyedChecker(Checker):
    def __init__(self, module, defines, style):
        super().__init__(module, defines, style)
        texts = [(one.source.name, one.source.text) for one in own_modules(module)]
        self.key = *texts, *sorted(defines.items()), style


def _flags_of(request):
    given = {field.name for field in fields(request) if field.init} - {"declaration", "eigenvalues"}
    values = (getattr(request, name) for name in sorted(given))
    return [getattr(value, "name", value) for value in values]


def _protocol_key(constructions):
    """The file, the flags, and what this file's fixtures and the tests' limits can change."""
    flags = [(one.method.name, one.may_decide, *_flags_of(one.request)) for one in constructions]
    bounds = {name: value for name, value in vars(limits).items() if name.isupper()}
    del bounds["OPTIMISED_GATES"]  # The optimiser comes later.
    policies = Entries.cheapest, Style.for_rows, enumeration.MOST_POINTS
    can_fail = constructions[0].request.eigenvalues.can_fail  # `Compilation.minimal` changes it.
    return constructions[0].checker.key, can_fail, *flags, repr(bounds), policies


def _lowered_once(cheapest_protocol):
    def call(constructions):
        if not isinstance(constructions[0].checker, _KeyedChecker):  # A wider fixture made it.
            return cheapest_protocol(constructions)
        key, context = _protocol_key(constructions), constructions[0].checker.context
        if key not in _REMEMBERED:
            protocol = cheapest_protocol(constructions)
            if context.externs:  # The checker has also read their Q# files.
                return protocol
            _REMEMBERED[key] = protocol, dict(context.notes)
        protocol, notes = _REMEMBERED[key]
        context.notes.update(notes)
        return protocol

    return call


@pytest.fixture
def remembered(monkeypatch, request):
    """Lowers a protocol, optimises, generates QIR and asks the estimator once for each input.

    All such tests share the results. It is not for a test that these repeat themselves, or one
    that changes how they work.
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
    if "caplog" not in request.fixturenames:  # The lowering logs its steps.
        monkeypatch.setattr(compilation, "Checker", _KeyedChecker)
        once_each = _lowered_once(compilation.cheapest_protocol)
        monkeypatch.setattr(compilation, "cheapest_protocol", once_each)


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
