"""Running a scan's points on this machine: in worker processes, or quick ones in the caller's."""

import os
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from time import monotonic

from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.driver.compilation import compiled
from pbtc.driver.program import Parameters, Program
from pbtc.scan.commands import outcome_of
from pbtc.scan.signals import uninterrupted
from pbtc.scan.worker import Reply, Task, reply_from, start_worker
from pbtc.theory.diagrams import count_diagrams
from pbtc.workers.pool import Pool

_MOST_DEFAULT_JOBS = 8  # A large point can take 2 GB.
_IN_PROCESS_SECONDS = 2  # About what starting the workers takes.
_MOST_PORTS, _LARGEST_DIMENSION, _MOST_DIAGRAMS = 10_000, 64, 20_000
_SEARCHED_DIMENSION = 2  # A search for the fewest ports may go through any number of them.


def on_processes(
    task: Task, points: Sequence[Parameters], jobs: int
) -> Generator[tuple[int, Reply]]:
    """Yields each point's index and reply as it finishes. Closing the generator kills workers."""
    pool, threads = Pool(start_worker), ThreadPoolExecutor(jobs)

    def reply(parameters: Parameters) -> Reply:
        try:
            with pool.worker() as worker:
                return reply_from(worker, task, parameters)
        except OSError as failure:
            message = f"cannot start a worker process: {failure.strerror or failure}"
            return Reply(error(Code.JOB_FAILED, message, help="try fewer `--jobs`"))

    try:
        indices = {threads.submit(reply, point): index for index, point in enumerate(points)}
        for future in as_completed(indices):
            yield indices[future], future.result()
    finally:
        with uninterrupted():
            threads.shutdown(wait=False, cancel_futures=True)
            pool.close()
            threads.shutdown()


def in_process_first(task: Task, programs: Sequence[Program]) -> Generator[tuple[int, Reply]]:
    """Like `on_processes`, but small points of `theory` run in this process for a few seconds."""
    deadline, done = monotonic() + _IN_PROCESS_SECONDS, 0
    for program in programs if task.command == "theory" else ():
        if monotonic() > deadline or not _is_small(task, program):
            break
        yield done, Reply(outcome_of(task.command, program, task.options))
        done += 1
    rest = [program.parameters for program in programs[done:]]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with closing(on_processes(task, rest, min(cores or 1, _MOST_DEFAULT_JOBS))) as replies:
        for index, reply in replies:
            yield done + index, reply


def _is_small(task: Task, program: Program) -> bool:
    try:
        protocol = compiled(program, {}).eigenvalues.declaration
    except PbtError:
        return True  # The point ends with this error.
    n, d = protocol.ports, protocol.dimension
    if any(goal is not None for goal in task.options.values()):
        return d <= _SEARCHED_DIMENSION
    return n <= _MOST_PORTS and d <= _LARGEST_DIMENSION and count_diagrams(n, d) <= _MOST_DIAGRAMS
