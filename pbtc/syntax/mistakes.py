"""Lark's complaints in the user's terms."""

from lark import Lark, UnexpectedInput, UnexpectedToken

from pbtc.errors import Code, PbtError, error
from pbtc.source import Source, Span


def syntax_error(source: Source, failure: UnexpectedInput, lark: Lark) -> PbtError:
    start = failure.pos_in_stream or 0
    if not isinstance(failure, UnexpectedToken):
        span = Span(source, start, start + 1)
        return error(Code.SYNTAX, f"the character {span.text!r} means nothing here", span)
    span = Span(source, start, failure.token.end_pos or start)
    found = "the end of the file" if failure.token.type == "$END" else f"`{span.text}`"
    described = {"NAME": "a name", "NUMBER": "a number", "STRING": "a text in quotes"}
    expected = sorted(
        described.get(name) or f"`{lark.get_terminal(name).pattern.value}`"
        for name in failure.accepts or ()
        if name not in ("$END", "COMPARE", "_ARROW", "SUPERSCRIPT")
    )
    return error(
        Code.SYNTAX, f"did not expect {found}", span, help=f"expected {', '.join(expected)}"
    )
