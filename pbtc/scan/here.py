"""Points that take less time than a worker takes to start, in the caller's own process."""

from collections.abc import Generator, Sequence
from contextlib import closing
from time import monotonic

from pbtc.diagnostics.errors import PbtError
from pbtc.driver.compilation import compiled
from pbtc.driver.program import Program
from pbtc.scan.commands import outcome_of
from pbtc.scan.local import default_jobs, on_processes
from pbtc.scan.worker import Reply, Task
from pbtc.theory.diagrams import count_diagrams

_SECONDS = 2  # About what starting the workers takes.
_MOST_PORTS, _LARGEST_DIMENSION, _MOST_DIAGRAMS = 10_000, 64, 20_000
_SEARCHED_DIMENSION = 2  # A search for the fewest ports may go through any number of them.


def here_first(task: Task, programs: Sequence[Program]) -> Generator[tuple[int, Reply]]:
    """`on_processes`, but small points of `theory` run here until workers would have paid."""
    deadline, done = monotonic() + _SECONDS, 0
    for program in programs if task.command == "theory" else ():
        if monotonic() > deadline or not _is_small(task, program):
            break
        yield done, Reply(outcome_of(task.command, program, task.options))
        done += 1
    rest = [program.parameters for program in programs[done:]]
    with closing(on_processes(task, rest, default_jobs())) as replies:
        for index, reply in replies:
            yield done + index, reply


def _is_small(task: Task, program: Program) -> bool:
    try:
        protocol = compiled(program, {}).protocol
    except PbtError:
        return True  # The point ends with this mistake.
    n, d = protocol.ports, protocol.dimension
    if any(goal is not None for goal in task.options.values()):
        return d <= _SEARCHED_DIMENSION
    return n <= _MOST_PORTS and d <= _LARGEST_DIMENSION and count_diagrams(n, d) <= _MOST_DIAGRAMS
