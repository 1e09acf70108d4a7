"""A lock that admits one writer at a time to a folder, among threads and among processes."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock

LOCK = ".pbtc-lock"

_threads = RLock()
_held: dict[Path, bool] = {}


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Locks the folder, and yields whether other processes are locked out as well as threads.

    The lock is re-entrant, and the system frees it if its process is killed.
    """
    real = Path(os.path.realpath(folder))
    with _threads:
        if real in _held:
            yield _held[real]
            return
        with _file_lock(real / LOCK) as _held[real]:
            try:
                yield _held[real]
            finally:
                del _held[real]


@contextmanager
def _file_lock(path: Path) -> Iterator[bool]:
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    while True:
        try:
            # A file that is open for writing, since NFS locks nothing else among its clients.
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except FileNotFoundError:
            raise
        except OSError:  # If the folder takes no file, a write there will say why.
            break
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            except OSError:  # The file system has no locks.
                path.unlink(missing_ok=True)
                break
            # Each holder removes the file, so the one that was waited for may be gone.
            if _is_at(descriptor, path):
                try:
                    yield True
                finally:
                    with suppress(OSError):
                        path.unlink()
                    fcntl.flock(descriptor, fcntl.LOCK_UN)  # A forked child may have it open.
                return
        finally:
            os.close(descriptor)
    yield False


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except OSError:
        return False
