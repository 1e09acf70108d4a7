"""Running a scan: refuse input that is wrong at every point, then collect the points' results."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from pbtc.commands.port_search import PortSearch, goals_of
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log, several
from pbtc.diagnostics.warn import warn, without_repeats
from pbtc.driver.idle_flags import warn_of_idle_flags
from pbtc.driver.program import Parameters, Program
from pbtc.driver.threads import free_dropped_contexts, from_any_thread
from pbtc.scan.cluster import on_cluster
from pbtc.scan.commands import command_of, compiled_for, input_error, optional_key, plain_options
from pbtc.scan.grid import grid
from pbtc.scan.local import in_process_first, on_processes
from pbtc.scan.output.file import scan_file
from pbtc.scan.output.identity import identity_of
from pbtc.scan.output.stream import CsvStream
from pbtc.scan.packing import pack
from pbtc.scan.result import Scan, ScanPoint
from pbtc.scan.signals import graceful_termination, uninterrupted
from pbtc.scan.worker import Reply, Task

_INDEPENDENT_OF_PARAMETERS = (Code.OPTION, Code.UNKNOWN_NAME)


def run_scan(
    program: Program,
    command: str,
    over: Mapping[str, Iterable[object]],
    options: Mapping[str, Any],
    jobs: int | None,
    scheduler: str | None,
    output: str | PathLike[str] | None,
    print_csv: Callable[[bytes], None] | None = None,
) -> Scan:
    """Runs a scan. Finished rows go to `print_csv` and to the file `output`, which is resumed."""
    # The values are read on the caller's thread, as an iterable may work on no other.
    programs = [program.with_parameters(point) for point in grid(over)]
    path = None if output is None else arguments.path("`output`", output)
    with graceful_termination(), without_repeats():
        return _scan(programs, command, options, jobs, scheduler, path, print_csv)


@from_any_thread
def _scan(
    programs: Sequence[Program],
    command: str,
    options: Mapping[str, Any],
    jobs: int | None,
    scheduler: str | None,
    output: Path | None,
    print_csv: Callable[[bytes], None] | None,
) -> Scan:
    points = [one.parameters for one in programs]
    jobs, scheduler = _workers(jobs, scheduler)
    command = command_of(command)
    options = plain_options(command, programs[0], options)
    _refuse_common_error(command, programs, options)
    warn_of_idle_flags(programs[0], options)
    task = Task(pack(programs[0].module), command, options)
    optional_keys = (optional_key(command, one, options) for one in programs)
    stream = CsvStream(print_csv, optional_keys) if print_csv else None
    opening = output and scan_file(output, identity_of(programs[0], command, options), points)
    with opening or nullcontext() as file:
        finished = dict(file.points) if file else {}
        rest = {index: one for index, one in enumerate(programs) if index not in finished}

        def report() -> None:
            if stream:
                stream.advance(finished)
            _log_progress(command, len(finished), len(points))

        try:
            with closing(_replies(task, rest, jobs, scheduler)) as replies:
                report()
                for index, reply in replies:
                    with uninterrupted():
                        finished[index] = _point(points[index], reply)
                        if file:
                            file.add(index, finished[index])
                    for warning in reply.warnings:
                        warn(warning)
                    report()
        except KeyboardInterrupt:
            log.warning("interrupted after %d of %d points", len(finished), len(points))
        if stream:
            with uninterrupted():
                stream.finish(finished)
    return Scan(
        tuple(finished[index] for index in sorted(finished)),
        tuple(point for index, point in enumerate(points) if index not in finished),
    )


def _replies(
    task: Task, programs: Mapping[int, Program], jobs: int | None, scheduler: str | None
) -> Generator[tuple[int, Reply]]:
    """Yields each program's key and reply as it finishes. Closing the generator stops the rest."""
    if not programs:
        return
    indices, points = list(programs), [one.parameters for one in programs.values()]
    free_dropped_contexts()
    if scheduler is not None:
        replies = on_cluster(task, points, scheduler)
    elif jobs:
        replies = on_processes(task, points, jobs)
    else:
        replies = in_process_first(task, list(programs.values()))
    with closing(replies):
        for place, reply in replies:
            yield indices[place], reply


def _point(parameters: Parameters, reply: Reply) -> ScanPoint:
    if isinstance(reply.outcome, PbtError):
        return ScanPoint(parameters, None, reply.outcome)
    return ScanPoint(parameters, reply.outcome, None)


def _log_progress(command: str, done: int, total: int) -> None:
    counted = f"{done:,} of {several(total, 'point')}"
    log.info("%s: %s done", command, counted, extra={"points": (done, total)})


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


def _refuse_common_error(
    command: str, programs: Sequence[Program], options: Mapping[str, Any]
) -> None:
    """Raises the error if every point has the same one. The first valid point ends the search."""
    common: PbtError | None = None
    for program in programs:
        try:
            compilation = compiled_for(command, program, options)
            if goals := goals_of(**options):
                PortSearch(compilation, goals)
            elif command == "theory" or compilation.declaration:
                _ = compilation.eigenvalues
            elif command != "verify" or not compilation.sources:
                _ = compilation.source
        except PbtError as failure:
            if failure.diagnostics[0].code in _INDEPENDENT_OF_PARAMETERS:
                raise
            found: PbtError | None = failure
        else:
            found = input_error(compilation, options) if command == "run" else None
        if not found or (common and common.diagnostics != found.diagnostics):
            return
        common = found
    assert common
    raise common
