"""Python warnings that point at the code that called pbtc."""

import inspect
import warnings

from pbtc.diagnostics.errors import Diagnostic, PbtWarning


def warn(diagnostic: Diagnostic) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("pbtc.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(PbtWarning(diagnostic), stacklevel=level)
