"""The inside of a worker process: a task and then points come in, and replies go out."""

import gc
import os
import pickle
import shutil
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from tempfile import mkdtemp
from threading import Thread
from typing import Any, BinaryIO

from pbtc.diagnostics.errors import Diagnostic
from pbtc.diagnostics.warn import warnings_sent_to
from pbtc.driver.program import Program
from pbtc.scan.commands import outcome_of
from pbtc.scan.parcel import unpack
from pbtc.scan.worker import Reply, Task, kill_children


def serve(ancillas: str) -> None:
    """`ancillas` is the temporary folder that the parent made for this process."""
    gc.set_threshold(100_000)  # As the command does: it halves the compiler's time.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not end up among the replies.
    requests: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(_take_stdin(), requests, ancillas), daemon=True).start()
    task: Task = requests.get()
    module = unpack(task.parcel, Path(mkdtemp()))
    warnings: list[Diagnostic] = []
    with warnings_sent_to(warnings.append):
        while True:
            outcome = outcome_of(task.command, Program(module, requests.get()), task.options)
            with suppress(BrokenPipeError):  # The parent is gone, which `_listen` acts on.
                pickle.dump(Reply(outcome, tuple(warnings)), replies)
                replies.flush()
            warnings.clear()


def _take_stdin() -> BinaryIO:
    """The parent's pipe, with the null device left in its place as standard input.

    On Windows, libraries such as SciPy's inspect standard input as they load, and hang while
    another thread waits to read it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _listen(pipe: BinaryIO, requests: SimpleQueue[Any], ancillas: str) -> None:
    """Cleans up and ends the process when its parent is gone, even in the middle of a point."""
    with pipe:
        try:
            while True:
                requests.put(pickle.load(pipe))
        finally:
            try:
                kill_children(os.getpid())
                shutil.rmtree(ancillas, ignore_errors=True)
            finally:
                os._exit(1)
