"""Showing progress and errors in a Jupyter notebook."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pbtc.diagnostics.progress import Watcher, is_watched, watched_by

_PACKAGE = Path(__file__).parents[1]
_SENDING_SECONDS = 0.02


@contextmanager
def progress_in_notebook() -> Iterator[None]:
    """In a Jupyter kernel, shows progress as one updating line, which is cleared at the end."""
    ipython: Any = sys.modules.get("IPython")
    # IPython is only half there while another thread imports it, as qdk does.
    shell = ipython.get_ipython() if hasattr(ipython, "get_ipython") else None
    if is_watched() or not hasattr(shell, "kernel"):
        yield
        return
    output: Any = None

    def show(line: str) -> None:
        nonlocal output
        if output:
            output.update({"text/plain": line}, raw=True)
        else:
            output = ipython.display.display({"text/plain": line}, raw=True, display_id=True)
        time.sleep(_SENDING_SECONDS)  # Another thread sends it, and qdk may soon hold the GIL.

    try:
        with watched_by(Watcher(show, rewrites=True)):
            yield
    finally:
        if output:
            show("")


def brief_traceback(failure: Exception) -> list[str]:
    """A traceback cut down to the user's line that called pbtc, and the error message."""
    caller = None
    for frame in traceback.extract_tb(failure.__traceback__):
        if Path(frame.filename).is_relative_to(_PACKAGE):
            break
        caller = frame
    call = [f"line {caller.lineno}: {caller.line}"] if caller and caller.line else []
    return [*call, *f"{type(failure).__name__}: {failure}".split("\n")]
