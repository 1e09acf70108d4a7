"""Printing a scan's CSV to a stream, where the header cannot be changed once it is written."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from pbtc.diagnostics.progress import log
from pbtc.scan.output.csv_text import csv_header, csv_rows, keys_of
from pbtc.scan.result import ScanPoint
from pbtc.scan.signals import uninterrupted


class CsvStream:
    """Writes a point's rows once all earlier points have finished and the columns are certain.

    `optional_keys` has, for each point in order, a column that it may have and others may lack.
    """

    def __init__(self, write: Callable[[bytes], None], optional_keys: Iterable[str | None]) -> None:
        self._write = write
        self._optional = (key for key in optional_keys if key)
        self._awaited: str | None = None
        self._keys: dict[str, None] = {}
        self._ready = self._written = 0  # How many of the first points are finished, and written.

    def advance(self, finished: Mapping[int, ScanPoint]) -> None:
        """Writes the rows that are now ready, given all `finished` points by index."""
        while not self._written and self._ready in finished:
            self._keys |= dict.fromkeys(keys_of([finished[self._ready]]))
            self._ready += 1
        if self._written or (self._keys and self._has_every_column()):
            while self._ready in finished:
                self._ready += 1
            self._flush([finished[index] for index in range(self._written, self._ready)])

    def finish(self, finished: Mapping[int, ScanPoint]) -> None:
        """Writes all remaining rows, even those after a point that never finished."""
        rest = [finished[index] for index in sorted(finished)[self._written :]]
        if not self._written:
            self._keys = dict.fromkeys(keys_of(rest))
        self._flush(rest)

    def _has_every_column(self) -> bool:
        while self._awaited is None or self._awaited in self._keys:
            if (awaited := next(self._optional, None)) is None:
                return True
            self._awaited = awaited
        return False

    def _flush(self, points: Sequence[ScanPoint]) -> None:
        if not points:
            return
        keys = list(self._keys)
        for key in keys_of(points):
            if key not in self._keys:
                log.warning("the CSV's header lacks `%s`, which `--output` would keep", key)
        header = b"" if self._written else csv_header(points[0], keys)
        with uninterrupted():
            self._write(header + csv_rows(points, keys))
            self._written += len(points)
