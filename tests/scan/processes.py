"""Finding the worker processes that a test's own scan started, and making them warn."""

import time
import warnings
from contextlib import suppress

import psutil

from pbtc.diagnostics.errors import Diagnostic, PbtWarning, WarningCode
from pbtc.diagnostics.source import Span
from pbtc.scan import commands
from pbtc.scan.commands import result_at
from pbtc.scan.worker import run_point


def run_point_with_warnings(task, parameters):
    """In place of `run_point`: each point warns twice of the file's start, and once of n."""

    def with_warnings(command, program, options):
        span = Span(program.module.source, 0, 1)
        for message in "always", "always", f"at {program.parameters['n']}":
            warnings.warn(
                PbtWarning(Diagnostic(WarningCode.UNPROVED_TIE, message, span)), stacklevel=1
            )
        return result_at(command, program, options)

    commands.result_at = with_warnings
    return run_point(task, parameters)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def workers_of(pid=None):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            if any("pbtc.scan.worker" in word for word in child.cmdline()):
                found.append(child)
    return found


def eventually(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


def kill_first_worker():
    eventually(workers_of)[0].kill()
