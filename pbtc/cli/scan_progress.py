"""How far a scan is, on standard error: a bar in a terminal, and occasional lines in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pbtc.cli.terminal import progress, warnings_printed
from pbtc.diagnostics.progress import Points, Watcher, watched_by


@contextmanager
def scan_progress() -> Iterator[None]:
    with _bar() if sys.stderr.isatty() else progress():
        yield


@contextmanager
def _bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    doing = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), MofNCompleteColumn(), "points", TimeElapsedColumn(), doing
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)

    class Bar(Watcher):
        """Hands each step to rich, which keeps the time and draws by itself."""

        def step(self, message: str, seconds: float = 0, points: Points | None = None) -> None:
            done, total = points or (None, None)
            bar.update(task, description="" if points else message, completed=done, total=total)

    with bar, warnings_printed(), watched_by(Bar(lambda _: None, rewrites=True)):
        yield
