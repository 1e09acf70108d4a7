"""The write-ahead journal beside a scan's CSV, which identifies the scan and holds its results.

Each line is JSON: first the scan's identity, and then a point. A line is on the disk before its
rows reach the CSV, so the CSV can always be made again.
"""

import errno
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from io import FileIO
from pathlib import Path

from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.files.output import writing
from pbtc.scan.columns import PointResult
from pbtc.scan.output.encoding import decoded, encoded
from pbtc.scan.output.identity import Identity

_KEY = "pbtc scan"
_START = f'{{"{_KEY}": '.encode()
_HELP = "move it away, or name another file with `--output`"


class Journal:
    """A scan's open journal file, locked against other scans until it is closed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with writing(path):
            self._file = FileIO(path, "a+")
            try:
                _lock(self._file)
                self._file.seek(0)
                data = self._file.readall()
                if not _START.startswith(data[: len(_START)]):
                    raise refusal(path, "pbtc did not write it")
            except BaseException:
                self._file.close()
                raise
        self._lines = data.split(b"\n")[:-1]  # A last line with no end was cut short.

    def identity(self) -> Identity | None:
        with self._reading():
            return Identity(**json.loads(self._lines[0])[_KEY]) if self._lines else None

    def resume(self) -> list[tuple[str, PointResult]]:
        """Reads each journalled point's label and result, and drops an incomplete last line."""
        with self._reading():
            records = [json.loads(line) for line in self._lines[1:]]
            results = [(str(record["point"]), decoded(record["result"])) for record in records]
            if not all(isinstance(result, PointResult) for _, result in results):
                raise ValueError
        with writing(self.path):
            self._file.truncate(sum(len(line) + 1 for line in self._lines))
        return results

    def restart(self, identity: Identity) -> None:
        with writing(self.path):
            self._file.truncate(0)
        self._append({_KEY: asdict(identity)})

    def add(self, label: str, result: PointResult) -> None:
        self._append({"point": label, "result": encoded(result)})

    def close(self, remove: bool) -> None:
        self._file.close()
        if remove:
            with suppress(OSError):
                self.path.unlink()

    def _append(self, record: object) -> None:
        with writing(self.path):
            append_whole(self._file, json.dumps(record).encode() + b"\n")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, KeyError, RecursionError):
            message = f"cannot resume from {self.path}: it is damaged"
            hint = "move it and its CSV away, or name another file with `--output`"
            raise error(Code.OUTPUT, message, help=hint) from None


def append_whole(file: FileIO, data: bytes) -> None:
    """Appends the data and syncs the file. On a failure, truncates it to its earlier size."""
    size = file.seek(0, os.SEEK_END)
    try:
        while data:
            data = data[file.write(data) :]
        os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            file.truncate(size)
        raise


def refusal(path: Path, reason: str, hint: str | None = _HELP) -> PbtError:
    return error(Code.OUTPUT, f"will not write to {path}: {reason}", help=hint)


def _lock(file: FileIO) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise OSError(errno.EBUSY, "another scan is using it") from None
    except OSError:
        pass  # Some clusters' file systems have no locks, and a scan there must still run.
