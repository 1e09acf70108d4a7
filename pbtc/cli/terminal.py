"""Printing results on standard output, and progress on standard error."""

import json
import logging
import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import Points, Watcher, log, watched_by
from pbtc.results.display import Result

FAILED, BAD_INPUT = 1, 2
INTERRUPTED, CLOSED_PIPE = 130, 141  # As a shell reports SIGINT and SIGPIPE.
_CLEAR = "\r\x1b[K"

_FAILURES = {Code.QDK, Code.AZURE, Code.JOB_FAILED, Code.FALSE_PROOF, Code.BACKEND}


def exit_status(failure: PbtError) -> int:
    return FAILED if failure.diagnostics[0].code in _FAILURES else BAD_INPUT


def show(result: Result, as_json: bool, **more: Any) -> None:
    if not as_json:
        click.echo(str(result))
        return
    fields = {**result.as_dict(), **more, **click.get_current_context().ensure_object(dict)}
    for note in fields.get("notes", ()):
        click.echo(f"note: {note}", err=True)
    click.echo(json.dumps(fields))


def show_written(result: Result, path: Path, as_json: bool, **more: Any) -> None:
    if as_json:
        show(result, True, path=str(path), **more)
    else:
        click.echo(f"Wrote {click.format_filename(path)}: {result}")


def print_above_progress(text: str) -> None:
    # Not click's echo: rich keeps `sys.stderr` clear of a scan's bar.
    print(f"{_CLEAR if sys.stderr.isatty() else ''}{text}", file=sys.stderr)


def clear_progress() -> None:
    """Clears the terminal's progress line, so that the next output starts on an empty line."""
    if sys.__stderr__ and sys.__stderr__.isatty():
        with suppress(OSError):  # The terminal has been closed.
            os.write(sys.__stderr__.fileno(), _CLEAR.encode())


class _Warnings(logging.Handler):
    """A log handler that prints each warning above the progress line."""

    def emit(self, record: logging.LogRecord) -> None:
        print_above_progress(record.getMessage())


@contextmanager
def _warnings_printed() -> Iterator[None]:
    handler = _Warnings(logging.WARNING)
    log.logger.addHandler(handler)
    try:
        yield
    finally:
        log.logger.removeHandler(handler)


@contextmanager
def progress() -> Iterator[None]:
    """Shows progress: as one updating line on a terminal, and otherwise as occasional lines."""
    is_terminal = sys.stderr.isatty()
    watcher = Watcher(_rewrite if is_terminal else partial(click.echo, err=True), is_terminal)
    try:
        with _warnings_printed(), watched_by(watcher):
            yield
    finally:
        if is_terminal:
            _rewrite("")


def scan_progress() -> AbstractContextManager[None]:
    """Shows a scan's progress: as a bar on a terminal, and otherwise as occasional lines."""
    return _bar() if sys.stderr.isatty() else progress()


@contextmanager
def _bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    doing = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), MofNCompleteColumn(), "points", TimeElapsedColumn(), doing
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)

    class Bar(Watcher):
        """A `Watcher` that passes each step to rich's progress bar, which redraws itself."""

        def step(self, message: str, seconds: float = 0, points: Points | None = None) -> None:
            done, total = points or (None, None)
            bar.update(task, description="" if points else message, completed=done, total=total)

    with bar, _warnings_printed(), watched_by(Bar(lambda _: None, rewrites=True)):
        yield


def _rewrite(line: str) -> None:
    # A line that wraps round could not be rewritten.
    fitting = line[: shutil.get_terminal_size().columns - 1]
    click.echo(_CLEAR + fitting, err=True, nl=False)


@contextmanager
def stoppable() -> Iterator[None]:
    """Lets Ctrl-C kill the process at once, even inside qdk. Only for work that writes no file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
