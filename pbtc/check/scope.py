"""Which names mean what."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pbtc.algebra.expr import Cell
from pbtc.check.values import Value
from pbtc.errors import Code, Note, PbtError, did_you_mean, error
from pbtc.source import Span
from pbtc.syntax import tree


class AlreadyReported(Exception):
    """A name whose own declaration was a mistake has been used."""


@dataclass(frozen=True)
class Binding:
    """A value that was read from `cells` goes stale if they are written after `time`."""

    value: Value | None
    span: Span | None = None
    cells: tuple[Cell, ...] = ()
    time: int = 0


@dataclass(eq=False)
class Scope:
    """`owner` stands for the operation whose registers and counters the names may hold."""

    parent: Scope | None
    owner: object = None
    folder: Path = Path()
    bindings: dict[str, Binding | Callable[[Span], Binding]] = field(default_factory=dict)

    def child(self, owner: object) -> Scope:
        return Scope(self, owner, self.folder)

    def declare(self, name: tree.Name, binding: Binding) -> None:
        earlier = self.bindings.setdefault(name.text, binding)
        if earlier is not binding and isinstance(earlier, Binding):
            note = Note("it is first declared here", earlier.span) if earlier.span else None
            raise error(
                Code.DUPLICATE_NAME, f"`{name.text}` is declared twice", name.span, note=note
            )

    def find(self, name: tree.Name) -> tuple[Binding, object]:
        scope: Scope | None = self
        while scope:
            if found := scope.bindings.get(name.text):
                return found if isinstance(found, Binding) else found(name.span), scope.owner
            scope = scope.parent
        raise unknown_name(name, self.names())

    def names(self) -> set[str]:
        return set(self.bindings) | (self.parent.names() if self.parent else set())


def unknown_name(name: tree.Name, known: set[str], help: str | None = None) -> PbtError:
    hint = help or did_you_mean(name.text, known)
    return error(Code.UNKNOWN_NAME, f"nothing is called `{name.text}`", name.span, help=hint)
