"""Emitted projects in qdk, where small ones take turns in one context.

A new context compiles Q#'s standard library, which takes ten times as long as a small project.
"""

import threading
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from pbtc.backends.runtime import load_project, log_loading, qdk_errors
from pbtc.diagnostics.errors import PbtError
from pbtc.emit.qsharp.library import library_files

_CIRCUITS, _MAIN = "src/Circuits.qs", "src/Main.qs"

# A context slows down as it grows, so it is replaced once it holds this much.
_MOST_PROJECTS = 20
_MOST_CHARACTERS = 250_000


class _Context:
    """A `qdk.Context`, freed as soon as its last user is."""

    def __init__(self, files: Mapping[str, str]) -> None:
        self.qdk = load_project(files)
        # A context is in reference cycles, which any thread may collect, and qdk lets only this
        # thread free it.
        weakref.finalize(self, vars(self.qdk).clear)


class _Shared:
    """The main thread's context with pbtc's library, and projects in namespaces of their own."""

    def __init__(self) -> None:
        self.is_wanted = False  # A process that loads only one project would gain nothing.
        self.context: _Context | None = None
        self._projects = self._characters = 0

    def add(self, circuits: str, main: str) -> tuple[_Context, str]:
        """Adds a project, and gives its context and the namespace that stands for its `Main`."""
        size = len(circuits) + len(main)
        is_full = self._projects >= _MOST_PROJECTS or self._characters + size > _MOST_CHARACTERS
        if is_full or not self.context:
            self.context, self._projects, self._characters = None, 0, 0
            # With no file beside it, qdk would leave the library's folder out of its namespaces.
            self.context = _Context(library_files() | {"src/Empty.qs": ""})
        else:
            log_loading(size)
        self._projects += 1
        self._characters += size
        # The context is put back only if qdk neither fails nor is interrupted.
        context, self.context, home = self.context, None, f"Pbtc.Project{self._projects}"
        with qdk_errors("loading the Q# project"):
            context.qdk.eval(
                f"namespace {home}.Circuits {{\n{circuits}\n}}\n"
                f"namespace {home}.Main {{ open {home}.Circuits as Circuits;\n{main}\n}}"
            )
        self.context = context
        return context, f"{home}.Main"


_shared = _Shared()


class LoadedProject:
    """One Q# project, ready to run. Only the thread that makes it may use it."""

    def __init__(self, files: Mapping[str, str]) -> None:
        self._files, self._main = files, ""
        if _can_share(files):
            if _shared.is_wanted:
                with suppress(PbtError):  # Loaded alone, it fails with its own files' names.
                    self._context, self._main = _shared.add(files[_CIRCUITS], files[_MAIN])
            _shared.is_wanted = True
        if not self._main:
            self._context = _Context(files)

    def run(self, entry: str, shots: int, **settings: Any) -> Any:
        """Runs the expression `entry`, as `qdk.Context.run` does."""
        return self._ask("simulating", entry, lambda qdk, text: qdk.run(text, shots, **settings))

    def logical_counts(self, entry: str) -> Any:
        return self._ask("tracing the circuit", entry, lambda qdk, text: qdk.logical_counts(text))

    def _ask(self, doing: str, entry: str, question: Callable[[Any, str], Any]) -> Any:
        if self._main:
            with suppress(PbtError), qdk_errors(doing):
                return question(self._context.qdk, f"{{ open {self._main} as Main; {entry} }}")
            # A failure is repeated alone, so that its message names the project's own files.
            _shared.context, self._main = None, ""
            self._context = _Context(self._files)
        with qdk_errors(doing):
            return question(self._context.qdk, entry)


def _can_share(files: Mapping[str, str]) -> bool:
    """Whether the main thread is loading a small project with no handwritten Q#."""
    emitted = {name: files[name] for name in (_CIRCUITS, _MAIN) if name in files}
    return (
        threading.current_thread() is threading.main_thread()
        and len(emitted) == 2
        and sum(map(len, emitted.values())) <= _MOST_CHARACTERS / 2
        and files == library_files() | emitted
    )
