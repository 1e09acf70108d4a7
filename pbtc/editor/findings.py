"""Running `check` on an editor's text, and locating each diagnostic in that text."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pbtc import limits
from pbtc.commands.check import check
from pbtc.diagnostics.errors import Diagnostic, PbtError, out_of_memory
from pbtc.diagnostics.source import Source, Span
from pbtc.diagnostics.warn import warnings_sent_to
from pbtc.driver.compilation import compiled
from pbtc.driver.program import Program
from pbtc.editor.definitions import readable_items
from pbtc.editor.documents import Document, EditorRange, range_of, unsaved_texts
from pbtc.lint.find import lint
from pbtc.syntax import tree
from pbtc.syntax.modules import edited_module


@dataclass(frozen=True)
class CheckRequest:
    """A document to check, the open documents that it may import, and the position encoding."""

    document: Document
    opened: tuple[Document, ...]
    encoding: str


class Finding(NamedTuple):
    """A diagnostic for the editor, in the checked document. `related` may be in other files."""

    code: str | None  # None for a remark about the check itself.
    message: str
    place: EditorRange
    related: tuple[tuple[str, EditorRange], ...] = ()


def findings(request: CheckRequest) -> list[Finding]:
    source, path = request.document.source, Path(request.document.path)
    warned: list[Diagnostic] = []
    errors: Sequence[Diagnostic] = ()
    with warnings_sent_to(warned.append):
        try:
            module = edited_module(source, path, unsaved_texts(request.opened))
            warned += lint(module)
            check(compiled(Program(module, {}), {}))
        except PbtError as failure:
            errors = failure.diagnostics
        except MemoryError:
            errors = out_of_memory().diagnostics
    found = [*list(dict.fromkeys(warned))[: limits.SHOWN_ERRORS], *errors[: limits.SHOWN_ERRORS]]
    return [_placed(diagnostic, source, request.encoding) for diagnostic in found]


def _placed(diagnostic: Diagnostic, source: Source, encoding: str) -> Finding:
    message, span = diagnostic.message, diagnostic.span
    related = [(note.message, note.span) for note in diagnostic.notes]
    if span and span.source is not source:
        message = f"in {Path(span.source.name).name}, line {span.line}: {message}"
        related.insert(0, (diagnostic.message, span))
    here = (at for at in (span, *(at for _, at in related)) if at and at.source is source)
    return Finding(
        diagnostic.code.value,
        f"{message}\nhelp: {diagnostic.help}" if diagnostic.help else message,
        range_of(next(here, None) or _import_of(span, source), encoding),
        tuple((text, range_of(at, encoding)) for text, at in related),
    )


def _import_of(span: Span | None, source: Source) -> Span:
    """Where to show an error from another file: that file's import, any import, or the start."""
    items = readable_items(source) if span else ()
    imports = [item for item in items if isinstance(item, tree.Import) and not item.from_library]
    folder = Path(source.name).parent
    direct = [item for item in imports if span and str(folder / item.path) == span.source.name]
    return next((item.span for item in (*direct, *imports)), Span(source, 0, 0))
