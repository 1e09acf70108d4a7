"""Lexical scopes, and the bindings of names in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pbtc.algebra.expr import Cell
from pbtc.algebra.knowledge import Knowledge
from pbtc.check.state.values import Value, leaves_in
from pbtc.diagnostics.errors import Code, Note, PbtError, did_you_mean, error
from pbtc.diagnostics.source import Span
from pbtc.syntax import tree
from pbtc.syntax.hints.names import unknown_name


class AlreadyReported(Exception):
    """A name was used whose declaration failed, so the error has already been reported."""


@dataclass(frozen=True)
class Binding:
    """The value of a name, or None if its declaration failed.

    `born` and `time` say when it was bound, so that later writes to what it read are detected.
    """

    value: Value | None
    span: Span | None = None
    time: int = 0
    born: int = 0

    @cached_property
    def cells(self) -> frozenset[Cell]:
        """The quantum variables that the value was read from. A write to one makes it stale."""
        leaves = () if self.value is None else leaves_in(self.value)
        return frozenset(leaf for leaf in leaves if isinstance(leaf, Cell))


class Use(NamedTuple):
    """One use of a name whose value depends on registers, kept to check that it is not stale."""

    name: tree.Name
    binding: Binding
    known: Knowledge

    def check_fresh(self, writes: Iterable[tuple[Cell, Span]]) -> None:
        for cell, span in writes:
            if any(self.known.overlap(cell, source) for source in self.binding.cells):
                raise error(
                    Code.STALE_TEMPORARY,
                    f"`{self.name.text}` was computed from `{cell.name}`, which has changed since",
                    self.name.span,
                    help="compute it again after the change",
                    note=Note("it changes here", span),
                )


@dataclass(eq=False)
class Scope:
    """The bindings of one block. `owner` identifies the operation whose registers they may name."""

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
        raise PbtError(unknown_name(name, did_you_mean(name.text, self.names())))

    def names(self) -> set[str]:
        return set(self.bindings) | (self.parent.names() if self.parent else set())
