"""Issuing a `PbtWarning`, and telling one from a repeat of another."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pbtc.diagnostics.errors import Diagnostic, PbtWarning

# Warnings are compared as text, since each process has its own `Source` for a file.
_issued: ContextVar[set[str] | None] = ContextVar("issued", default=None)


def warn(diagnostic: Diagnostic) -> None:
    """Issues a Python warning, blamed on the caller of pbtc."""
    if (issued := _issued.get()) is not None:
        if str(diagnostic) in issued:
            return
        issued.add(str(diagnostic))
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("pbtc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(PbtWarning(diagnostic), stacklevel=level)


@contextmanager
def without_repeats() -> Iterator[None]:
    """Makes `warn` issue each distinct warning once, on this thread."""
    token = _issued.set(set())
    try:
        yield
    finally:
        _issued.reset(token)


@contextmanager
def warnings_sent_to(receive: Callable[[Diagnostic], None]) -> Iterator[None]:
    """Hands over each distinct `PbtWarning` once, in place of showing it.

    Python's warning filters belong to the whole process, so this is only for pbtc's own processes.
    """
    usual = warnings.showwarning
    sent: set[str] = set()

    def show(message: Warning | str, *others: Any, **keywords: Any) -> None:
        if not isinstance(message, PbtWarning):
            usual(message, *others, **keywords)
        elif str(message) not in sent:
            sent.add(str(message))
            receive(message.diagnostic)

    with warnings.catch_warnings(action="always", category=PbtWarning):
        warnings.showwarning = show
        yield
