"""Issuing a `PbtWarning`, and dropping repeats of one."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import currentframe
from traceback import walk_stack
from typing import Any

from pbtc.diagnostics.errors import Diagnostic, PbtWarning

# Warnings are compared as text, since each process has its own `Source` for a file.
_issued: ContextVar[dict[str, Diagnostic] | None] = ContextVar("issued", default=None)


def warn(diagnostic: Diagnostic) -> None:
    """Issues the diagnostic as a Python warning, attributed to the line that called pbtc."""
    if (issued := _issued.get()) is not None:
        if str(diagnostic) in issued:
            return
        issued[str(diagnostic)] = diagnostic
    # The outermost of pbtc's frames counts, as the standard library's come between them.
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe())]
    level = 2 + max(depth for depth, name in enumerate(modules) if name.startswith("pbtc."))
    warnings.warn(PbtWarning(diagnostic), stacklevel=level)


@contextmanager
def without_repeats() -> Iterator[Iterable[Diagnostic]]:
    """Makes `warn` issue each distinct warning once, on this thread, and collects them."""
    issued: dict[str, Diagnostic] = {}
    token = _issued.set(issued)
    try:
        yield issued.values()
    finally:
        _issued.reset(token)


@contextmanager
def warnings_sent_to(receive: Callable[[Diagnostic], None]) -> Iterator[None]:
    """Passes each distinct `PbtWarning` to `receive`, instead of showing it.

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
