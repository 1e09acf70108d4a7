"""Hints for syntax errors that are Python or mathematical idioms, such as `lambda x: …`."""

import re
from collections.abc import Collection, Iterator

from pbtc.diagnostics.errors import Diagnostic
from pbtc.syntax.hints.brackets import CLOSERS
from pbtc.syntax.hints.gate_names import gate_help
from pbtc.syntax.hints.names import FIELD_CHOICES, PYTHON_IMPORT_HELP, PYTHON_MODULES, meant_choices
from pbtc.syntax.hints.typos import FOREIGN_KEYWORDS
from pbtc.syntax.words import Word, span_of, syntax_error

_ARROWS = ("->", "→", "=>", "↦")
_NOT_OPERANDS = ("then", "else", "in", "where", "and", "or", "not", "assume", "require")
_LONGEST_SHOWN = 60
_FARTHEST = 200  # How many tokens to search on each side of the error.


def idiom_error(words: list[Word], at: int, expected: Collection[str]) -> Diagnostic | None:
    """The idiom, if any, that stopped the parser at `words[at]`, in one declaration."""
    if words[0].text in ("import", "from") and {*PYTHON_MODULES} & {w.text for w in words[1:2]}:
        return syntax_error(words[1].span, f"{words[1].quoted} is Python's", PYTHON_IMPORT_HELP)
    first = max(0, at - _FARTHEST)
    near, at = words[first : at + _FARTHEST], at - first
    return (
        _function(near, at)
        or _comprehension(near, at)
        or _conditional(near, at)
        or _dotted(near, at)
        or (_quoted_name(near, at) if "fn" in expected else None)
        or (_assignment(near, at) if "def" in expected else None)
    )


def _shown(words: list[Word]) -> str:
    text = span_of(words).text if words else ""
    return text if 0 < len(text) <= _LONGEST_SHOWN and "\n" not in text else "…"


def _text(words: list[Word], place: int) -> str:
    return words[place].text if 0 <= place < len(words) else ""


def _level(words: list[Word], start: int, step: int) -> Iterator[int]:
    """The token indices from `start` that are outside nested brackets, up to the enclosing one."""
    opening, closing = (CLOSERS.keys(), CLOSERS.values())[::step]
    depth = 0
    for place in range(start, len(words) if step > 0 else -1, step):
        if depth == 0:
            yield place
        depth += (words[place].text in opening) - (words[place].text in closing)
        if depth < 0:
            return


def _function(words: list[Word], at: int) -> Diagnostic | None:
    """Recognises `lambda x: …`, `x -> …`, `(x, y) => …` and `fn(x): …`."""
    end = at
    while end < len(words) and (words[end].is_name or words[end].text in (",", ")")):
        end += 1
    sign = _text(words, end)
    if sign not in (":", *_ARROWS):
        return None
    bracketed = _text(words, end - 1) == ")"
    start = last = end - bracketed
    while start and words[start - 1].is_name and words[start - 1].text != "lambda":
        start -= 1
        if _text(words, start - 1) != "," or not (bracketed or sign == ":"):
            break
        start -= 1
    names = ", ".join(word.text for word in words[start:last] if word.is_name)
    if bracketed and _text(words, start - 1) != "(":
        return None
    start -= bracketed
    before, hint = _text(words, start - 1), f"write `fn({names}) = …`"
    if before in ("lambda", "fn") and start <= at:
        start -= 1
    elif sign == ":" or before not in ("=", "(", ",", "[") or not names or start > at:
        return None
    elif sign == "=>":
        hint += ", or `>=` to compare"
    return syntax_error(
        span_of(words[start : end + 1]), "a function is not written like this", hint
    )


def _comprehension(words: list[Word], at: int) -> Diagnostic | None:
    """Recognises Python's `sum(x for x in r)` and `[x for x in r if c]`."""
    if words[at].text not in ("for", "if") or not at:
        return None
    *_, opener = _level(words, at - 1, -1)
    *inside, closer = [*_level(words, opener + 1, 1)]
    texts = [words[place].text for place in inside]
    pair = words[opener].text + words[closer].text
    if pair not in ("()", "[]") or "for" not in texts or "{" in texts:
        return None
    if at < (loop := inside[texts.index("for")]):
        return None
    tests = [place for place in inside if place > loop and words[place].text == "if"]
    cuts = zip([opener, *tests], [*tests, closer], strict=True)
    head, *conditions = (_shown(words[start + 1 : end]) for start, end in cuts)
    listed = f"[{head} where {' and '.join(conditions)}]" if conditions else f"[{head}]"
    if pair == "[]":
        return syntax_error(words[at].span, "a list is filtered by `where`", f"write `{listed}`")
    if opener and words[opener - 1].is_name and words[opener - 1].text not in _NOT_OPERANDS:
        listed = f"{words[opener - 1].text}({listed})"
    return syntax_error(words[at].span, "this `for` needs square brackets", f"write `{listed}`")


def _conditional(words: list[Word], at: int) -> Diagnostic | None:
    """Recognises Python's `a if c else b`. In a block, the parser stops only after the `if`."""
    if words[at].text not in ("if", "else"):
        return None
    earlier = (place for place in _level(words, at, -1) if words[place].text == "if")
    if not (start := next(earlier, 0)):
        return None
    before = words[start - 1]
    if before.text in _NOT_OPERANDS or not re.search(r"[\w)\]]$", before.text):
        return None
    stops = (p for p in _level(words, start + 1, 1) if words[p].text in ("else", "then", "{"))
    end = next(stops, start)
    if words[end].text != "else" or _text(words, end + 1) == "{":
        return None
    hint = f"write `if {_shown(words[start + 1 : end])} then … else …`"
    return syntax_error(words[start].span, "the condition comes before both values", hint)


def _dotted(words: list[Word], at: int) -> Diagnostic | None:
    """Recognises dotted names, such as `np.sin`, `qc.h(a)` and `x.size`."""
    end = at
    while _text(words, end) == "." and _text(words, end + 1).isidentifier():
        end += 2
    is_imported = words[0].text == "import" and all(word.text == "." for word in words[2:at:2])
    if end == at or not at or not words[at - 1].is_name or is_imported:
        return None
    owner, name = words[at - 1].text, words[end - 1].text
    if owner in (*PYTHON_MODULES, "std"):
        hint = f"write `{name}` alone"
    else:
        hint = gate_help(name) or f"use a function or an index: `len({owner})`, `{owner}[1]`"
    return syntax_error(span_of(words[at - 1 : end]), "a name cannot have a dot in it", hint)


def _quoted_name(words: list[Word], at: int) -> Diagnostic | None:
    quoted = words[at : at + (1 if words[at].text[0] == '"' else 3)]
    match = re.fullmatch(r"""["'‘“]([\w.-]+)["'’”]""", span_of(quoted).text)
    if not match:
        return None
    meant = meant_choices(_text(words, at - 2), match[1]) or [match[1]]
    hint = f"write `{'` or `'.join(meant)}`, without quotes"
    return syntax_error(span_of(quoted), f"expected an expression, found `{match[0]}`", hint)


def _assignment(words: list[Word], at: int) -> Diagnostic | None:
    """Recognises `n = 3` or `f(x) = …` at the top level, with no `const` or `def`."""
    name = words[at]
    starts = name.starts_line or _text(words, at - 1) == ";"
    if not starts or not name.is_name or name.text in FOREIGN_KEYWORDS:
        return None
    end = next((p for p in range(at + 1, len(words)) if words[p].starts_line), len(words))
    line = words[at:end]
    signs = [words[place].text for place in _level(words[:end], at + 1, 1)]
    if signs[:2] == ["(", "="]:
        hint = f"write `def {_shown(line)}`"
    elif signs[:1] != ["="]:
        return None
    elif name.text in FIELD_CHOICES:
        hint = "put it inside `protocol { … }`"
    else:
        value = f"{name.text} = {_shown(line[2:])}"
        is_number = all(re.fullmatch(r"[-/]|[0-9._]+", word.text) for word in line[2:])
        hint = f"write `const {value}`"
        if is_number:
            hint = f"write `param {value}`, which `-D` can override, or `const {value}`"
    return syntax_error(name.span, f"{name.quoted} needs a keyword before it", hint)
