"""A user's mistakes as data. docs/errors.md explains each code."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from enum import StrEnum

from pbtc.source import Span


class Code(StrEnum):
    """Stable: a code keeps its number and its meaning."""

    UNREADABLE = "E101"
    SYNTAX = "E102"
    IMPORT = "E103"

    UNKNOWN_NAME = "E201"
    DUPLICATE_NAME = "E202"
    WRONG_KIND = "E203"
    ARGUMENTS = "E204"
    NOT_CONSTANT = "E205"
    INDEX = "E206"
    BAD_TYPE = "E207"
    TYPE_MISMATCH = "E208"
    REQUIREMENT = "E209"

    READ_ONLY = "E301"
    READS_TARGET = "E302"
    WRITES_GUARD = "E303"
    ALIASED = "E304"
    STALE_TEMPORARY = "E305"
    NOT_PARALLEL = "E306"

    RANGE = "E401"
    ZERO_DIVISOR = "E402"
    BAD_FORMULA = "E403"
    BROKEN_PROMISE = "E404"

    PROTOCOL = "E501"

    OPTION = "E601"
    LIMIT = "E602"
    OUTPUT = "E603"
    MISSING_EXTRA = "E604"

    QDK = "E701"
    TARGET = "E702"
    AZURE = "E703"
    JOB_RECORD = "E704"
    JOB_FAILED = "E705"


@dataclass(frozen=True)
class Note:
    """A second place that explains an error, such as its earlier cause."""

    message: str
    span: Span


@dataclass(frozen=True)
class Diagnostic:
    code: Code
    message: str
    span: Span | None = None
    help: str | None = None
    notes: tuple[Note, ...] = ()

    def __str__(self) -> str:
        lines = [f"error[{self.code}]: {self.message}"]
        if self.span:
            lines += _excerpt(self.span, "^")
        for note in self.notes:
            lines += [f"note: {note.message}", *_excerpt(note.span, "-")]
        if self.help:
            lines.append(f"help: {self.help}")
        return "\n".join(lines)


class PbtError(Exception):
    """Bad input, with every mistake that was found in it."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def error(
    code: Code,
    message: str,
    span: Span | None = None,
    *,
    help: str | None = None,
    note: Note | None = None,
) -> PbtError:
    return PbtError(Diagnostic(code, message, span, help, (note,) if note else ()))


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    close = get_close_matches(name, sorted(known), n=1)
    return f"did you mean `{close[0]}`?" if close else None


def _excerpt(span: Span, mark: str) -> list[str]:
    line = span.source.text.split("\n")[span.line - 1].replace("\t", " ")
    start = span.column - 1
    length = max(1, min(span.end - span.start, len(line) - start))
    gutter = " " * len(str(span.line))
    return [
        f"{gutter}--> {span}",
        f"{span.line} | {line}",
        f"{gutter} | {' ' * start}{mark * length}",
    ]
