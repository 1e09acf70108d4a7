"""`experiment`: writing a protocol's set of circuits, and perhaps running and analysing it."""

from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from pbtc.certify.analysis import Analysis
from pbtc.certify.analyze import analysed
from pbtc.certify.circuit_files import QIR, suffixes
from pbtc.certify.confidence import DEFAULT_CONFIDENCE
from pbtc.certify.design import Choices, designed, recipe_of
from pbtc.certify.experiment_set import ExperimentSet, other_experiment, with_results
from pbtc.certify.journal import COUNTS
from pbtc.certify.record import Record
from pbtc.certify.shots import Running, enough_shots, under_rates
from pbtc.commands.build import checked_register_bits
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error, missing_extra
from pbtc.driver.compilation import Compilation
from pbtc.driver.idle_flags import warn_of_no_effect
from pbtc.driver.program import Program
from pbtc.experiment.circuit import compiled_for_base
from pbtc.noise.model import KEYWORDS, Noise

_LONGEST_SEARCH = 10**6  # In seconds.


def default_folder(source: str) -> Path:
    return Path("build", f"{PurePath(source).stem}-experiment")


def choices_of(
    reference: object, emit: object, register_bits: object, no_barriers: object, search: object
) -> Choices:
    """Validates the flags that decide an experiment's files."""
    format = arguments.choice("emit", emit, suffixes())
    is_bare = arguments.switch("--no-barriers", no_barriers)
    warn_of_no_effect(["no_barriers"] * (is_bare and format == QIR), "QIR has no barriers")
    if search is not None:
        search = arguments.seconds("--search", search, _LONGEST_SEARCH)
    bits = checked_register_bits(format, register_bits)
    return Choices(arguments.switch("--reference", reference), format, bits, is_bare, search)


def experiment(
    program: Program,
    options: Mapping[str, Any],
    choices: Choices,
    running: Running,
    backend: object,
    output: object,
) -> ExperimentSet | Analysis:
    folder = None if output is None else arguments.path("`output`", output)
    compilation = compiled_for_base(program, options)
    if backend is None:
        _warn_of_idle_running(running)
        record, shots = _record(compilation, choices, running, folder), None
        if running.is_auto:
            simulation = under_rates(record, running.noise or Noise(), running.seed or 0)
            shots = enough_shots(record, simulation, running.confidence)
        made = ExperimentSet(record, shots)
        if folder:
            made.write(folder)
        return made
    try:
        from pbtc.backends.qiskit.device import AER, device_of
        from pbtc.certify.on_qiskit import QiskitRun
    except ImportError as failure:
        raise missing_extra("`--backend` needs Qiskit", "qiskit", "qiskit-aer") from failure
    device, folder = device_of(backend, running.noise), folder or default_folder(program.name)
    if running.noise and device.name != AER and not running.is_auto:
        reason = "only `--backend aer` and `--shots auto` take error rates"
        warn_of_no_effect(_given_rates(running.noise), reason)
    record = _record(compilation, choices, running, folder)
    run = QiskitRun(record, device, running, folder)
    run.prepare()
    ExperimentSet(record).write(folder)
    run.complete()
    return analysed(record, folder / COUNTS, None, running.confidence)


def _record(
    compilation: Compilation, choices: Choices, running: Running, folder: Path | None
) -> Record:
    """The experiment. A folder's own is kept once it has results, as a search may not repeat."""
    if not compilation.declaration:
        hint = "`pbtc build --emit qasm` writes an operation's circuit"
        raise error(Code.PROTOCOL, "only a protocol has an experiment to certify", help=hint)
    if folder and (earlier := with_results(folder)):
        # Only the stored options are compared, as a later release may have more.
        wanted = recipe_of(compilation, choices)
        if any(
            wanted[part].get(k) != v for part in wanted for k, v in earlier.recipe[part].items()
        ):
            raise other_experiment(folder)
        return earlier
    return designed(compilation, choices, running.seed or 0, suffixes()[choices.emit])


def _warn_of_idle_running(running: Running) -> None:
    if not running.is_auto:
        given = {"shots": running.shots, "confidence": running.confidence != DEFAULT_CONFIDENCE}
        idle = [*filter(given.get, given), *_given_rates(running.noise)]
        warn_of_no_effect(idle, "nothing runs without `--backend` or `--shots auto`")


def _given_rates(noise: Noise | None) -> list[str]:
    return [name for name in KEYWORDS if noise and noise.keywords[name]]
