"""Finds unknown names everywhere, also in code that these parameters never reach."""

from collections.abc import Iterator

from pbtc.check.state.scope import unknown_name
from pbtc.diagnostics.errors import Diagnostic, did_you_mean
from pbtc.diagnostics.source import Span
from pbtc.syntax.modules import Module, library_module, library_names
from pbtc.syntax.scopes import mentions


def unknown_names(module: Module, visible: set[str]) -> Iterator[Diagnostic]:
    for name, local_names in mentions(module.items):
        if name.text not in visible and name.text not in local_names:
            known = visible | set(local_names)
            hint = _import_hint(name.text) or did_you_mean(name.text, known)
            yield from unknown_name(name, known, _comment_hint(name.span, hint)).diagnostics


def _comment_hint(span: Span, other: str | None) -> str | None:
    before = span.source.text[span.start - span.column + 1 : span.start]
    if not before.rstrip().endswith("//"):
        return other
    hint = "`//` divides, and a comment starts with `#`"
    return f"{hint}; or {other}" if other else hint


def _import_hint(name: str) -> str | None:
    if name == "range":
        return "a range is written with both its ends, as in `0..7`"
    homes = (home for home in library_names() if name in library_module(home).declarations)
    return next((f"it is in the standard library: add `import std.{home}`" for home in homes), None)
