"""Lint: a range such as `n..1` that seems to count down, but is empty."""

from collections.abc import Iterator

from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.lint.syntax_index import SyntaxIndex
from pbtc.syntax import tree
from pbtc.syntax.scopes import Local


def ranges(index: SyntaxIndex) -> Iterator[Diagnostic]:
    for first, sign, last in index.uses_of(".."):
        is_confirmed = "((" in sign.source.text[sign.end : last.span.start]
        if isinstance(last, tree.Number) and not is_confirmed and _is_above(first, last, index):
            message = "`..` only counts up, so a range that starts above its end is empty"
            hint = (
                f"to count down, write `reversed({last.span.text}..{first.span.text})`; "
                "if it may be empty, write `a..((b))`, with double brackets"
            )
            yield Diagnostic(WarningCode.RANGE_AS_COUNTDOWN, message, sign, hint)


def _is_above(first: tree.Expression, last: tree.Number, index: SyntaxIndex) -> bool:
    """Whether a range seems to descend, as `3..1` does, or `n..1` where n is a size."""
    match first:
        case tree.Number():
            return first.value > last.value
        case tree.Chain(operators=("-",), operands=(size, tree.Number(value=1))):
            return _is_above(size, last, index)
        case tree.Name():
            match index.meanings.get(first):
                case tree.Parameter(value=tree.Number() as default):
                    return default.value > last.value
                case Local(owner=tree.Operation()):
                    return last.value in (0, 1)
    return False
