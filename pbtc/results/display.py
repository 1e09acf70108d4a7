"""Results that print as aligned text in a terminal and as tables in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

Table = Sequence[Sequence[str]]


class Result(ABC):
    """What a command gives. It prints as text, and shows as HTML in a notebook."""

    @abstractmethod
    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def _sections(self) -> Sequence[Table | str]:
        """The result's tables and paragraphs, in the order in which they print."""

    def __str__(self) -> str:
        return "\n\n".join(p if isinstance(p, str) else aligned(p) for p in self._sections() if p)

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{escape(p)}</p>" if isinstance(p, str) else as_html(p)
            for p in self._sections()
            if p
        )
        return "".join(parts)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """Makes IPython show the printed text, in place of the `repr` of every field."""
        return {"text/plain": str(self)}


def note_lines(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}." for note in notes]


def notes_key(notes: Sequence[str]) -> dict[str, list[str]]:
    """The key `notes` for `--json`, which most results leave out if there are none."""
    return {"notes": list(notes)} if notes else {}


def aligned(table: Table) -> str:
    """The table as text in columns, with those of numbers aligned to the right."""
    columns = []
    for column in zip(*table, strict=True):
        numeric = len(table) > 1 and all(_is_number(cell) for cell in column[1:])
        width = max(map(len, column))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in column])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def as_html(table: Table) -> str:
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in table)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _is_number(cell: str) -> bool:
    return not cell.strip("0123456789,.%+-e") and cell[:1] != "e"
