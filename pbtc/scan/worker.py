"""A process that works out points, so that a crash costs only the point that caused it.

It is a plain subprocess: multiprocessing would import the user's script again, and its pools fail
every pending task when one process dies.
"""

import os
import pickle
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from tempfile import TemporaryDirectory, TemporaryFile
from threading import Event
from typing import Any, NamedTuple

from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, error
from pbtc.driver.program import Parameters
from pbtc.scan.columns import Figures
from pbtc.scan.signals import TERMINATING

# Ctrl-C reaches the whole process group, and it is for the parent to act on.
_START = (
    "import sys; sys.path[:] = sys.argv[2:];"
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    "from pbtc.scan.serve import serve; serve(sys.argv[1])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
_LOG_TAIL = 2000
_SIGNAL_SECONDS = 2


@dataclass(frozen=True)
class Task:
    """What all the points of a scan share: the packed file, the command and its keywords."""

    parcel: bytes
    command: str
    options: dict[str, Any]


class Reply(NamedTuple):
    """What a point gave, and the warnings that a worker met first at that point."""

    outcome: Figures | PbtError
    warnings: tuple[Diagnostic, ...] = ()


class Worker:
    """One process that works out points in turn. `kill` may be called from another thread."""

    def __init__(self, task: Task) -> None:
        self._task: Task | None = task
        self._killed = Event()
        with ExitStack() as stack:
            # Its temporary files go here, since a killed process cannot remove them.
            ancillas = stack.enter_context(
                TemporaryDirectory(prefix="pbtc-", ignore_cleanup_errors=True)
            )
            self._log = stack.enter_context(TemporaryFile())
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, ancillas, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**_ONE_THREAD, **os.environ, "TMPDIR": ancillas},
            )
            stack.enter_context(self._process)
            self._resources = stack.pop_all()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def work_out(self, parameters: Parameters) -> Reply:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            if self._task:
                pickle.dump(self._task, requests)
                self._task = None
            pickle.dump(parameters, requests)
            requests.flush()
            reply: Reply = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            return Reply(self._death())
        return reply

    def kill(self) -> None:
        self._killed.set()
        if self.alive:
            kill_children(self._process.pid)
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):  # A request may be left in the broken pipe.
            self._resources.close()

    def _death(self) -> PbtError:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=5)
        self._process.kill()
        status = self._process.wait()
        if -status in TERMINATING:
            # A batch system signals each process in turn. If the scan is next, no point failed.
            self._killed.wait(_SIGNAL_SECONDS)
        if status < 0:
            return error(
                Code.JOB_FAILED,
                f"the worker process was killed by signal {-status}",
                help="if memory ran out, run fewer points at once with `--jobs`",
            )
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_TAIL))
        last = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        message = ": ".join([f"the worker process ended with status {status}", *last])
        return error(Code.JOB_FAILED, message)


def kill_children(pid: int) -> None:
    """Ends the processes of a worker that is about to end, such as the one that generates QIR."""
    import psutil  # Imported here, as every command loads this file.

    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        if pid != os.getpid():
            worker.suspend()  # So that it starts no more.
        for child in worker.children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
