"""A scan's points as lines of CSV, under columns that may have been chosen for other points."""

import csv
import io
from collections.abc import Iterable, Sequence

from pbtc.scan.result import ScanPoint, figure_rows, whole_row

_FORMULA_STARTS = ("=", "+", "-", "@")


def keys_of(points: Iterable[ScanPoint]) -> list[str]:
    """The columns between the parameters and `error`, in the order in which they first occur."""
    rows = (row for point in points for row in figure_rows(point))
    return list(dict.fromkeys(key for row in rows for key in row))


def whole_csv(points: Sequence[ScanPoint]) -> bytes:
    keys = keys_of(points)
    return csv_header(points[0], keys) + csv_rows(points, keys) if points else b""


def csv_header(point: ScanPoint, keys: Sequence[str]) -> bytes:
    """Any point of the scan will do, as it only gives the parameters' names."""
    return _encoded([whole_row(point, {}, {key: key for key in keys})])


def csv_rows(points: Iterable[ScanPoint], keys: Sequence[str]) -> bytes:
    headings = {key: key for key in keys}
    return _encoded(
        whole_row(point, row, headings).values() for point in points for row in figure_rows(point)
    )


def _encoded(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
    return text.getvalue().encode(errors="replace")


def _inert(value: object) -> object:
    """A cell that a spreadsheet cannot take for a formula: such text gets an apostrophe first."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value
