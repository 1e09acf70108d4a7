"""Turns a parse failure into a diagnostic, by trying each kind of hint in order."""

from bisect import bisect_right
from collections.abc import Set

from pbtc.diagnostics.errors import Diagnostic, Note
from pbtc.diagnostics.source import Span
from pbtc.syntax.hints.brackets import bracket_error
from pbtc.syntax.hints.gate_names import gate_help
from pbtc.syntax.hints.idioms import idiom_error
from pbtc.syntax.hints.typos import STATEMENTS, UPDATE_HELP, misspelling, typo_error
from pbtc.syntax.words import UPDATES, Word, quoted, starts_declaration, syntax_error

# How messages name the expected tokens that have no fixed spelling.
NAME, NUMBER, STRING, END = "a name", "a number", "a text in quotes", "the end"

_NEEDS_OPERAND = {
    *UPDATES,
    *"=+-*/%<>^&|:",
    *("//", "**", "..", "==", "!=", "<=", ">=", "and", "or", "not"),
}
_WORTH_LISTING = ("in", "then", "else", "apply", "between", "by", "op", "=", ":", ",", *")]{}")
_FORMS = {
    "import": 'import std`, `import std.young` or `import "file.pbt"',
    "param": "param n = 3",
    "const": "const name = …",
    "def": "def f(x) = …",
    "macro": "macro name(x) { … }",
    "op": "op name[n](a: const uint(n), b: bit) { … }",
    "extern": 'extern op name(a: bit) = "Namespace.Name" { … }',
    "protocol": "protocol { name = value … }",
    "for": "for i in 1..n { … }",
    "let": "let name = …",
    "local": "local name: type",
    "swap": "swap a, b",
    "within": "within { … } apply { … }",
    "rotate": "rotate target by cos2 = …",
}


class ParseFailure(Exception):
    """The parser cannot go past `position`, where it would accept any of `expected`.

    `lone` is an expression that was used as a statement but is neither an update nor a call.
    """

    def __init__(self, position: int, expected: Set[str], lone: Span | None = None) -> None:
        self.position, self.expected, self.lone = position, expected, lone


def diagnose(words: list[Word], failed: ParseFailure) -> Diagnostic:
    """The diagnostic for a parse failure in `words`, which are one declaration or expression."""
    at = bisect_right(words, failed.position, key=lambda word: word.span.end)
    first = min(at, len(words) - 1)
    while first and not words[first].starts_line:
        first -= 1
    last = next((i for i in range(at + 1, len(words)) if words[i].starts_line), len(words))
    return (
        _unfinished_line(words, first, at)
        or (idiom_error(words, at, failed.expected) if at < len(words) else None)
        or (typo_error(words[first:last], at - first, failed.expected) if at < len(words) else None)
        or (None if failed.lone else bracket_error(words, at))
        or _misplaced_line(words, first, at, failed.expected)
        or (
            _not_a_statement(words, at, failed.lone)
            if failed.lone
            else _unexpected(words, first, at, failed)
        )
    )


def _after(word: Word) -> Span:
    return Span(word.span.source, word.span.end, word.span.end)


def _unfinished_line(words: list[Word], first: int, at: int) -> Diagnostic | None:
    """The error for a line that ends in an operator, and so swallows the start of the next."""
    if not 0 < first < at < len(words) or words[first - 1].text not in _NEEDS_OPERAND:
        return None
    opening, stop = words[first].text, words[at].text
    if stop in UPDATES or (opening in STATEMENTS and (opening != "if" or stop == "{")):
        operator = words[first - 1]
        wanted = "a type" if operator.text == ":" else "an expression"
        return syntax_error(_after(operator), f"expected {wanted} after {operator.quoted}")
    return None


def _misplaced_line(
    words: list[Word], first: int, at: int, expected: Set[str]
) -> Diagnostic | None:
    opening = words[first]
    if first and opening.text != "const" and starts_declaration(words, first):
        message = f"{opening.quoted} cannot be inside another declaration"
        note = Note("that declaration starts here", words[0].span)
        return syntax_error(opening.span, message, "move it to the top level", note)
    updates = any(word.text in UPDATES for word in words[at + 1 : at + 2])
    if at == first and "def" in expected and (opening.text in STATEMENTS or updates):
        hint = "put it inside an `op`"
        if opening.text == "let":
            hint = "name a value here with `const`"
        return syntax_error(opening.span, "this statement is outside any operation", hint)
    return None


def _not_a_statement(words: list[Word], at: int, span: Span) -> Diagnostic:
    hint = UPDATE_HELP
    separators = ("{", "}", ";", "promise", "inverse")
    if not words[at].starts_line and words[at - 1].text not in separators:
        hint = "an operator may be missing before it"
    elif any(word.is_name and not word.starts_line for word in words[at + 1 : at + 2]):
        hint = gate_help(span.text) or hint
    return syntax_error(span, f"{quoted(span.text)} is not a statement", hint)


def _unexpected(words: list[Word], first: int, at: int, failed: ParseFailure) -> Diagnostic:
    expected = failed.expected
    word = words[at] if at < len(words) else None
    if word and (misspelt := misspelling(word, [text for text in expected if text.isidentifier()])):
        return misspelt
    complete = not {"let", END}.isdisjoint(expected)
    wanted = _wanted(expected, words[at - 1].text if at else "")
    if word is None or (word.starts_line and at and not complete):
        previous = words[at - 1]
        while first and (first == at or not words[first].starts_line):
            first -= 1
        message, span = f"expected {wanted} after {previous.quoted}", _after(previous)
    else:
        message, span = f"expected {wanted}, found {word.quoted}", word.span
    for place in range(first + 1, at):
        if words[place].text in STATEMENTS and words[place - 1].text in ("{", ";"):
            first = place
    form = _FORMS.get(words[first].text)
    inside_expression = not {NUMBER, "then", "else"}.isdisjoint(expected)
    hint = f"the form is `{form}`" if form and first != at and not inside_expression else None
    if "def" in expected and word and (word.starts_line or "+" not in expected):
        hint = "one starts with `import`, `param`, `const`, `def`, `macro`, `op` or `protocol`"
    elif "+=" in expected:
        hint = UPDATE_HELP
    return syntax_error(span, message, hint)


def _wanted(expected: Set[str], previous: str) -> str:
    if NUMBER in expected:
        return "a type" if previous in (":", "->", "→", "const", "work") else "an expression"
    if "+=" in expected:
        return "an update or a call"
    if "let" in expected or "def" in expected:
        whole = "a statement" if "let" in expected else "a declaration"
        return f"an operator or {whole}" if "+" in expected else whole
    options = [kind for kind in (NAME, STRING) if kind in expected]
    options += [f"`{text}`" for text in _WORTH_LISTING if text in expected]
    *others, final = options or ["an operator" if "+" in expected else "`(`"]
    return f"{', '.join(others)} or {final}" if others else final
