"""Parsing Azure's results format. The SDK's own reader lets malformed output pass."""

import json
from collections import Counter
from dataclasses import dataclass, field

RESULTS_FORMAT = "microsoft.quantum-results.v2"

# The spellings that the SDK's own readers know. True and False equal 1 and 0.
_BITS = {0: 0, "0": 0, "Zero": 0, "False": 0, 1: 1, "1": 1, "One": 1, "True": 1}
_LOST = (2, "2", "-", "Loss")


@dataclass
class Histogram:
    """A job's shots: the `usable` ones by bit string, and how many `lost` a qubit or `failed`."""

    usable: Counter[tuple[int, ...]] = field(default_factory=Counter)
    lost: int = 0
    failed: int = 0

    @property
    def total(self) -> int:
        return self.usable.total() + self.lost + self.failed


def parse_histogram(payload: bytes) -> Histogram:
    """Parses a job's output. Raises ValueError if it is not one histogram of bit strings."""
    try:
        document = json.loads(payload)
    except (ValueError, RecursionError):
        raise ValueError("they are not JSON") from None
    match document:
        case {"DataFormat": name, "Results": [{"Histogram": [*rows]}]} if name == RESULTS_FORMAT:
            return _of_rows(rows)
    raise ValueError(f"they are not one histogram in the format {RESULTS_FORMAT}")


def _of_rows(rows: list[object]) -> Histogram:
    histogram = Histogram()
    for number, row in enumerate(rows, 1):
        match row:
            case {"Outcome": {"Error": _}, "Count": int(count)} if count >= 0:
                histogram.failed += count
            case {"Outcome": {"Error": _}}:
                pass  # Shots that are not counted show as missing from the total.
            case {"Outcome": [*marks], "Count": int(count)} if count >= 0 and _are_known(marks):
                if any(mark in _LOST for mark in marks):
                    histogram.lost += count
                else:
                    histogram.usable[tuple(_BITS[mark] for mark in marks)] += count
            case _:
                raise ValueError(f"row {number} of the histogram is not a list of bits and a count")
    return histogram


def _are_known(marks: list[object]) -> bool:
    return all(isinstance(mark, int | str) and (mark in _BITS or mark in _LOST) for mark in marks)
