"""Hints for one wrong token: a typo, or another language's keyword, operator or number format."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from difflib import get_close_matches

from pbtc.diagnostics.errors import Diagnostic
from pbtc.diagnostics.source import Span
from pbtc.syntax.words import DECLARATIONS, UPDATES, Word, quoted, syntax_error

UPDATE_HELP = "update a register with `+=`, `-=`, `^=` or `*=`, or call an operation with `(…)`"
STATEMENTS = (
    *("promise", "inverse", "swap", "if", "parallel", "for", "let", "const", "local"),
    *("assume", "require", "within", "rotate", "prepare", "transform", "phase"),
)
_JOINERS = ("else", "then", "in", "by", "between", "apply", "where", "from", "and", "or", "not")
_KEYWORDS = {*DECLARATIONS, *STATEMENTS, *_JOINERS, "fn"}

_IRREVERSIBLE = "a register changes only by `+=`, `-=`, `^=` and `*=`, which can be undone"
_FOREIGN_OPERATORS = {
    "&&": "write `and`",
    "||": "write `or`",
    "!": "write `not`",
    "===": "write `==`",
    "=<": "write `<=`",
    "=>": "write `>=` to compare, or `->` between two types",
    "++": "write `+= 1`",
    "?": "write `if condition then a else b`",
    ":=": "name a value with `let name = …`",
    "..<": "`a..b` includes b, so write `a..b - 1`",
    **dict.fromkeys(("..=", "...", "…"), "write `a..b`, which includes b"),
    **dict.fromkeys(("<>", "!=="), "write `!=`"),
    **dict.fromkeys("'‘’`", 'text goes in double quotes: "…"'),
    **dict.fromkeys(("/=", "//=", "%=", "**=", "&=", "|=", "<<=", ">>="), _IRREVERSIBLE),
}
FOREIGN_KEYWORDS = {
    **dict.fromkeys(("elif", "elsif", "elseif"), "write `else if`"),
    **dict.fromkeys(("while", "repeat"), "a loop has a fixed length: `for i in 1..n { … }`"),
    **dict.fromkeys(("var", "mutable", "use"), "declare a register with `local name: type`"),
    **dict.fromkeys(("function", "func", "fn"), "write `def f(x) = …`, or `op` for an operation"),
    **dict.fromkeys(("include", "open", "from"), 'write `import std` or `import "file.pbt"`'),
    **dict.fromkeys(("Adjoint", "adjoint"), "write `inverse`"),
    "return": "an operation leaves its result in a register: `result ^= …`",
    "assert": "write `assume` about registers, or `require` about constants",
    "operation": "write `op`",
    "parameter": "write `param`",
    "constant": "write `const`",
    "define": "write `def`",
}
_SECOND_HALVES = {"else": "if …", "apply": "within"}
_OWN_CHARACTERS = "0123456789()[]{},;:.=<>≤≥≠→²³|^&+-*/%~"
_SCIENTIFIC = re.compile(r"([0-9.]+)[eE]([-+]?[0-9]{1,4})")
_NUMBER = re.compile(r"[0-9]+(?:_[0-9]+)*(?:\.[0-9]+)?")
_LITERAL = re.compile(_NUMBER.pattern + "[jJ]?")


def typo_error(line: list[Word], at: int, expected: Collection[str]) -> Diagnostic | None:
    """The typo, if any, that stopped the parser at `line[at]` where it wanted `expected`."""
    return (
        _comment(line, at)
        or _keyword_as_name(line, at)
        or _wrong_keyword(line, at, expected)
        or _foreign_word(line[at])
        or _misplaced_symbol(line, at, expected)
    )


def _comment(line: list[Word], at: int) -> Diagnostic | None:
    for place, word in enumerate(line[: at + 1]):
        source, start = word.span.source, word.span.start
        if source.text.startswith(('"""', "'''"), start):
            hint = "describe a declaration in lines that start with `##`, just above it"
            return syntax_error(Span(source, start, start + 3), "there are no docstrings", hint)
        # After an operand `//` divides, unless prose follows.
        prose = [w.is_name and w.text not in _KEYWORDS for w in line[place + 1 : place + 3]]
        remark = place in (0, at) or (len(prose) == 2 and all(prose))
        if word.text.startswith("/*") or (word.text == "//" and remark):
            span = Span(source, start, start + 2)
            message = f"`{word.text[:2]}` does not start a comment"
            return syntax_error(span, message, "start each line of a comment with `#`")
    return None


def _keyword_as_name(line: list[Word], at: int) -> Diagnostic | None:
    for place in range(max(at - 1, 0), min(at + 1, len(line) - 1)):
        word, following = line[place], line[place + 1].text
        if word.text in _KEYWORDS and following in UPDATES:
            message = f"{word.quoted} is a keyword, so it cannot be a name here"
            return syntax_error(word.span, message, f"rename it, say to `{word.text}_`")
    return None


def _wrong_keyword(line: list[Word], at: int, expected: Collection[str]) -> Diagnostic | None:
    """Recognises a misspelt or foreign keyword, which parses as a name and so fails later."""
    for place, word in enumerate(line[: at + 1]):
        if not word.is_name or (place and line[place - 1].text not in ("{", "}", ";")):
            continue
        following = line[place + 1] if place + 1 < len(line) else None
        stands_alone = not following or following.is_name or following.text[0] in '{"0123456789'
        called = place == at and following is not None and following.text == "("
        declares = place == at and "def" in expected
        if word.text in FOREIGN_KEYWORDS and (
            stands_alone or called or declares or word.text == "elif"
        ):
            return syntax_error(
                word.span, f"{word.quoted} is not a keyword here", FOREIGN_KEYWORDS[word.text]
            )
        if word.text in _SECOND_HALVES and place < at and "+=" in expected:
            first_half = _SECOND_HALVES[word.text]
            hint = f"it must come directly after `{first_half} {{ … }}`"
            return syntax_error(word.span, f"this {word.quoted} has nothing to continue", hint)
        if stands_alone and (misspelt := misspelling(word, _KEYWORDS - {"fn", "or", "in"})):
            return misspelt
    return None


def misspelling(word: Word, keywords: Collection[str]) -> Diagnostic | None:
    if word.text in _KEYWORDS or not 1 < len(word.text) < 20:
        return None
    text = word.text.lower()
    shuffled = [keyword for keyword in sorted(keywords) if sorted(keyword) == sorted(text)]
    close = shuffled or get_close_matches(text, sorted(keywords), n=1, cutoff=0.75)
    if not close:
        return None
    return syntax_error(word.span, f"{word.quoted} is not a keyword", f"did you mean `{close[0]}`?")


def _foreign_word(word: Word) -> Diagnostic | None:
    text = word.text
    if text in _FOREIGN_OPERATORS:
        return syntax_error(
            word.span, f"there is no {word.quoted} in this language", _FOREIGN_OPERATORS[text]
        )
    if text[0] == '"' and text.count('"') == 1:
        return syntax_error(
            word.span, "this text is never closed", 'add `"` before the end of the line'
        )
    if re.match(r"\.?[0-9]", text) and not _LITERAL.fullmatch(text):
        return syntax_error(word.span, f"{word.quoted} is not a number", _number_help(text))
    if len(text) == 1 and not word.is_name and text not in _OWN_CHARACTERS:
        name = f"U+{ord(text):04X} {unicodedata.name(text, '')}".strip()
        shown = word.quoted if text.isprintable() else name
        message = f"the character {shown} means nothing here"
        plain = unicodedata.normalize("NFKC", text)
        hint = None if text.isascii() or shown == name else f"it is {name}"
        if plain != text and plain.isascii():
            hint = f"write `**{plain}`" if "SUPERSCRIPT" in name else f"write `{plain}`"
        return syntax_error(word.span, message, hint)
    return None


def _number_help(text: str) -> str:
    if text[-1] in "jJ" and _SCIENTIFIC.fullmatch(text[:-1]):
        return f"{_number_help(text[:-1])}, times `1j`"
    if match := _SCIENTIFIC.fullmatch(text):
        if abs(int(match[2])) > 12:
            return f"write {quoted(f'{match[1]} * 10**{int(match[2])}')}"
        return f"write {quoted(format(Decimal(text), 'f'))}"
    if re.fullmatch("0x[0-9a-fA-F]{1,32}|0b[01]{1,128}", text):
        return f"write it in decimal: `{int(text, 0)}`"
    if text[0] == ".":
        return f"write {quoted('0' + text)}"
    factor = _NUMBER.match(text)
    if factor and text[factor.end() :] == "i":
        return f"an imaginary number is `{factor[0]}j`; to multiply, write `{factor[0]} * i`"
    if factor and text[factor.end()].isalpha():
        return f"to multiply, write {quoted(f'{factor[0]} * {text[factor.end() :]}')}"
    return "a number looks like `12`, `0.5` or `1_000`"


def _misplaced_symbol(line: list[Word], at: int, expected: Collection[str]) -> Diagnostic | None:
    word, texts = line[at], [other.text for other in line]
    if word.text in ("=", "==") and "+=" in expected:
        hint = "write `+=`, `-=` or `^=`; to name a value, write `let name = …`"
        return syntax_error(word.span, f"{word.quoted} cannot update a register", hint)
    if word.text == "," and "+=" in expected and "=" in texts[at:]:
        hint = "write `swap a, b` to exchange two registers, or one update on each line"
        return syntax_error(word.span, "a statement cannot assign to several names", hint)
    if word.text == "==" and "=" in expected:
        return syntax_error(
            word.span, "expected `=`, found `==`", "`==` compares, and `=` gives a value"
        )
    conditions = {"if", "assume", "require", "where", *UPDATES}
    if word.text == "=" and "==" in expected and conditions & {*texts[:at]}:
        return syntax_error(word.span, "`=` does not compare", "write `==`")
    if word.text == ":" and "{" in expected:
        hint = "put the block between `{` and `}`"
        if "range" in texts[:at]:
            hint = "write `for i in 1..n { … }`, which includes both ends"
        return syntax_error(word.span, "expected `{`, found `:`", hint)
    if word.text == ":" and "]" in expected and ".." in expected:
        return syntax_error(
            word.span, "a slice takes `..`", "write `a[2..3]`, which includes both ends"
        )
    if texts[:2] == ["for", "("]:
        return syntax_error(
            line[1].span, "a loop takes no round brackets", "write `for i in 1..n { … }`"
        )
    if texts[:2] == ["swap", "("] and word.text == ",":
        return syntax_error(line[1].span, "`swap` takes no round brackets", "write `swap a, b`")
    if texts[max(at - 1, 0) : at + 1] == ["-", "-"] or texts[at:] == ["-", "-"]:
        return syntax_error(word.span, "there is no `--` in this language", "write `-= 1`")
    return None
