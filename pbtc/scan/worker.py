"""One point of a scan in a worker process, so that a crash costs only the point that caused it."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, error
from pbtc.diagnostics.warn import warnings_sent_to
from pbtc.driver.program import Parameters, Program
from pbtc.scan.columns import PointResult
from pbtc.scan.commands import outcome_of
from pbtc.scan.packing import unpack
from pbtc.scan.signals import TERMINATING
from pbtc.syntax.modules import Module
from pbtc.workers.worker import Worker, WorkerError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
_SIGNAL_SECONDS = 2


@dataclass(frozen=True)
class Task:
    """What all the points of a scan share: the packed source, the command and its keywords."""

    packed: bytes
    command: str
    options: dict[str, Any]


class Reply(NamedTuple):
    """A scan point's result or error, and the warnings that were issued on the way."""

    outcome: PointResult | PbtError
    warnings: tuple[Diagnostic, ...] = ()


def start_worker() -> Worker[Reply]:
    return Worker(run_point, {**_ONE_THREAD, **os.environ})


def reply_from(worker: Worker[Reply], task: Task, parameters: Parameters) -> Reply:
    """Runs a point on the worker. If the worker fails, that is the point's error."""
    try:
        return worker.call(task, parameters)
    except WorkerError as failure:
        if failure.signal in TERMINATING:
            # A batch system signals each process in turn. If the scan is next, no point failed.
            worker.killed.wait(_SIGNAL_SECONDS)
        hint = "if memory ran out, run fewer points at once with `--jobs`"
        return Reply(error(Code.JOB_FAILED, str(failure), help=hint if failure.signal else None))


def run_point(task: Task, parameters: Parameters) -> Reply:
    """The function that a scan's worker process serves."""
    program = Program(_module(task.packed), parameters)
    warnings: list[Diagnostic] = []
    with warnings_sent_to(warnings.append):
        outcome = outcome_of(task.command, program, task.options)
    return Reply(outcome, tuple(warnings))


@lru_cache(maxsize=1)
def _module(packed: bytes) -> Module:
    return unpack(packed, Path(mkdtemp()))
