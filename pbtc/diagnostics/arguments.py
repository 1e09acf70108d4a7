"""Checks of API arguments: each returns a plain Python value, or raises an error naming it."""

import os
import reprlib
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from pbtc.diagnostics.errors import Code, PbtError, did_you_mean, error

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


def shown(value: object) -> str:
    try:
        return _BRIEF.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a value that is too long to show"


def refusal(name: str, wanted: str, value: object) -> PbtError:
    return error(Code.OPTION, f"{name} must {wanted}, not {shown(value)}")


def text(name: str, value: object, wanted: str) -> str:
    if not isinstance(value, str):
        raise refusal(name, f"be {wanted}", value)
    return str.__str__(value)  # A subclass, such as an enum, may print as something else.


def choice(flag: str, value: object, known: Collection[str]) -> str:
    wanted = f"one of {', '.join(known)}"
    given = text(f"--{flag}", value, wanted)
    if given not in known:
        hint = "only `-D` takes several values" if "," in given else did_you_mean(given, known)
        raise error(Code.OPTION, f"--{flag} must be {wanted}, not `{given}`", help=hint)
    return given


def switch(name: str, value: object) -> bool:
    value = _scalar(value)
    if not isinstance(value, Real) or value not in (0, 1):
        raise refusal(name, "be True or False", value)
    return bool(value)


def whole(name: str, value: object, wanted: str, least: int, most: int | None = None) -> int:
    value = _scalar(value)
    if isinstance(value, Integral):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    raise refusal(name, f"be a whole number {wanted}", value)


def share(name: str, value: object, ends: bool, wanted: str = "lie between 0 and 1") -> float:
    """Checks a probability or a fraction: a number from 0 to 1, inclusive if `ends`."""
    value = _scalar(value)
    # Compared before it is rounded, as a huge integer has no float.
    if isinstance(value, Real) and not value < 0 and value <= 1:
        number = float(value)
        if ends or 0 < number < 1:
            return number
    raise refusal(name, wanted, value)


def seconds(name: str, value: object, most: int) -> float:
    value = _scalar(value)
    if isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value <= most:
        return float(value)
    raise refusal(name, f"be a number of seconds from 0 to {most:,}", value)


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not isinstance(os.fspath(value), str):
        raise refusal(name, "be a string or a path", value)
    return Path(value)


def by_name(name: str, value: object, example: str) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise refusal(name, f"be a dictionary with names as keys, such as {example}", value)
    return {str.__str__(key): item for key, item in value.items()}


def is_listing(value: object) -> bool:
    """Whether the value can be read as a list. Text cannot, nor a 0-dimensional NumPy array."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray)


def _scalar(value: object) -> object:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
