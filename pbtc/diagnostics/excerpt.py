"""The source line that a diagnostic quotes, with its span underlined, safe for a terminal."""

import unicodedata

from pbtc.diagnostics.source import Span

# A longer line is cut to this many characters, starting a little before the mark.
_WIDTH = 120
_LEAD = 50


def excerpt(span: Span, mark: str) -> list[str]:
    text = span.source.text
    line_start = span.start - span.column + 1
    line_end = text.find("\n", span.start)
    if line_end < 0:
        line_end = len(text)
    first = max(line_start, min(span.start - _LEAD, line_end - _WIDTH))
    last = min(line_end, first + _WIDTH)
    before = ("…" if first > line_start else "") + printable(text[first : span.start])
    marked = printable(text[span.start : min(span.end, last)])
    line = before + printable(text[span.start : last]) + ("…" if last < line_end else "")
    number = str(span.line)
    gutter = " " * len(number)
    return [
        f"{gutter}--> {span}",
        f"{number} | {line}".rstrip(),
        f"{gutter} | {' ' * _cells(before)}{mark * max(1, _cells(marked))}",
    ]


def printable(text: str) -> str:
    """Replaces control characters, other than newlines, so that the text is safe to print."""
    return "".join(map(_shown, text))


def _shown(character: str) -> str:
    if character.isprintable() or character == "\n":
        return character
    if character == "\t":
        return "    "
    if character.isspace():
        return " "
    return "" if character in "\u200b\ufeff" else "\ufffd"


def _cells(text: str) -> int:
    """How many columns of a terminal the text fills."""
    return sum(
        2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me")
    )
