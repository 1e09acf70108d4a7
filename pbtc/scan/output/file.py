"""`--output`: a CSV file that grows as a scan's points finish, and from which a scan resumes."""

import csv
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from pbtc.diagnostics.progress import log
from pbtc.driver.program import Parameters
from pbtc.files.atomic import change_files
from pbtc.files.output import content_of, why_unwritable, writing
from pbtc.scan.grid import label
from pbtc.scan.output.csv_text import csv_header, csv_rows, keys_of, whole_csv
from pbtc.scan.output.identity import Identity
from pbtc.scan.output.journal import Journal, append_whole, refusal
from pbtc.scan.result import ScanPoint
from pbtc.scan.signals import uninterrupted

_FAILED_ROW = re.compile(rb'[-+.,\de]*"?E\d{3}: ')  # Parameters, empty cells and an error.


class ScanFile:
    """A scan's output CSV and its journal. `points` holds the finished points, by index."""

    def __init__(self, path: Path, journal: Journal, points: dict[int, ScanPoint]) -> None:
        self._path, self._journal, self.points = path, journal, points
        self._keys: list[str] | None = None  # The file's columns, once this run has written it.

    def add(self, index: int, point: ScanPoint) -> None:
        """Saves a finished point. A failed one is not journalled, so the next run retries it."""
        if point.result:
            self._journal.add(label(point.parameters), point.result)
        self.points[index] = point
        if self._keys is None or not set(keys_of([point])) <= set(self._keys):
            self.rewrite()
        else:
            with writing(self._path), FileIO(self._path, "a") as file:
                append_whole(file, csv_rows([point], self._keys))

    def rewrite(self) -> None:
        """Rewrites the file as `--csv` would print it: all columns, and rows in scan order."""
        if points := [self.points[index] for index in sorted(self.points)]:
            data, real = whole_csv(points), Path(os.path.realpath(self._path))
            with writing(self._path):
                if not real.exists() or real.read_bytes() != data:
                    change_files(real.parent, {real: data})
            self._keys = keys_of(points)


@contextmanager
def scan_file(path: Path, identity: Identity, points: Sequence[Parameters]) -> Iterator[ScanFile]:
    """Opens or resumes a scan's output file. One that is not this scan's is refused, untouched."""
    with writing(path):
        _check_is_writable(path)
        real = Path(os.path.realpath(path)) if path.is_symlink() else path
        beside = real.with_name(f"{real.name}.journal")
        _check_is_writable(beside)
        if content_of(path) and not content_of(beside):
            raise refusal(path, f"no scan wrote it with `--output`, or {beside} is gone")
        real.parent.mkdir(parents=True, exist_ok=True)
    journal = Journal(beside)
    try:
        file = ScanFile(path, journal, _resumed(path, journal, identity, points))
        if file.points:
            log.warning(
                "resuming %s, which has %d of %d points", path, len(file.points), len(points)
            )
        if path.suffix.lower() in (".json", ".jsonl"):
            log.warning("`--output` writes CSV, whatever the name; `--json` prints JSON")
        try:
            yield file
        finally:
            with uninterrupted():
                file.rewrite()
    finally:
        journal.close(remove=not os.path.exists(path))


def _check_is_writable(path: Path) -> None:
    if "\0" in str(path):
        raise refusal(path, "its name has a null character", None)
    with suppress(FileNotFoundError):
        if reason := why_unwritable(path):
            hint = "name a file with `--output`, or print rows with `--csv`"
            raise refusal(path, reason) if path.is_file() else refusal(path, reason, hint)


def _resumed(
    path: Path, journal: Journal, identity: Identity, points: Sequence[Parameters]
) -> dict[int, ScanPoint]:
    """The points that an earlier run finished, by index. There are none if its CSV is deleted."""
    with writing(path):
        present, exists = content_of(path), path.exists()
    earlier = journal.identity() if exists else None
    difference = identity.difference(earlier) if earlier else "its journal is damaged"
    if difference and present:
        raise refusal(path, difference)
    if difference:
        journal.restart(identity)
        return {}
    waiting = defaultdict(list)
    for index, parameters in enumerate(points):
        waiting[label(parameters)].append(index)
    done = {}
    for where, result in journal.resume():
        if not waiting[where]:
            raise refusal(path, f"it has a point at {where}, which this scan lacks")
        index = waiting[where].pop(0)
        done[index] = ScanPoint(points[index], result, None)
    if not _is_made_of(present, [done[index] for index in sorted(done)], points[0]):
        raise refusal(path, "it was edited or replaced after the scan wrote it")
    return done


def _is_made_of(present: bytes, done: Sequence[ScanPoint], parameters: Parameters) -> bool:
    """Whether the CSV is unedited: each full line is the header, a `done` row, or an error."""
    *lines, cut = present.split(b"\n")
    if not lines:
        return whole_csv(done).startswith(cut)
    try:
        (headings,) = csv.reader([lines[0].decode()])
    except (ValueError, csv.Error):
        return False
    known = set(keys_of(done))
    keys = [key for key in headings[len(parameters) : -1] if key in known]
    if lines[0] + b"\n" != csv_header(ScanPoint(parameters, None, None), keys):
        return False
    rows = set(csv_rows(done, keys).split(b"\n"))
    return all(line in rows or _FAILED_ROW.match(line) for line in lines[1:])
