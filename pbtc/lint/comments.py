"""Lint: a `//` that is spaced like a comment, but divides."""

import re
from collections.abc import Iterator
from itertools import accumulate

from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.diagnostics.source import Span
from pbtc.lint.syntax_index import SyntaxIndex

_HELP = "a comment starts with `#`; to divide, write `a // b` on one line, with single spaces"
_REST_OF_LINE = re.compile(r".*")


def comments(index: SyntaxIndex) -> Iterator[Diagnostic]:
    for _, sign, _ in index.uses_of("//"):
        if _is_set_apart(sign) and _could_be_left_out(sign):
            message = "`//` divides, and does not start a comment"
            yield Diagnostic(WarningCode.DIVISION_AS_COMMENT, message, sign, _HELP)


def _is_set_apart(sign: Span) -> bool:
    """Whether a `//` is spaced like a comment, and not as in `a // b` or `a//b`."""
    text = sign.source.text
    before, after = text[sign.start - 2 : sign.start], text[sign.end]
    if not before[-1:].isspace():
        return after.isspace()
    return before.isspace() or before[-1] != " " or not after.isspace()


def _could_be_left_out(sign: Span) -> bool:
    """Whether the line would still parse if the text after `//` were a comment."""
    match = _REST_OF_LINE.match(sign.source.text, sign.end)
    rest = match[0].strip() if match else ""
    if not rest or "#" in rest:
        return False
    depths = list(accumulate((c in "([{") - (c in ")]}") for c in rest))
    return min(depths) == depths[-1] == 0
