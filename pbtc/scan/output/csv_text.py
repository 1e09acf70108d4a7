"""Formatting a scan's points as lines of CSV, under a given list of columns."""

import csv
import io
from collections.abc import Iterable, Sequence

from pbtc.scan.result import ScanPoint, full_row, result_rows

_FORMULA_STARTS = ("=", "+", "-", "@")


def keys_of(points: Iterable[ScanPoint]) -> list[str]:
    """The CSV columns of the points' results, in order of first occurrence."""
    rows = (row for point in points for row in result_rows(point))
    return list(dict.fromkeys(key for row in rows for key in row))


def whole_csv(points: Sequence[ScanPoint]) -> bytes:
    keys = keys_of(points)
    return csv_header(points[0], keys) + csv_rows(points, keys) if points else b""


def csv_header(point: ScanPoint, keys: Sequence[str]) -> bytes:
    """The CSV header line. Any point of the scan will do: it gives the parameters' names."""
    return _encoded([full_row(point, {}, {key: key for key in keys})])


def csv_rows(points: Iterable[ScanPoint], keys: Sequence[str]) -> bytes:
    headings = {key: key for key in keys}
    return _encoded(
        full_row(point, row, headings).values() for point in points for row in result_rows(point)
    )


def _encoded(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_escape_formula, line) for line in lines)
    return text.getvalue().encode(errors="replace")


def _escape_formula(value: object) -> object:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value
