"""Wrappers of standard output and error, so that no failed or partial write goes unnoticed."""

import errno
import io
import os
import select
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from pbtc.cli.terminal import CLOSED_PIPE, exit_status
from pbtc.diagnostics.errors import Code, error


def with_checked_streams(command: Callable[[], int]) -> int:
    """Runs the command. Returns its exit status, or a failing one if output was lost."""
    out, err = _Checked(sys.__stdout__, is_vital=True), _Checked(sys.__stderr__, is_vital=False)
    with redirect_stdout(out.in_place_of(sys.stdout)), redirect_stderr(err.in_place_of(sys.stderr)):
        status = 0
        with suppress(_OutputLost):
            status = command()
        out.check_delivery()
        # Closing standard error beforehand is a way to ask for silence.
        failure = out.failure or (err.failure if sys.__stderr__ and not status else None)
        if not failure:
            return status
        if failure.errno == errno.EPIPE:
            return CLOSED_PIPE
        refusal = error(Code.OUTPUT, f"cannot write standard output: {failure.strerror}")
        if out.failure:
            print(refusal, file=sys.stderr)
        return exit_status(refusal)


class _OutputLost(SystemExit):
    """Ends a command whose output failed. Not an `Exception`, which click or pygls would catch."""


class _Checked(io.RawIOBase):
    """A standard stream that writes all that it is given, or records the `failure`.

    Python's unbuffered streams drop the rest of a partial write. If it `is_vital`, a failure
    ends the command, and after any failure nothing more is written.
    """

    def __init__(self, stream: TextIO | None, is_vital: bool) -> None:
        self._stream, self._is_vital, self._is_used = stream, is_vital, False
        self.name = stream.name if stream else ""
        self.failure: OSError | None = None

    def in_place_of(self, current: TextIO) -> TextIO:
        """The text stream to use for `current`: this one, unless a caller has redirected it."""
        if current is not self._stream:
            if isinstance(current, io.TextIOWrapper):
                current.reconfigure(errors="replace")
            return current
        if current:
            current.flush()
        encoding = current.encoding if current else "utf-8"
        return io.TextIOWrapper(self, encoding, errors="replace", write_through=True)

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self.failure:
                self._is_used = True
                rest = rest[self._write_some(rest) :]
        except OSError as failure:
            self.failure = failure
            if self._is_vital:
                raise _OutputLost from None
        return len(data)

    def check_delivery(self) -> None:
        """Closes a copy of the descriptor, as NFS may report a full disk only on a close."""
        if self._is_used and not self.failure:
            try:
                os.close(os.dup(self.fileno()))
            except OSError as failure:
                self.failure = failure

    def _write_some(self, data: memoryview) -> int:
        descriptor = self.fileno()
        assert self._stream
        raw: Any = getattr(self._stream.buffer, "raw", self._stream.buffer)
        count: int | None = raw.write(data)
        if count is None:  # The parent process left a pipe non-blocking, and it is full.
            select.select([], [descriptor], [])
        return count or 0

    def fileno(self) -> int:
        if not self._stream:
            raise OSError(errno.EBADF, "it is closed")
        return self._stream.fileno()

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def writable(self) -> bool:
        return True
