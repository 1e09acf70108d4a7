"""A scan from start to end: refuse what no point can do, then gather the points."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any

from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log, several
from pbtc.driver.program import Program
from pbtc.driver.threads import free_dropped_contexts, from_any_thread
from pbtc.scan.cluster import on_cluster
from pbtc.scan.commands import command_of, compiled_for, input_mistake, plain_options
from pbtc.scan.grid import grid
from pbtc.scan.here import here_first
from pbtc.scan.local import on_processes
from pbtc.scan.parcel import pack
from pbtc.scan.result import Scan, ScanPoint
from pbtc.scan.worker import Task

_WHATEVER_THE_VALUES = (Code.OPTION, Code.UNKNOWN_NAME)


def run_scan(
    program: Program,
    command: str,
    over: Mapping[str, Iterable[object]],
    options: Mapping[str, Any],
    jobs: int | None,
    scheduler: str | None,
) -> Scan:
    # The values are read on the caller's thread, as an iterable may work on no other.
    programs = [program.with_parameters(point) for point in grid(over)]
    return _scan(programs, command, options, jobs, scheduler)


@from_any_thread
def _scan(
    programs: Sequence[Program],
    command: str,
    options: Mapping[str, Any],
    jobs: int | None,
    scheduler: str | None,
) -> Scan:
    points = [one.parameters for one in programs]
    jobs, scheduler = _workers(jobs, scheduler)
    command = command_of(command)
    options = plain_options(command, programs[0], options)
    _refuse_common_mistake(command, programs, options)
    task = Task(pack(programs[0].module), command, options)
    free_dropped_contexts()
    if scheduler is not None:
        outcomes = on_cluster(task, points, scheduler)
    elif jobs:
        outcomes = on_processes(task, points, jobs)
    else:
        outcomes = here_first(task, programs)
    finished: dict[int, ScanPoint] = {}
    try:
        with closing(outcomes):
            _report(command, 0, len(points))
            for index, outcome in outcomes:
                if isinstance(outcome, PbtError):
                    finished[index] = ScanPoint(points[index], None, outcome)
                else:
                    finished[index] = ScanPoint(points[index], outcome, None)
                _report(command, len(finished), len(points))
    except KeyboardInterrupt:
        log.warning("interrupted after %d of %d points", len(finished), len(points))
    return Scan(
        tuple(finished[index] for index in sorted(finished)),
        tuple(point for index, point in enumerate(points) if index not in finished),
    )


def _report(command: str, done: int, total: int) -> None:
    log.info(
        "%s: %s of %s done",
        command,
        f"{done:,}",
        several(total, "point"),
        extra={"points": (done, total)},
    )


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


def _refuse_common_mistake(
    command: str, programs: Sequence[Program], options: Mapping[str, Any]
) -> None:
    """Raises the mistake if every point has the same one. A sound point ends the search."""
    common: PbtError | None = None
    for program in programs:
        try:
            compilation = compiled_for(command, program, options)
            if command == "theory" or compilation.is_protocol:
                _ = compilation.protocol
            elif command != "verify" or not compilation.sources:
                _ = compilation.source
        except PbtError as failure:
            if failure.diagnostics[0].code in _WHATEVER_THE_VALUES:
                raise
            mistake: PbtError | None = failure
        else:
            mistake = input_mistake(compilation, options) if command == "run" else None
        if not mistake or (common and common.diagnostics != mistake.diagnostics):
            return
        common = mistake
    assert common
    raise common
