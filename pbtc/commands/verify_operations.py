"""`verify` for operations: the emitted Q# against the interpreter, phases included."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import product
from math import sqrt
from random import Random
from typing import Any

from pbtc.backends.simulator import SIMULATOR_ERROR, Simulator, State, check_size, check_width
from pbtc.commands import inputs, simulation
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log, several
from pbtc.diagnostics.source import Span
from pbtc.driver.compilation import Compilation
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.qsharp.entry_points import every_functor_program
from pbtc.meaning.interpret import FailedAssumption, FalseProof
from pbtc.meaning.reference import Reference
from pbtc.program.encoding import some_value
from pbtc.program.statements import Operation
from pbtc.results.display import Result, Table
from pbtc.stages import Export

_MOST_INPUTS = 256
_LISTED_BITS = 12
_TRIES = 4096
_AMPLITUDES = 20_000


@dataclass(frozen=True)
class Skipped:
    """How many inputs `verify` skipped for failing one `assumption`, also called `promise`."""

    promise: str
    file: str
    line: int
    inputs: int

    @property
    def assumption(self) -> str:
        return self.promise


@dataclass(frozen=True)
class Comparison:
    """The result of comparing one operation's simulated Q# with the interpreter.

    `distance` is the largest, over the inputs, for the plain, adjoint and controlled forms.
    `as_checked` counts inputs on which the interpreter had to rely on the checker's range analysis.
    """

    operation: str
    inputs: int
    exhaustive: bool
    distance: float
    tolerance: float
    problem: str | None
    skipped: tuple[Skipped, ...] = ()
    as_checked: int = 0

    @property
    def ok(self) -> bool:
        return self.problem is None

    def as_dict(self) -> dict[str, Any]:
        skipped = [asdict(skip) | {"assumption": skip.assumption} for skip in self.skipped]
        return asdict(self) | {"skipped": skipped, "ok": self.ok}


@dataclass(frozen=True)
class OperationVerification(Result):
    """How each operation's simulated Q# compares with the interpreter."""

    operations: tuple[Comparison, ...]

    @property
    def ok(self) -> bool:
        return all(one.ok for one in self.operations)

    def as_dict(self) -> dict[str, Any]:
        return {"operations": [one.as_dict() for one in self.operations], "ok": self.ok}

    def _sections(self) -> Sequence[Table | str]:
        rows = [["operation", "inputs", "distance from the interpreter", ""]]
        for one in self.operations:
            tried = f"all {one.inputs}" if one.exhaustive else f"{one.inputs} sampled"
            verdict = f"FAILED: {one.problem}" if one.problem else "ok"
            rows.append([one.operation, tried, f"{one.distance:.1e}", verdict])
        return [rows, "\n".join(line for one in self.operations for line in _remarks(one))]


def _remarks(one: Comparison) -> Iterator[str]:
    for skip in one.skipped:
        yield (
            f"{one.operation}: skipped {several(skip.inputs, 'input')} for failing the assumption "
            f"that {skip.assumption} ({skip.file}:{skip.line})"
        )
    if one.as_checked:
        yield (
            f"{one.operation}: on {several(one.as_checked, 'input')} the source could not be run "
            "as written, so the interpreter shared what the checker knows"
        )


def verify_operations(compilation: Compilation) -> OperationVerification:
    # With no operation at all, `source` raises the error that says so.
    sources = compilation.sources or [compilation.source]
    return OperationVerification(tuple(_compare(compilation, source) for source in sources))


def _compare(compilation: Compilation, source: Operation) -> Comparison:
    check_width(source.width)
    export = compilation.export(source)
    assert export.controlled
    total = compilation.tally(export.controlled).total
    check_size(1, total.gates)
    log.info("interpreting %s", source.name)
    try:
        trial = _cases(compilation.reference(source))
    except FalseProof as failure:
        (diagnostic,) = failure.diagnostics
        return Comparison(
            source.name, 1, False, 1.0, 0.0, f"{diagnostic.message} ({diagnostic.span})"
        )
    cases = trial.cases
    workload = simulation.check_circuits(
        compilation, [export.plain, export.controlled] * 2, 2 * sum(map(len, cases.values()))
    )
    tolerance = (
        4 * max(total.error, compilation.tally(export.plain).total.error) + 10 * SIMULATOR_ERROR
    )
    simulator = simulation.simulator_of(compilation, qsharp_files(compilation, [export]), workload)
    problem: str | None
    try:
        distance, where = max(distances(simulator, export, cases))
    except PbtError as failure:
        if "released while not in" not in str(failure):
            raise
        distance, problem = 1.0, "an ancilla does not end at zero"
    else:
        problem = where if distance > tolerance else None
    skipped = tuple(
        Skipped(claim, span.source.name, span.line, count)
        for (claim, span), count in trial.broken.most_common()
    )
    figures = len(cases), trial.exhaustive, distance, tolerance
    return Comparison(source.name, *figures, problem, skipped, trial.as_checked)


def distances(
    simulator: Simulator, export: Export, cases: dict[int, State]
) -> Iterator[tuple[float, str]]:
    """Simulates all test inputs at once, and gives each one's distance from the interpreter."""
    width, starts = export.source.width, list(cases)
    tag_bits = (len(starts) - 1).bit_length()
    starts += starts[: (1 << tag_bits) - len(starts)]
    dumps = simulator.states(width + 1 + tag_bits, every_functor_program(export, starts))
    half, on = sqrt(0.5), 1 << width
    for form, dump in zip(
        ("plain", "adjoint", "controlled", "controlled adjoint"), dumps, strict=True
    ):
        by_tag: dict[int, State] = defaultdict(dict)
        for key, amplitude in dump.items():
            by_tag[key >> width + 1][key % (2 * on)] = amplitude * sqrt(len(starts))
        for tag, start in enumerate(starts):
            wanted = {start: 1 + 0j} if "adjoint" in form else cases[start]
            if "controlled" in form:
                wanted = {start: half + 0j} | {key | on: half * a for key, a in wanted.items()}
            got = by_tag[tag]
            distance = sqrt(
                sum(abs(got.get(key, 0) - wanted.get(key, 0)) ** 2 for key in got | wanted)
            )
            yield (
                distance,
                f"the {form} form differs on {inputs.unpacked(export.source, start, after=False)}",
            )


@dataclass
class _Trial:
    """The interpreter's output for each valid input, and the assumptions that the others fail."""

    cases: dict[int, State] = field(default_factory=dict)
    broken: Counter[tuple[str, Span]] = field(default_factory=Counter)
    as_checked: int = 0
    exhaustive: bool = False


def _cases(reference: Reference) -> _Trial:
    source, trial = reference.checked, _Trial()
    listed = sum(parameter.layout.width for parameter in source.given) <= _LISTED_BITS
    amplitudes, last = 0, None
    for start in filter(reference.takes, _every_input(source) if listed else _some_inputs(source)):
        if len(trial.cases) == _MOST_INPUTS or amplitudes > _AMPLITUDES:
            return trial
        try:
            trial.cases[start], as_written = reference.run({start: 1})
        except FailedAssumption as failure:
            (last,) = failure.diagnostics
            trial.broken[failure.claim, last.span or source.span] += 1
        except PbtError:
            if trial.cases and reference.is_spent:
                return trial
            raise
        else:
            amplitudes += len(trial.cases[start])
            trial.as_checked += not as_written
    if not trial.cases:
        message = f"no input was found that meets the assumptions of `{source.name}`"
        at, hint = (last.span, last.message) if last else (source.span, None)
        raise error(Code.FAILED_ASSUMPTION, message, at, help=hint)
    trial.exhaustive = listed
    return trial


def _every_input(source: Operation) -> list[int]:
    choices, shift = [], 0
    for parameter in source.parameters:
        values = range(1 if parameter.mode == "work" else 1 << parameter.layout.width)
        choices.append([value << shift for value in values])
        shift += parameter.layout.width
    starts = [sum(choice) for choice in product(*choices)]
    Random(0).shuffle(starts)
    return starts


def _some_inputs(source: Operation) -> Iterator[int]:
    random, seen = Random(0), set()
    for _ in range(_TRIES):
        values = {p.register.name: some_value(p.before, random) for p in source.given}
        if (start := inputs.packed(source, values)) not in seen:
            seen.add(start)
            yield start
