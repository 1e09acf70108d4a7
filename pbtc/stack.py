"""Recursion deeper than one thread's stack allows, for long chains of calls, arms or constants.

Python limits the depth of each thread, so a recursion that nears it goes on in a new thread while
the old one waits. Only the limits of `pbtc/limits.py` then decide what is refused.
"""

import gc
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar, copy_context
from functools import partial, wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_STACK_BYTES = 16 << 20  # The deepest recursion that `guarded` allows takes under 2 MB.
_starting = threading.Lock()
# Whether this call into pbtc has already run the garbage collector.
has_collected = ContextVar("has_collected", default=False)


class DeepThread(threading.Thread):
    """A thread whose stack has room for the compiler's recursion."""

    abandoned: threading.Event  # Set once nobody waits for its result.

    def start(self) -> None:
        # The stack size is a setting of the whole process.
        with _starting:
            usual = threading.stack_size(_STACK_BYTES)
            try:
                super().start()
            finally:
                threading.stack_size(usual)


def on_new_stack(work: Callable[[], T]) -> T:
    """Runs `work` in a `DeepThread` and waits for it, or runs it here if no thread can start."""
    caller, outcome = threading.current_thread(), Future[T]()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as failure:
            outcome.set_exception(failure)

    thread = DeepThread(target=copy_context().run, args=(run,), name=caller.name)
    thread.abandoned = caller.abandoned if isinstance(caller, DeepThread) else threading.Event()
    try:
        thread.start()
        thread.join()
    except RuntimeError:  # The system has no more threads, or Python is shutting down.
        return work()
    except BaseException:  # Ctrl-C reaches only the main thread.
        thread.abandoned.set()
        raise
    return outcome.result()


def recursive(function: Callable[P, T]) -> Callable[P, T]:
    """Decorator for deep recursion: a call moves to a new thread when the stack is half full."""

    @wraps(function)
    def step(*args: P.args, **kwargs: P.kwargs) -> T:
        thread = threading.current_thread()
        if isinstance(thread, DeepThread) and thread.abandoned.is_set():
            raise KeyboardInterrupt
        if not _is_half_full():
            return function(*args, **kwargs)
        if thread is threading.main_thread() and not has_collected.get():
            gc.collect()  # Only the thread that made a qdk context can free it.
            has_collected.set(True)
        return on_new_stack(partial(function, *args, **kwargs))

    return step


def _is_half_full() -> bool:
    try:
        sys._getframe(sys.getrecursionlimit() // 2)
    except ValueError:
        return False
    return True
