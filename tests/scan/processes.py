"""Finding the worker processes that a test's own scan started, and making them warn."""

import time
from contextlib import suppress

import psutil

# A start for a worker, after which each point warns twice of the file's start, and once of n.
WARNING_WORKER = """
import sys, warnings
from pbtc.diagnostics.errors import Diagnostic, PbtWarning, WarningCode
from pbtc.diagnostics.source import Span
from pbtc.scan import commands, serve

def figures(command, program, options, usual=commands.figures):
    span = Span(program.module.source, 0, 1)
    for message in "always", "always", f"at {program.parameters['n']}":
        warnings.warn(PbtWarning(Diagnostic(WarningCode.UNPROVED_TIE, message, span)))
    return usual(command, program, options)

commands.figures = figures
serve.serve(sys.argv[1])
"""


def workers_of(pid=None):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            if any("pbtc.scan.serve" in word for word in child.cmdline()):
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
