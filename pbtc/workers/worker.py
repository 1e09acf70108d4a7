"""A worker process, as its parent sees it."""

import json
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from inspect import getfile
from tempfile import TemporaryDirectory, TemporaryFile
from threading import Event, Lock, Timer
from typing import Any, Generic, NamedTuple, TypeVar

from pbtc.workers import child

T = TypeVar("T")

_LOG_TAIL = 2000


class Limits(NamedTuple):
    """Limits on a worker's processor time and memory. Windows can limit only wall time."""

    seconds: int
    memory_bytes: int


class WorkerError(ChildProcessError):
    """The worker's function raised an exception, or its process died, perhaps of a `signal`."""

    signal: int | None = None


class LimitError(WorkerError):
    """The worker ran into one of its `Limits`, which the message names, as in "10 seconds"."""


class Worker(Generic[T]):
    """A process that calls one module-level function. Any thread may `kill` or `close` it.

    A `standalone` function is loaded from its file alone, without the slow import of pbtc.
    """

    def __init__(
        self,
        function: Callable[..., T],
        environment: Mapping[str, str] = os.environ,
        limits: Limits | None = None,
        standalone: bool = False,
    ) -> None:
        self.killed = Event()
        self._limits, self._is_ready, self._busy = limits, False, Lock()
        module = getfile(function) if standalone else function.__module__
        path = [] if standalone else list(map(str, sys.path))
        with ExitStack() as stack:
            # Its temporary files go here, since a killed process cannot remove them.
            self.folder = stack.enter_context(
                TemporaryDirectory(prefix="pbtc-", ignore_cleanup_errors=True)
            )
            self._log = stack.enter_context(TemporaryFile())
            settings = json.dumps([module, function.__name__, path, self.folder, limits])
            self.process = subprocess.Popen(
                # Without -P, the script's neighbours would hide packages of the same names.
                [sys.executable, "-P", child.__file__, settings],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**environment, "TMPDIR": self.folder},
            )
            stack.enter_context(self.process)
            self._resources = stack.pop_all()

    @property
    def alive(self) -> bool:
        return not self.killed.is_set() and self.process.poll() is None

    def wait_until_ready(self) -> None:
        """Returns once the process has imported its function. Raises `WorkerError`."""
        if not self._is_ready:
            self._exchange(b"")
            self._is_ready = True

    def call(self, *arguments: object) -> T:
        """Calls the function in the worker. Raises `WorkerError`, after which it is dead."""
        self.wait_until_ready()
        seconds = 2 * self._limits.seconds if self._limits else 0
        timer = Timer(seconds, self.kill)
        if seconds and sys.platform == "win32":
            timer.start()
        try:
            result: T = self._exchange(pickle.dumps(arguments))
        except WorkerError:
            if timer.ident and self.killed.is_set():
                raise LimitError(f"{seconds} seconds") from None
            raise
        finally:
            timer.cancel()
        return result

    def kill(self) -> None:
        self.killed.set()
        if self.process.poll() is None:
            child.kill_descendants(self.process.pid)
        self.process.kill()

    def close(self) -> None:
        """Kills the process, waits for it, and removes its temporary files."""
        self.kill()
        with self._busy, suppress(OSError):  # A request may be left in the broken pipe.
            self._resources.close()

    def _exchange(self, request: bytes) -> Any:
        assert self.process.stdin and self.process.stdout
        with self._busy:
            if self.killed.is_set():
                raise WorkerError("the worker process was stopped")
            try:
                self.process.stdin.write(request)
                self.process.stdin.flush()
                result, exception = pickle.load(self.process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                result, exception = None, ""
                with suppress(subprocess.TimeoutExpired):
                    self.process.wait(timeout=5)
            if exception is not None:
                raise self._failure(exception)
        return result

    def _failure(self, exception: str) -> WorkerError:
        """Ends the process, and says why it failed: by the `exception`, or else by its status."""
        self.process.kill()
        status = self.process.wait()
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_TAIL))
        log = self._log.read().decode(errors="replace").strip()
        if limits := self._limits:
            if exception.startswith("MemoryError") or "memory allocation of" in log:
                return LimitError(f"{limits.memory_bytes / 1e9:g} GB of memory")
            if sys.platform != "win32" and status == -signal.SIGXCPU:
                return LimitError(f"{limits.seconds} seconds")
        if exception:
            return WorkerError(exception)
        if status < 0:
            killed = WorkerError(f"the worker process was killed by signal {-status}")
            killed.signal = -status
            return killed
        ended = f"the worker process ended with status {status}"
        return WorkerError(": ".join([ended, *log.splitlines()[-1:]]))
