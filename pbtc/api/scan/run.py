"""A scan from start to end: refuse what no point can do, then gather the points."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, fields
from typing import Any

from pbtc import arguments
from pbtc.api.estimate import is_physical
from pbtc.api.scan.cluster import on_cluster
from pbtc.api.scan.grid import Parameters
from pbtc.api.scan.local import default_jobs, on_processes
from pbtc.api.scan.parcel import pack
from pbtc.api.scan.result import Scan, ScanPoint
from pbtc.api.scan.worker import Task
from pbtc.api.theory import goals_of
from pbtc.api.threads import free_dropped_contexts, from_any_thread
from pbtc.backends.estimator import DEFAULT_BUDGET, DEFAULT_HARDWARE, model_of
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
    jobs, scheduler = _workers(jobs, scheduler)
    command = _command(command)
    options = _plain_options(command, options)
    _refuse_common_mistake(module, command, points, options)
    task = Task(pack(module), command, options)
    free_dropped_contexts()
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


def _workers(jobs: int | None, scheduler: str | None) -> tuple[int | None, str | None]:
    if jobs is not None:
        jobs = arguments.whole("--jobs", jobs, "of at least 1", 1)
    if scheduler is not None:
        wanted = "an address such as tcp://127.0.0.1:8786"
        if not (scheduler := arguments.text("--scheduler", scheduler, wanted)).strip():
            raise arguments.refusal("--scheduler", f"be {wanted}", scheduler)
    if jobs is not None and scheduler is not None:
        hint = "a cluster runs one point on each thread of its workers"
        raise error(Code.OPTION, "`--jobs` does not go with `--scheduler`", help=hint)
    return jobs, scheduler


def _command(command: object) -> str:
    wanted = f"one of {', '.join(_KEYWORDS)}"
    if (name := arguments.text("a scan's `command`", command, wanted)) not in _KEYWORDS:
        raise error(Code.OPTION, f"a scan runs {wanted}, not {name!r}")
    return name


def _plain_options(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Workers get plain values, as they may be unable to unpickle the caller's types."""
    known = _KEYWORDS[command]
    for name in sorted(options.keys() - known):
        message = f"`{command}` has no option `{name}`"
        raise error(Code.OPTION, message, help=did_you_mean(name, known))
    plain = asdict(Options(**{name: options[name] for name in options.keys() & _CIRCUIT}))
    plain["hardware"], plain["budget"] = model_of(
        options.get("hardware", DEFAULT_HARDWARE), options.get("budget", DEFAULT_BUDGET)
    )
    plain["physical"] = is_physical(options.get("physical"))
    plain |= goals_of(options.get("fidelity"), options.get("success"))
    return {name: plain.get(name) for name in options}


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
