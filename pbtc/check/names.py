"""Finds unknown names everywhere, also in code that these parameters never reach."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from pbtc.check.state.scope import unknown_name
from pbtc.diagnostics.errors import Diagnostic, did_you_mean
from pbtc.diagnostics.source import Span
from pbtc.syntax import tree
from pbtc.syntax.modules import Module, library_module, library_names

_Names = tuple[set[str], ...]


def unknown_names(module: Module, visible: set[str]) -> Iterator[Diagnostic]:
    for declaration in module.declarations.values():
        yield from _visit(declaration, (visible,))
    for _, value in module.protocol.fields if module.protocol else ():
        yield from _visit(value, (visible,))


def _with(known: _Names, names: Iterable[tree.Name]) -> _Names:
    return (*known, {name.text for name in names})


def _visit(node: object, known: _Names) -> Iterator[Diagnostic]:
    match node:
        case tree.Name():
            if not any(node.text in names for names in known):
                visible = set().union(*known)
                hint = _import_hint(node.text) or did_you_mean(node.text, visible)
                yield from unknown_name(node, visible, _comment_hint(node.span, hint)).diagnostics
        case tuple():
            known = (*known, set())
            for part in node:
                yield from _visit(part, known)
                if isinstance(part, tree.Let | tree.Local | tree.Constant):
                    known[-1].add(part.name.text)
        case tree.Function() | tree.Macro() | tree.Anonymous():
            yield from _visit(node.body, _with(known, node.parameters))
        case tree.Operation():
            known = _with(known, node.statics)
            yield from _visit(node.formals, known)
            yield from _visit(node.body, _with(known, (formal.name for formal in node.formals)))
        case tree.Loop():
            yield from _visit(node.over, known)
            yield from _visit(node.body, _with(known, [node.counter]))
        case tree.Comprehension():
            for name, over in node.clauses:
                yield from _visit(over, known)
                known = _with(known, [name])
            yield from _visit((node.item, node.condition), known)
        case tree.Table():
            pass
        case tree.Node():
            for field in fields(node):
                if field.name not in ("name", "form"):
                    yield from _visit(getattr(node, field.name), known)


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
