"""An editor's open documents, and conversion between source offsets and LSP positions."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pbtc.diagnostics.source import Source, Span
from pbtc.files.bundled import STANDARD_LIBRARY
from pbtc.syntax.reading import source_of

# For each of the protocol's position encodings: Python's codec, and the bytes of one unit.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@dataclass(frozen=True)
class Document:
    """Text that is open in the editor, and the absolute path where it is, or would be, saved."""

    path: str
    text: str

    @cached_property
    def source(self) -> Source:
        return source_of(self.text, self.path)


class EditorRange(NamedTuple):
    """An LSP range in a file: lines count from 0, and columns in the editor's code units."""

    path: str
    line: int
    column: int
    end_line: int
    end_column: int


def unsaved_texts(documents: Iterable[Document]) -> dict[Path, str]:
    return {Path(os.path.realpath(document.path)): document.text for document in documents}


def range_of(span: Span, encoding: str) -> EditorRange:
    def position(offset: int) -> tuple[int, int]:
        at = Span(span.source, offset, offset)
        return at.line - 1, _units(span.source.text[offset - at.column + 1 : offset], encoding)

    path = Path(span.source.name)
    # A document's path is absolute, and so are its imports'. Only the library's are not.
    path = path if path.is_absolute() else STANDARD_LIBRARY / path.name
    return EditorRange(os.path.normpath(path), *position(span.start), *position(span.end))


def offset_of(source: Source, line: int, column: int, encoding: str) -> int:
    # Not `splitlines`, which also splits at characters that end no line for an editor.
    lines = source.text.split("\n")
    if line >= len(lines):
        return len(source.text)
    offset = sum(map(len, lines[:line])) + line
    for character in lines[line]:
        column -= _units(character, encoding)
        if column < 0:
            break
        offset += 1
    return offset


def _units(text: str, encoding: str) -> int:
    codec, size = _UNITS[encoding]
    return len(text.encode(codec, "surrogatepass")) // size
