"""Results on standard output; progress on standard error."""

import json
import logging
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

import click

from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import Watcher, log, watched_by

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_CLEAR = "\r\x1b[K"

_FAILURES = {Code.QDK, Code.AZURE, Code.JOB_FAILED, Code.FALSE_PROOF}


def exit_status(failure: PbtError) -> int:
    return FAILED if failure.diagnostics[0].code in _FAILURES else BAD_INPUT


class Printable(Protocol):
    """A result that can be shown as text or as JSON."""

    def as_dict(self) -> Mapping[str, Any]: ...


def show(result: Printable, as_json: bool, **more: Any) -> None:
    if not as_json:
        click.echo(str(result))
        return
    fields = {**result.as_dict(), **more, **click.get_current_context().ensure_object(dict)}
    for note in fields.get("notes", ()):
        click.echo(f"note: {note}", err=True)
    click.echo(json.dumps(fields))


class _Warnings(logging.Handler):
    """Prints each warning on a line of its own."""

    def emit(self, record: logging.LogRecord) -> None:
        # Not click's echo: rich keeps `sys.stderr` clear of a scan's bar.
        print(f"{_CLEAR if sys.stderr.isatty() else ''}{record.getMessage()}", file=sys.stderr)


@contextmanager
def warnings_printed() -> Iterator[None]:
    handler = _Warnings(logging.WARNING)
    log.logger.addHandler(handler)
    try:
        yield
    finally:
        log.logger.removeHandler(handler)


@contextmanager
def progress() -> Iterator[None]:
    """Shows long work: in one rewritten line on a terminal, and elsewhere in a few lines."""
    is_terminal = sys.stderr.isatty()
    watcher = Watcher(_rewrite if is_terminal else partial(click.echo, err=True), is_terminal)
    try:
        with warnings_printed(), watched_by(watcher):
            yield
    finally:
        if is_terminal:
            _rewrite("")


def _rewrite(line: str) -> None:
    # A line that wraps round could not be rewritten.
    fitting = line[: shutil.get_terminal_size().columns - 1]
    click.echo(_CLEAR + fitting, err=True, nl=False)


@contextmanager
def stoppable() -> Iterator[None]:
    """Lets Ctrl-C end work that writes no file. Python would see it only when qdk returns."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
