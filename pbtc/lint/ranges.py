"""A range that seems to count down, yet is empty."""

from collections.abc import Iterator

from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.lint.outline import Outline
from pbtc.syntax import tree
from pbtc.syntax.scopes import Local


def ranges(outline: Outline) -> Iterator[Diagnostic]:
    for first, sign, last in outline.uses_of(".."):
        is_confirmed = "((" in sign.source.text[sign.end : last.span.start]
        if isinstance(last, tree.Number) and not is_confirmed and _is_above(first, last, outline):
            message = "`..` only counts up, so a range that starts above its end is empty"
            hint = (
                f"to count down, write `reversed({last.span.text}..{first.span.text})`; "
                "if it may be empty, write `a..((b))`, with double brackets"
            )
            yield Diagnostic(WarningCode.RANGE_AS_COUNTDOWN, message, sign, hint)


def _is_above(first: tree.Expression, last: tree.Number, outline: Outline) -> bool:
    """As in `3..1`, or in `n..1` and `n - 1..0` where n is a size."""
    match first:
        case tree.Number():
            return first.value > last.value
        case tree.Chain(operators=("-",), operands=(size, tree.Number(value=1))):
            return _is_above(size, last, outline)
        case tree.Name():
            match outline.meanings.get(first):
                case tree.Parameter(value=tree.Number() as default):
                    return default.value > last.value
                case Local(owner=tree.Operation()):
                    return last.value in (0, 1)
    return False
