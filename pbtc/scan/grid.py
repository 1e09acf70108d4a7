"""The points of a scan: every combination of the parameters' values."""

from collections.abc import Iterable, Mapping
from itertools import islice, product
from math import prod
from typing import TypeVar

from pbtc import limits
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error
from pbtc.driver.program import Parameters

T = TypeVar("T")


def grid(over: Mapping[str, Iterable[T]]) -> list[dict[str, T]]:
    """The Cartesian product of the parameters' values. The last parameter changes fastest."""
    over = arguments.by_name("`over`, a scan's values by parameter,", over, "{'n': [2, 3]}")
    axes = {name: _axis(name, values) for name, values in over.items()}
    if prod(map(len, axes.values())) > limits.SCAN_POINTS:
        raise error(
            Code.LIMIT,
            f"this scan has more than {limits.SCAN_POINTS:,} points",
            help="take larger steps, as in `n=100..100000:100` or `n=10..100000:x10`",
        )
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def label(parameters: Parameters) -> str:
    return ", ".join(f"{name}={value}" for name, value in parameters.items())


def _axis(name: str, values: Iterable[T]) -> list[T]:
    if not arguments.is_listing(values):
        message = f"scanning `{name}` needs a list of numbers, not {arguments.shown(values)}"
        raise error(Code.OPTION, message)
    listed = list(islice(values, limits.SCAN_POINTS + 1))
    if not listed:
        raise error(Code.OPTION, f"there are no values of `{name}` to scan")
    return listed
