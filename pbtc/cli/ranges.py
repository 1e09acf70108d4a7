"""Parsing a scan's `-D` values: lists and ranges, such as `2..8,10..50:10,100..1e5:x10`."""

import re
from collections.abc import Iterator
from fractions import Fraction

from pbtc.cli.flags import number
from pbtc.diagnostics.errors import Code, PbtError, error

_RANGE = re.compile(r"([^:]*[^.:])\.\.([^.:][^:]*)(?::\s*([x×*]?)(.+))?")
_FORMS = "write a list `10,100,1000`, a range `2..8`, steps `10..50:10` or factors `10..1e5:x10`"


def is_scan(text: str) -> bool:
    return "," in text or ".." in text


def values(name: str, text: str) -> Iterator[Fraction]:
    """Yields the values of one `-D`, lazily, so that a range of any length can be refused."""
    for position, part in enumerate(part.strip() for part in text.split(",")):
        if not part:
            raise _refusal(name, text, "has an empty value")
        if position and re.match(r"0\d\d(?!\d)", part):
            hint = "commas separate values, so write a thousand as 1000 or 1e3"
            raise _refusal(name, text, "seems to have a comma inside a number", hint)
        yield from _range(name, part) if ".." in part else [number(name, part)]


def _range(name: str, text: str) -> Iterator[Fraction]:
    match = _RANGE.fullmatch(text)
    if not match or text.count("..") > 1:
        raise _refusal(name, text, "is not a range")
    value, last, step = (number(name, part) for part in (match[1], match[2], match[4] or "1"))
    geometric = bool(match[3])
    if last < value:
        raise _refusal(name, text, "is empty", "put the smaller end first")
    if geometric and (value <= 0 or step < 2 or step.denominator != 1):
        raise _refusal(name, text, "needs a start above 0 and a whole factor of at least 2")
    if step <= 0:
        raise _refusal(name, text, "needs a step above 0")
    while value <= last:
        yield value
        value = value * step if geometric else value + step


def _refusal(name: str, text: str, fault: str, hint: str = _FORMS) -> PbtError:
    return error(Code.OPTION, f"`-D {name}={text}` {fault}", help=hint)
