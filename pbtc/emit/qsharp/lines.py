"""Q# text: indentation, comments, and breaking long lines."""

import re
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from pbtc.emit.qsharp.names import comment

WIDTH = 100
ADAPTIVE = "@Config(not Base)"  # Leaves a declaration out where a target cannot branch.
_STEP = "    "
_COMMENT = re.compile(r" *///? ")
_GLUE = "\0"  # Stands for a space at which no line may end.


def indented(lines: Iterable[str]) -> list[str]:
    return [_STEP + line if line else "" for line in lines]


def operation(signature: str, body: Iterable[str]) -> list[str]:
    return [f"operation {signature} {{", *indented(body), "}"]


def concatenated(arrays: Sequence[str]) -> str:
    """One Q# array of all the items. A long chain of + nests too deeply for the Q# compiler."""
    if len(arrays) > 8:
        return f"Std.Arrays.Flattened([{', '.join(arrays)}])"
    return " + ".join(arrays) or "[]"


def doc_comment(*paragraphs: str) -> list[str]:
    text = "\n\n".join(filter(None, paragraphs))
    return comment(f"# Summary\n{text}", "///") if text else []


def joined(items: Iterable[Sequence[str]]) -> str:
    """Joins Q# declarations with a blank line between them, and breaks each long line."""
    texts = ("\n".join(part for line in item for part in fitted(line)) for item in items)
    return "\n\n".join(texts) + "\n"


def fitted(line: str) -> list[str]:
    """A line of code or a comment, as lines of at most `WIDTH` unless one word is longer."""
    if len(line) <= WIDTH:
        return [line]
    if mark := _COMMENT.match(line):
        text = line[mark.end() :]
        return _filled(text, mark[0], mark[0] + "  " * text.startswith("- "))
    code = line.lstrip()
    margin = line.removesuffix(code)
    inner = margin + _STEP
    ends = list(_outer_brackets(code))
    if not ends:
        return _code_filled(code, margin, inner)
    first, last = max(ends, key=lambda pair: pair[1] - pair[0])
    arguments = code[first + 1 : last]
    rows = [inner + arguments]
    if len(rows[0]) > WIDTH:
        rows = [
            row for one in _arguments(arguments) for row in _code_filled(one, inner, inner + _STEP)
        ]
    head, tail = code[: first + 1], code[last:]
    return [*_code_filled(head, margin, inner), *rows, *_code_filled(tail, margin, inner)]


def _filled(text: str, first: str, later: str) -> list[str]:
    return wrap(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    ) or [first.rstrip()]


def _code_filled(code: str, first: str, later: str) -> list[str]:
    whole_indices = re.sub(r"(?<=\w)\[[^][]{,40}]", lambda at: at[0].replace(" ", _GLUE), code)
    return [line.replace(_GLUE, " ") for line in _filled(whole_indices, first, later)]


def _depths(code: str) -> Iterator[tuple[int, str, int]]:
    """For each bracket and comma in a line of Q#: its position, itself, and its nesting depth."""
    depth = 0
    for found in re.finditer(r"[][(),]", code):
        depth -= found[0] in ")]"
        yield found.start(), found[0], depth
        depth += found[0] in "(["


def _outer_brackets(code: str) -> Iterator[tuple[int, int]]:
    opened = None
    for place, mark, depth in _depths(code):
        if not depth and mark == "(":
            opened = place
        elif not depth and mark == ")" and opened is not None:
            yield opened, place


def _arguments(code: str) -> list[str]:
    cuts = [place + 1 for place, mark, depth in _depths(code) if mark == "," and not depth]
    return [code[a:b].strip() for a, b in zip([0, *cuts], [*cuts, len(code)], strict=True)]
