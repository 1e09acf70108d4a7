"""Hover and go-to-definition: resolving the name under the cursor, despite syntax errors."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice, takewhile
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

from pbtc import limits
from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.source import Source, Span
from pbtc.syntax import tree
from pbtc.syntax.modules import imported_source, library_imports
from pbtc.syntax.parser import counted_words, parse
from pbtc.syntax.scopes import Local, mentions
from pbtc.syntax.words import declarations_of, words_of

_LONGEST_SHOWN = 1000


class Definition(NamedTuple):
    """The declaration of the name at `mention`: its location, signature and doc comment.

    For `import std`, `other_files` lists the rest of the library's files.
    """

    mention: Span
    declared: Span
    signature: str
    comment: str = ""
    other_files: Sequence[Span] = ()


def definition_at(source: Source, offset: int, unsaved: Mapping[Path, str]) -> Definition | None:
    items = readable_items(source)
    for item in items:
        if isinstance(item, tree.Import) and _contains(item.span, offset):
            files = [Span(file, 0, 0) for file, _ in _imported(item, unsaved)]
            names = ", ".join(f"`{file.source.name}`" for file in files)
            return (
                Definition(item.span, files[0], item.span.text, names, files[1:]) if files else None
            )
    around = [item for item in items if _contains(item.span, offset)]
    for mention in mentions(around):
        if _contains(mention.name.span, offset):
            if local := mention.local:
                return Definition(mention.name.span, local.name.span, _local_signature(local))
            return _global(mention.name.span, items, unsaved)
    for item in around:
        if isinstance(item, tree.Declaration) and _contains(item.name.span, offset):
            return _global(item.name.span, items, unsaved)
    if around:
        return None
    # The cursor is in a declaration that does not parse, so only the file's names are known.
    before = takewhile(lambda word: word.span.start <= offset, words_of(source))
    word = next((word for word in before if word.is_name and _contains(word.span, offset)), None)
    return _global(word.span, items, unsaved) if word else None


@lru_cache(maxsize=8)
def readable_items(source: Source) -> Sequence[tree.Item]:
    """The file's top-level declarations and imports, skipping those with a syntax error."""
    with suppress(PbtError):
        return parse(source)
    kept = list(source.text)
    for words in declarations_of(list(islice(counted_words(source), limits.FILE_TOKENS))):
        part = Span(source, words[0].span.start, words[-1].span.end)
        try:
            parse(Source(source.name, part.text))
        except PbtError:
            # Spaces keep the others in their places.
            kept[part.start : part.end] = re.sub(".", " ", part.text)
    with suppress(PbtError):
        return parse(Source(source.name, "".join(kept)))
    return ()


def _contains(span: Span, offset: int) -> bool:
    """Whether the cursor is in the span. A cursor just after a word is still on it."""
    return span.start <= offset <= span.end


def _global(
    mention: Span, items: Sequence[tree.Item], unsaved: Mapping[Path, str]
) -> Definition | None:
    name = unicodedata.normalize("NFKC", mention.text)
    for item in _visible(items, unsaved):
        if isinstance(item, tree.Declaration) and item.name.text == name:
            return Definition(mention, item.name.span, _signature(item), _comment(item.span))
    return None


def _visible(items: Sequence[tree.Item], unsaved: Mapping[Path, str]) -> Iterator[tree.Item]:
    """The declarations in scope, in lookup order: the file's, its imports', then the library's."""
    yield from items
    imports = (item for item in items if isinstance(item, tree.Import))
    for item in sorted(imports, key=lambda item: item.from_library):
        for _, imported in _imported(item, unsaved):
            yield from imported


def _imported(
    item: tree.Import, unsaved: Mapping[Path, str]
) -> list[tuple[Source, Sequence[tree.Item]]]:
    try:
        if item.from_library:
            return [(module.source, module.items) for module in library_imports(item)]
        source = imported_source(item, Path(item.span.source.name).parent, unsaved)
    except PbtError:
        return []
    return [(source, readable_items(source))]


def _signature(item: tree.Declaration) -> str:
    text = item.span.text
    if isinstance(item, tree.Operation | tree.Macro):
        text = _heading(item.span)
    return _truncated(dedent(" " * (item.span.column - 1) + text))


def _truncated(text: str) -> str:
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"


def _heading(span: Span) -> str:
    """The source text of a declaration or a loop, up to its opening brace."""
    brace = next(word for word in words_of(Source("", span.text)) if word.text == "{")
    return span.text[: brace.span.start].rstrip()


def _local_signature(local: Local) -> str:
    name, owner = local
    match owner:
        case tree.Loop():
            return _heading(owner.span)
        case tree.Function() | tree.Macro() | tree.Operation():
            return f"{name.text}  # an argument of {owner.name.text}"
    return _truncated(owner.span.text)


def _comment(span: Span) -> str:
    """The comment lines just above a declaration, or else the one that ends its line."""
    *above, indent = span.source.text[: span.start].split("\n")
    lines = takewhile(lambda line: line.lstrip().startswith("#"), reversed(above))
    found = [] if indent.strip() else list(lines)[::-1]
    if any(line.lstrip().startswith("##") for line in found):
        found = [line for line in found if line.lstrip().startswith("##")]
    found = found or re.findall(r"\A[ \t;]*(#.*)", span.source.text[span.end :])
    return "\n".join(line.strip().lstrip("#").strip() for line in found)
