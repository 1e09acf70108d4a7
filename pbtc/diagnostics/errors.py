"""Errors and warnings about a user's input, as data. docs/errors.md explains each code."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from enum import StrEnum
from typing import Any

from pbtc import limits
from pbtc.diagnostics.excerpt import excerpt, printable
from pbtc.diagnostics.notebook import brief_traceback
from pbtc.diagnostics.source import Span


class Code(StrEnum):
    """Error codes. A code keeps its number and its meaning in every release."""

    UNREADABLE = "E101"
    SYNTAX = "E102"
    IMPORT = "E103"
    HANDWRITTEN = "E104"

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
    NOT_ZERO = "E307"

    RANGE = "E401"
    ZERO_DIVISOR = "E402"
    BAD_FORMULA = "E403"
    FAILED_ASSUMPTION = "E404"

    PROTOCOL = "E501"

    OPTION = "E601"
    LIMIT = "E602"
    OUTPUT = "E603"
    MISSING_EXTRA = "E604"
    EXPERIMENT = "E605"
    COUNTS = "E606"

    QDK = "E701"
    TARGET = "E702"
    AZURE = "E703"
    JOB_RECORD = "E704"
    JOB_FAILED = "E705"
    FALSE_PROOF = "E706"
    BACKEND = "E707"


class WarningCode(StrEnum):
    """Warning codes, for valid source or flags that probably do not do what the author meant."""

    XOR_AS_POWER = "W101"
    DIVISION_AS_COMMENT = "W102"
    RADIANS_AS_TURNS = "W103"
    RANGE_AS_COUNTDOWN = "W104"
    UNPROVED_TIE = "W105"

    REPEATED_FLAG = "W601"
    NOTHING_EXPORTED = "W602"
    IDLE_FLAG = "W603"


@dataclass(frozen=True)
class Note:
    """A second source location that explains a diagnostic, such as its earlier cause."""

    message: str
    span: Span
    is_call: bool = False


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning: its code, message, source location, suggested fix and notes."""

    code: Code | WarningCode
    message: str
    span: Span | None = None
    help: str | None = None
    notes: tuple[Note, ...] = ()

    def __str__(self) -> str:
        severity = "warning" if isinstance(self.code, WarningCode) else "error"
        lines = [f"{severity}[{self.code}]: {self.message}"]
        if self.span:
            lines += excerpt(self.span, "^")
        for note in self.notes:
            lines += [f"note: {note.message}", *excerpt(note.span, "-")]
        if self.help:
            lines.append(f"help: {self.help}")
        return printable("\n".join(lines))

    def as_dict(self) -> dict[str, Any]:
        """The diagnostic as JSON. Lines and columns count from 1, and the end is exclusive."""
        return {
            "code": self.code.value,
            "message": self.message,
            **_location(self.span),
            "help": self.help,
            "notes": [{"message": note.message, **_location(note.span)} for note in self.notes],
        }


class PbtError(Exception):
    """The exception for bad input. `diagnostics` holds every error that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        shown = [str(diagnostic) for diagnostic in self.diagnostics[: limits.SHOWN_ERRORS]]
        if len(self.diagnostics) > len(shown):
            shown.append(f"only the first {len(shown)} errors are shown")
        return "\n\n".join(shown)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of the traceback."""
        return brief_traceback(self)

    def reached_from(self, message: str, span: Span) -> "PbtError":
        """A copy of these errors, each with a note that points at the outermost call."""

        def noted(diagnostic: Diagnostic) -> Diagnostic:
            at = diagnostic.span or span
            if at.source is span.source and span.start <= at.start < span.end:
                return replace(diagnostic, span=at)
            causes = tuple(note for note in diagnostic.notes if not note.is_call)
            return replace(diagnostic, notes=(*causes, Note(message, span, is_call=True)))

        return PbtError(*map(noted, self.diagnostics))


class PbtWarning(UserWarning):
    """The Python warning for valid but suspect input. `diagnostic` says why, and what to do."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic


def error(
    code: Code,
    message: str,
    span: Span | None = None,
    *,
    help: str | None = None,
    note: Note | None = None,
) -> PbtError:
    return PbtError(Diagnostic(code, message, span, help, (note,) if note else ()))


def out_of_memory() -> PbtError:
    return error(Code.LIMIT, "out of memory", help="use smaller parameters")


def missing_extra(message: str, extra: str, requirement: str) -> PbtError:
    hint = f'install pbtc with its `{extra}` extra, or `pip install "{requirement}"`'
    return error(Code.MISSING_EXTRA, message, help=hint)


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    close = get_close_matches(name, sorted(known), n=1)
    return f"did you mean `{close[0]}`?" if close else None


def _location(span: Span | None) -> dict[str, str | int | None]:
    keys = ("file", "line", "column", "end_line", "end_column")
    if span is None:
        return dict.fromkeys(keys)
    end = Span(span.source, span.end, span.end)
    values = (span.source.name, span.line, span.column, end.line, end.column)
    return dict(zip(keys, values, strict=True))
