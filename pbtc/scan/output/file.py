"""`--output`: a CSV file that gains each point's rows as it finishes, and that a scan resumes."""

import csv
import os
import re
import stat
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from pbtc.diagnostics.progress import log
from pbtc.driver.program import Parameters
from pbtc.files.atomic import change_files
from pbtc.scan.grid import label
from pbtc.scan.output.csv_text import csv_header, csv_rows, keys_of, whole_csv
from pbtc.scan.output.identity import Identity
from pbtc.scan.output.journal import Journal, append_whole, refusal, writing
from pbtc.scan.result import ScanPoint
from pbtc.scan.signals import uninterrupted

_FAILED_ROW = re.compile(rb'[-+.,\de]*"?E\d{3}: ')  # Parameters, empty cells and an error.


class ScanFile:
    """The CSV at `path`. Its `points` are by index, and start as those that it already holds."""

    def __init__(self, path: Path, journal: Journal, points: dict[int, ScanPoint]) -> None:
        self._path, self._journal, self.points = path, journal, points
        self._keys: list[str] | None = (
            None  # The columns of the file, once this run has written it.
        )

    def add(self, index: int, point: ScanPoint) -> None:
        """A point that failed stays out of the journal, so that the next run tries it again."""
        if point.result:
            self._journal.add(label(point.parameters), point.result)
        self.points[index] = point
        if self._keys is None or not set(keys_of([point])) <= set(self._keys):
            self.rewrite()
        else:
            with writing(self._path), FileIO(self._path, "a") as file:
                append_whole(file, csv_rows([point], self._keys))

    def rewrite(self) -> None:
        """Makes the file what `--csv` prints: every column, and the rows in the scan's order."""
        if points := [self.points[index] for index in sorted(self.points)]:
            data, real = whole_csv(points), Path(os.path.realpath(self._path))
            with writing(self._path):
                if not real.exists() or real.read_bytes() != data:
                    change_files(real.parent, {real: data})
            self._keys = keys_of(points)


@contextmanager
def scan_file(path: Path, identity: Identity, points: Sequence[Parameters]) -> Iterator[ScanFile]:
    """Opens the file for a scan of `points`, or refuses it and leaves it as it is."""
    with writing(path):
        _check_is_writable(path)
        real = Path(os.path.realpath(path)) if path.is_symlink() else path
        beside = real.with_name(f"{real.name}.journal")
        _check_is_writable(beside)
        if _content(path) and not _content(beside):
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
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            reason = "it is a folder" if stat.S_ISDIR(mode) else "it is not a plain file"
            raise refusal(path, reason, "name a file with `--output`, or print rows with `--csv`")
        if not mode & stat.S_IWUSR:  # A rename would ignore the file's own permissions.
            raise refusal(path, "it is read-only")


def _content(path: Path) -> bytes:
    # Git may have changed the line ends, which is no edit.
    return path.read_bytes().replace(b"\r\n", b"\n") if path.exists() else b""


def _resumed(
    path: Path, journal: Journal, identity: Identity, points: Sequence[Parameters]
) -> dict[int, ScanPoint]:
    """The points that are done. Removing the CSV is the way to start again."""
    with writing(path):
        present, exists = _content(path), path.exists()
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
    """Whether each whole line of the file is the header, a row of these points, or an error."""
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
