"""Results on standard output; progress on standard error."""

import json
import logging
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import click

from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import log

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
QUIET_SECONDS = 3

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


class _Progress(logging.Handler):
    """Shows progress: one rewritten line on a terminal, and elsewhere lines for long work only."""

    def __init__(self) -> None:
        super().__init__()
        self._start = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        seconds = time.monotonic() - self._start
        line = f"[{seconds:.0f} s] {record.getMessage()} …"
        if sys.stderr.isatty():
            click.echo(f"\r\x1b[K{line}", err=True, nl=False)
        elif seconds > QUIET_SECONDS or record.levelno > logging.INFO:
            click.echo(line, err=True)


@contextmanager
def listening(handler: logging.Handler) -> Iterator[None]:
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress() -> Iterator[None]:
    try:
        with listening(_Progress()):
            yield
    finally:
        if sys.stderr.isatty():
            click.echo("\r\x1b[K", err=True, nl=False)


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
