"""Diagnostics for real arithmetic: exhausted precision, and equalities taken without proof."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import log10

from pbtc import limits
from pbtc.diagnostics.errors import Code, Diagnostic, WarningCode, error
from pbtc.diagnostics.source import Span
from pbtc.diagnostics.warn import warn
from pbtc.reals.nodes import OutOfRange
from pbtc.reals.zero_test import assumed_ties


@contextmanager
def real_arithmetic(span: Span) -> Iterator[None]:
    """Wraps a use of `pbtc.reals`, and reports its errors and warnings at `span`."""
    try:
        with assumed_ties() as ties:
            yield
    except OutOfRange:
        message = f"evaluating this takes more than {limits.REAL_BITS:,} bits of precision"
        hint = "bring its parts nearer to 1, for example by cancelling inside `exp`"
        raise error(Code.LIMIT, message, span, help=hint) from None
    if ties:
        message = (
            f"numbers here that agree to {int(min(ties) * log10(2)):,} digits are taken as equal, "
            "without a proof"
        )
        hint = "write them so that they are plainly equal or plainly apart"
        warn(Diagnostic(WarningCode.UNPROVED_TIE, message, span, hint))
