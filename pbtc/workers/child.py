"""The script that a worker process runs: pickled arguments come in, and results go out.

It imports nothing of pbtc, so that a worker for a standalone function starts quickly.
"""

import gc
import json
import os
import pickle
import shutil
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from runpy import run_path
from threading import Thread
from typing import Any, BinaryIO, TypeVar

T = TypeVar("T")


def with_room_for_frames(work: Callable[..., T], *arguments: object) -> T:
    """Calls `work` with a megabyte of Python's frame stack in one piece.

    CPython maps that stack in pieces of 16 kB, and unmaps each as soon as it is left. A recursion
    that goes to and fro across their edges, as the compiler's does, loses an eighth of its time.
    """
    return work(*arguments)


# A frame of just over a megabyte gets a piece of two, and later frames have the rest.
with_room_for_frames.__code__ = with_room_for_frames.__code__.replace(co_stacksize=1 << 17)


def main(module: str, name: str, path: list[str], folder: str, limits: list[int] | None) -> None:
    """Serves the function `name`. With no import `path`, `module` is the name of its file."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    gc.set_threshold(100_000)  # As the command does: it halves the compiler's time.
    if limits:
        _set_limits(*limits)
    requests, replies = _take_pipes()
    sys.path[:] = path or sys.path
    function = getattr(import_module(module), name) if path else run_path(module)[name]
    calls: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests, calls, folder), daemon=True).start()
    # A reply is a result, or else an exception as text. The first says that the worker is ready.
    reply = pickle.dumps((None, None))
    while True:
        with suppress(BrokenPipeError):  # The parent is gone, which `_listen` acts on.
            replies.write(reply)
            replies.flush()
        try:
            reply = pickle.dumps((function(*calls.get()), None))
        except BaseException as failure:  # A Rust panic is not an Exception.
            reply = pickle.dumps((None, f"{type(failure).__name__}: {failure}"))


def kill_descendants(pid: int) -> None:
    """Kills the processes that a worker has started, before the worker itself ends."""
    import psutil  # Imported here, as every command loads this file.

    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        if pid != os.getpid():
            worker.suspend()  # So that it starts no more.
        for child in worker.children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _set_limits(seconds: int, memory: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_CPU: seconds, resource.RLIMIT_DATA: memory, resource.RLIMIT_CORE: 0}
    for kind, most in limits.items():
        with suppress(ValueError, OSError):  # A lower limit is in force already.
            resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Moves the parent's pipes off standard input and output, where libraries would use them.

    On Windows, SciPy inspects standard input as it loads, and hangs while a thread reads that.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def _listen(requests: BinaryIO, calls: SimpleQueue[Any], folder: str) -> None:
    """Queues calls. When the parent is gone, cleans up and ends the process, even in a call."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        try:
            kill_descendants(os.getpid())
            shutil.rmtree(folder, ignore_errors=True)
        finally:
            os._exit(1)


if __name__ == "__main__":
    with_room_for_frames(main, *json.loads(sys.argv[1]))
