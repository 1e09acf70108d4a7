"""The parser's complaints in the user's terms."""

from bisect import bisect_right
from collections.abc import Set

from pbtc.diagnostics.errors import Code, Diagnostic, Note
from pbtc.diagnostics.source import Span
from pbtc.syntax.brackets import bracket_mistake
from pbtc.syntax.gates import gate_help
from pbtc.syntax.habits import habit
from pbtc.syntax.hints import STATEMENTS, UPDATE_HELP, misspelling, slip
from pbtc.syntax.words import UPDATES, Word, quoted, starts_declaration

# Stand-ins, among the expected words, for the tokens that have no one spelling.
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


class Stuck(Exception):
    """The parser cannot go past `position`, where it would take any of `expected`.

    `lone` is what stood there as a statement but is neither an update nor a call.
    """

    def __init__(self, position: int, expected: Set[str], lone: Span | None = None) -> None:
        self.position, self.expected, self.lone = position, expected, lone


def diagnose(words: list[Word], stuck: Stuck) -> Diagnostic:
    """The mistake in `words`: the declaration or lone expression where the parser got stuck."""
    at = bisect_right(words, stuck.position, key=lambda word: word.span.end)
    first = min(at, len(words) - 1)
    while first and not words[first].starts_line:
        first -= 1
    last = next((i for i in range(at + 1, len(words)) if words[i].starts_line), len(words))
    return (
        _unfinished_line(words, first, at)
        or (habit(words, at, stuck.expected) if at < len(words) else None)
        or (slip(words[first:last], at - first, stuck.expected) if at < len(words) else None)
        or (None if stuck.lone else bracket_mistake(words, at))
        or _misplaced_line(words, first, at, stuck.expected)
        or (_lone(words, at, stuck.lone) if stuck.lone else _unexpected(words, first, at, stuck))
    )


def _after(word: Word) -> Span:
    return Span(word.span.source, word.span.end, word.span.end)


def _unfinished_line(words: list[Word], first: int, at: int) -> Diagnostic | None:
    """The mistake of a line that ends in an operator, and so swallows the next one's start."""
    if not 0 < first < at < len(words) or words[first - 1].text not in _NEEDS_OPERAND:
        return None
    opening, stop = words[first].text, words[at].text
    if stop in UPDATES or (opening in STATEMENTS and (opening != "if" or stop == "{")):
        operator = words[first - 1]
        wanted = "a type" if operator.text == ":" else "an expression"
        return Diagnostic(
            Code.SYNTAX, f"expected {wanted} after {operator.quoted}", _after(operator)
        )
    return None


def _misplaced_line(
    words: list[Word], first: int, at: int, expected: Set[str]
) -> Diagnostic | None:
    opening = words[first]
    if first and opening.text != "const" and starts_declaration(words, first):
        message = f"{opening.quoted} cannot be inside another declaration"
        note = Note("that declaration starts here", words[0].span)
        return Diagnostic(Code.SYNTAX, message, opening.span, "move it to the top level", (note,))
    updates = any(word.text in UPDATES for word in words[at + 1 : at + 2])
    if at == first and "def" in expected and (opening.text in STATEMENTS or updates):
        hint = "put it inside an `op`"
        if opening.text == "let":
            hint = "name a value here with `const`"
        return Diagnostic(
            Code.SYNTAX, "this statement is outside any operation", opening.span, hint
        )
    return None


def _lone(words: list[Word], at: int, span: Span) -> Diagnostic:
    hint = UPDATE_HELP
    if not words[at].starts_line and words[at - 1].text not in (
        "{",
        "}",
        ";",
        "promise",
        "inverse",
    ):
        hint = "an operator may be missing before it"
    elif any(word.is_name and not word.starts_line for word in words[at + 1 : at + 2]):
        hint = gate_help(span.text) or hint
    return Diagnostic(Code.SYNTAX, f"{quoted(span.text)} is not a statement", span, hint)


def _unexpected(words: list[Word], first: int, at: int, stuck: Stuck) -> Diagnostic:
    expected = stuck.expected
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
    return Diagnostic(Code.SYNTAX, message, span, hint)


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
