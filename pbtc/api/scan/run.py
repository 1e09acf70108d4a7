"""A scan from start to end: refuse what no point can do, then gather the points."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import fields
from numbers import Integral
from typing import Any

from pbtc.api.scan.cluster import on_cluster
from pbtc.api.scan.grid import Parameters
from pbtc.api.scan.local import default_jobs, on_processes
from pbtc.api.scan.parcel import pack
from pbtc.api.scan.result import Scan, ScanPoint
from pbtc.api.scan.worker import Task
from pbtc.api.theory import goals_of
from pbtc.api.threads import from_any_thread
from pbtc.backends.estimator import DEFAULT_BUDGET, DEFAULT_HARDWARE, check_model
from pbtc.compilation import Compilation, log
from pbtc.errors import Code, PbtError, did_you_mean, error
from pbtc.options import Options
from pbtc.syntax.modules import Module

_CIRCUIT = tuple(option.name for option in fields(Options))
_KEYWORDS = {
    "estimate": (*_CIRCUIT, "hardware", "budget", "physical"),
    "theory": ("fidelity", "success"),
    "verify": _CIRCUIT,
}
_WHATEVER_THE_VALUES = (Code.OPTION, Code.UNKNOWN_NAME)


@from_any_thread
def run_scan(
    module: Module,
    command: str,
    points: Sequence[Parameters],
    options: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
) -> Scan:
    _check_workers(jobs, scheduler)
    _check_options(command, options)
    _refuse_common_mistake(module, command, points, options)
    task = Task(pack(module), command, options)
    if scheduler is None:
        outcomes = on_processes(task, points, jobs or default_jobs())
    else:
        outcomes = on_cluster(task, points, scheduler)
    finished: dict[int, ScanPoint] = {}
    try:
        with closing(outcomes):
            _report(0, len(points))
            for index, outcome in outcomes:
                if isinstance(outcome, PbtError):
                    finished[index] = ScanPoint(points[index], None, outcome)
                else:
                    finished[index] = ScanPoint(points[index], outcome, None)
                _report(len(finished), len(points))
    except KeyboardInterrupt:
        log.warning("interrupted after %d of %d points", len(finished), len(points))
    return Scan(
        tuple(finished[index] for index in sorted(finished)),
        tuple(point for index, point in enumerate(points) if index not in finished),
    )


def _report(done: int, total: int) -> None:
    log.info("%d of %d points", done, total, extra={"points": (done, total)})


def _check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise error(Code.OPTION, f"--jobs must be a whole number of at least 1, not {jobs!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        message = f"--scheduler must be an address such as tcp://127.0.0.1:8786, not {scheduler!r}"
        raise error(Code.OPTION, message)
    if jobs is not None and scheduler is not None:
        hint = "a cluster runs one point on each thread of its workers"
        raise error(Code.OPTION, "`--jobs` does not go with `--scheduler`", help=hint)


def _check_options(command: str, options: Mapping[str, Any]) -> None:
    if not isinstance(command, str) or command not in _KEYWORDS:
        raise error(Code.OPTION, f"a scan runs one of {', '.join(_KEYWORDS)}, not {command!r}")
    known = _KEYWORDS[command]
    for name in sorted(options.keys() - known):
        message = f"`{command}` has no option `{name}`"
        raise error(Code.OPTION, message, help=did_you_mean(name, known))
    check_model(options.get("hardware", DEFAULT_HARDWARE), options.get("budget", DEFAULT_BUDGET))
    goals_of(options.get("fidelity"), options.get("success"))


def _refuse_common_mistake(
    module: Module, command: str, points: Sequence[Parameters], options: Mapping[str, Any]
) -> None:
    """Raises the mistake if every point has the same one. A sound point ends the search."""
    default: dict[str, Any] = {"goal": "toffoli"} if command == "estimate" else {}
    circuit = Options(**default | {name: options[name] for name in options.keys() & _CIRCUIT})
    common: PbtError | None = None
    for parameters in points:
        try:
            compilation = Compilation(module, parameters, circuit)
            if command == "theory" or compilation.is_protocol:
                _ = compilation.protocol
            elif command == "estimate" or not compilation.sources:
                _ = compilation.source
            return
        except PbtError as failure:
            if failure.diagnostics[0].code in _WHATEVER_THE_VALUES:
                raise
            if common and common.diagnostics != failure.diagnostics:
                return
            common = failure
    assert common
    raise common
