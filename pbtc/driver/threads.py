"""Calls from threads other than the main one, whose stacks may be too small for the compiler."""

import gc
import threading
from collections.abc import Callable
from functools import partial, wraps
from traceback import clear_frames
from typing import ParamSpec, TypeVar

from pbtc.check.checker import guarded
from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.notebook import progress_in_notebook
from pbtc.stack import DeepThread, has_collected, on_new_stack

P = ParamSpec("P")
T = TypeVar("T")


def from_any_thread(function: Callable[P, T]) -> Callable[P, T]:
    """Decorator: runs an API call on a large stack, or on the main thread so Ctrl-C stops it."""

    def here(*args: P.args, **kwargs: P.kwargs) -> T:
        has_collected.set(False)
        try:
            with progress_in_notebook(), guarded(None):
                return function(*args, **kwargs)
        except PbtError as failure:
            _release_locals(failure)
            # The message says where the error is, and the compiler's frames would bury it.
            raise failure.with_traceback(None) from failure.__cause__

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        caller = threading.current_thread()
        if caller is threading.main_thread() or isinstance(caller, DeepThread):
            return here(*args, **kwargs)
        return on_new_stack(partial(here, *args, **kwargs))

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
