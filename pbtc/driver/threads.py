"""Calls from threads other than the main one, whose stacks may be too small for the compiler."""

import gc
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from functools import wraps
from traceback import clear_frames
from typing import ParamSpec, TypeVar

from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.notebook import progress_in_notebook

P = ParamSpec("P")
T = TypeVar("T")

_STACK_BYTES = 16 << 20  # The deepest recursion that `guarded` allows takes under 2 MB.
_starting = threading.Lock()


class _DeepThread(threading.Thread):
    """A thread whose stack has room for the compiler's recursion."""

    def start(self) -> None:
        # The stack size is a setting of the whole process.
        with _starting:
            usual = threading.stack_size(_STACK_BYTES)
            try:
                super().start()
            finally:
                threading.stack_size(usual)


def from_any_thread(function: Callable[P, T]) -> Callable[P, T]:
    """Runs the function on a deep stack. The main thread does it itself, so Ctrl-C stops it."""

    def here(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            with progress_in_notebook():
                return function(*args, **kwargs)
        except PbtError as failure:
            _release_locals(failure)
            # The message says where the mistake is, and the compiler's frames would bury it.
            raise failure.with_traceback(None) from failure.__cause__

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        caller = threading.current_thread()
        if caller is threading.main_thread() or isinstance(caller, _DeepThread):
            return here(*args, **kwargs)
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(here(*args, **kwargs))
            except BaseException as failure:
                outcome.set_exception(failure)

        thread = _DeepThread(target=copy_context().run, args=(work,), name=caller.name)
        try:
            thread.start()
        except RuntimeError:  # The system has no more threads, or Python is shutting down.
            return here(*args, **kwargs)
        thread.join()
        return outcome.result()

    return call


def free_dropped_contexts() -> None:
    """Frees unused qdk contexts. Call it before starting threads, which could not free them."""
    if threading.current_thread() is threading.main_thread():
        gc.collect()


def _release_locals(failure: BaseException | None) -> None:
    """Clears a traceback's variables: only the thread that made a qdk context can free it."""
    while failure:
        clear_frames(failure.__traceback__)
        failure = failure.__cause__
