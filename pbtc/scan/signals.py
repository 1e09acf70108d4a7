"""Signal handling that lets an interrupted scan save its rows and stop its workers."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

# A batch system sends SIGTERM at its time limit, and a closed terminal SIGHUP.
TERMINATING = [signal.Signals[name] for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def graceful_termination() -> Iterator[None]:
    """In the block, SIGTERM and SIGHUP act as Ctrl-C; the process then dies of them after it."""
    received: list[int] = []

    def interrupt(number: int) -> None:
        received.append(number)
        if len(received) == 1:  # `timeout` signals twice, which must not cut the cleanup short.
            raise KeyboardInterrupt

    try:
        with _handling(
            (n for n in TERMINATING if signal.getsignal(n) == signal.SIG_DFL), interrupt
        ):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Defers the handlers of SIGINT, SIGTERM and SIGHUP until the block ends."""
    received: list[int] = []
    handled = (n for n in (signal.SIGINT, *TERMINATING) if callable(signal.getsignal(n)))
    try:
        with _handling(handled, received.append):
            yield
    finally:
        for number in received:
            signal.raise_signal(number)


@contextmanager
def _handling(numbers: Iterable[int], handler: Callable[[int], None]) -> Iterator[None]:
    """Installs a signal handler for the block. Off the main thread, Python allows none."""
    with ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            stack.callback(signal.signal, number, signal.getsignal(number))
            signal.signal(number, lambda received, _: handler(received))
        yield
