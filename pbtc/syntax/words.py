"""A forgiving tokeniser for text that need not parse, used to diagnose syntax errors.

Unlike the grammar's lexer it knows other languages' tokens, such as `&&` and `1e-3`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pbtc.diagnostics.errors import Code, Diagnostic, Note
from pbtc.diagnostics.source import Source, Span

# Typographic symbols to ASCII, one character for one, so that spans stay valid.
PASTED_SYMBOLS = str.maketrans("−–×·⋅∗÷“”", '--****/""')
DECLARATIONS = ("import", "param", "const", "def", "macro", "op", "extern", "protocol")
UPDATES = ("+=", "-=", "^=", "*=")

_WORD = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+|\#.*)
    | "[^"\n]*"? | /\*(?s:.*?)(?:\*/|\Z)
    | (?:[0-9][0-9_]*(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?[^\W²³¹⁰⁴-⁹]*
    | [^\W\d²³](?:[^\W²³]|[\u0300-\u036f])*
    | \.\.[.=<]? | (?:\*\*|//|<<|>>)=? | && | \|\| | \+\+ | -> | <> | =[<>] | [!=]==
    | [-+*/%^&|<>=!:]= | .""",
    re.VERBOSE,
)


class Word(NamedTuple):
    """A name, a number or a symbol, with its position in its line."""

    text: str
    span: Span
    starts_line: bool
    indent: int  # The indentation of its line.

    @property
    def is_name(self) -> bool:
        return self.text.isidentifier()

    @property
    def quoted(self) -> str:
        return quoted(self.span.text)


def quoted(text: str) -> str:
    short = text.partition("\n")[0][:40]
    return f"`{short}`" if short == text else f"`{short}…`"


def span_of(words: list[Word]) -> Span:
    return Span(words[0].span.source, words[0].span.start, words[-1].span.end)


def syntax_error(span: Span, message: str, hint: str | None = None, *notes: Note) -> Diagnostic:
    return Diagnostic(Code.SYNTAX, message, span, hint, notes)


def words_of(source: Source, text: str | None = None) -> Iterator[Word]:
    """The tokens of `source`, or of `text`: a copy of it with the parts to skip blanked out."""
    text = source.text.translate(PASTED_SYMBOLS) if text is None else text
    line_start, starts_line, indent = 0, True, 0
    for match in _WORD.finditer(text):
        if not match["space"]:
            if starts_line:
                indent = len(text[line_start : match.start()].expandtabs(4))
            yield Word(match[0], Span(source, *match.span()), starts_line, indent)
            starts_line = False
        elif "\n" in match[0]:
            line_start, starts_line = match.start() + match[0].rfind("\n") + 1, True


def declarations_of(words: list[Word]) -> Iterator[list[Word]]:
    """Splits tokens into declarations, by indentation where braces do not balance.

    One syntax error then affects only one declaration.
    """
    first = depth = 0
    for at, word in enumerate(words):
        if at and word.starts_line:
            after_block = depth == 0 and words[at - 1].text == "}" and word.is_name
            outermost = depth == 0 or (word.indent <= words[first].indent and word.text != "const")
            if (outermost and starts_declaration(words, at)) or (after_block and not word.indent):
                yield words[first:at]
                first, depth = at, 0
        depth = max(0, depth + (word.text == "{") - (word.text == "}"))
    if words:
        yield words[first:]


def starts_declaration(words: list[Word], at: int) -> bool:
    if words[at].text not in DECLARATIONS or words[max(at - 1, 0)].text in ("extern", ":"):
        return False
    # Keywords are not reserved, so `param += 1` is a statement.
    return any(
        not word.starts_line and (word.is_name or word.text[0] in "{\"'")
        for word in words[at + 1 : at + 2]
    )
