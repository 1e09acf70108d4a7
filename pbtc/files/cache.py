"""Keeping what each process would otherwise work out again, beside pbtc's own bytecode.

Whoever can write there can already change pbtc. As with bytecode, nothing is written under
`PYTHONDONTWRITEBYTECODE`, and an entry that cannot be read or written is just made afresh.
"""

import os
import pickle
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from importlib.util import cache_from_source
from pathlib import Path
from tempfile import mkstemp
from typing import TypeVar

T = TypeVar("T")

FOLDER = Path(cache_from_source(__file__)).parent
_SEAL_BYTES = sha256().digest_size


def kept(name: str, inputs: object, make: Callable[[], T]) -> T:
    """The result of `make`, which must depend only on what `repr(inputs)` shows."""
    if sys.platform == "win32":  # There, a file's status does not say who can write it.
        return make()
    path = FOLDER / f"{name}.{sys.implementation.cache_tag}.pickle"
    key = repr((sys.version, inputs)).encode()
    with suppress(OSError):
        if data := _read(path, key):
            found: T = pickle.loads(data)
            return found
    made = make()
    if not sys.dont_write_bytecode:
        with suppress(OSError, RecursionError):  # Pickling recurses, and the stack may be deep.
            _write(path, key, made)
    return made


def _seal(key: bytes, data: bytes) -> bytes:
    """An entry's first bytes, which do not match if it is stale or damaged."""
    return sha256(sha256(key).digest() + data).digest()


def _is_open_to_all(folder: Path) -> bool:
    return bool(folder.stat().st_mode & stat.S_IWOTH)


def _read(path: Path, key: bytes) -> bytes | None:
    if _is_open_to_all(path.parent):
        return None
    # Without O_NONBLOCK, opening a named pipe would wait for ever.
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK)) as file:
        status = os.fstat(file.fileno())
        is_trusted = status.st_uid in (os.geteuid(), os.stat(__file__).st_uid)
        is_shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if not stat.S_ISREG(status.st_mode) or not is_trusted or is_shared:
            return None
        seal, data = file.read(_SEAL_BYTES), file.read()
    return data if seal == _seal(key, data) else None


def _write(path: Path, key: bytes, value: object) -> None:
    if _is_open_to_all(path.parent):
        return
    descriptor, draft = mkstemp(dir=path.parent, prefix=path.name)
    try:
        with open(descriptor, "wb") as file:
            data = pickle.dumps(value)
            file.write(_seal(key, data) + data)
        os.chmod(draft, 0o644)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
