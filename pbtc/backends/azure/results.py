"""Reading Azure's `microsoft.quantum-results.v2`. The SDK's reader lets malformed output pass."""

import json
from collections import Counter

RESULTS_FORMAT = "microsoft.quantum-results.v2"


def parse_counts(payload: bytes) -> Counter[tuple[int, ...]]:
    """Counts by recorded bits, without the shots that ended in an error. Raises ValueError."""
    try:
        document = json.loads(payload)
    except (ValueError, RecursionError):
        raise ValueError("they are not JSON") from None
    match document:
        case {"DataFormat": name, "Results": [{"Histogram": [*rows]}]} if name == RESULTS_FORMAT:
            return _count_rows(rows)
    raise ValueError(f"they are not one histogram in the format {RESULTS_FORMAT}")


def _count_rows(rows: list[object]) -> Counter[tuple[int, ...]]:
    counts: Counter[tuple[int, ...]] = Counter()
    for number, row in enumerate(rows, 1):
        match row:
            case {"Outcome": {"Error": _}}:
                pass
            case {"Outcome": [*bits], "Count": int(count)} if count >= 0 and all(
                isinstance(bit, int) for bit in bits
            ):
                counts[tuple(bits)] += count
            case _:
                raise ValueError(f"row {number} of the histogram is not a list of bits and a count")
    return counts
