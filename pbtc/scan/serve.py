"""The inside of a worker process: a task and then points come in, and outcomes go out."""

import gc
import os
import pickle
from pathlib import Path
from queue import SimpleQueue
from tempfile import mkdtemp
from threading import Thread
from typing import Any, BinaryIO

from pbtc.driver.program import Program
from pbtc.scan.commands import outcome_of
from pbtc.scan.parcel import unpack
from pbtc.scan.worker import Task


def serve() -> None:
    gc.set_threshold(100_000)  # As the command does: it halves the compiler's time.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not end up among the replies.
    requests: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(_take_stdin(), requests), daemon=True).start()
    task: Task = requests.get()
    module = unpack(task.parcel, Path(mkdtemp()))
    while True:
        pickle.dump(
            outcome_of(task.command, Program(module, requests.get()), task.options), replies
        )
        replies.flush()


def _take_stdin() -> BinaryIO:
    """The parent's pipe, with the null device left in its place as standard input.

    On Windows, libraries such as SciPy's inspect standard input as they load, and hang while
    another thread waits to read it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _listen(pipe: BinaryIO, requests: SimpleQueue[Any]) -> None:
    """Ends the process when its parent is gone, even in the middle of a point."""
    with pipe:
        try:
            while True:
                requests.put(pickle.load(pipe))
        finally:
            os._exit(1)
