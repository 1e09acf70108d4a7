"""The staging folder of an atomic change to files, from which it can be rolled back.

It holds the new files `new-N`, the replaced files `old-N`, and a journal. The change is committed
once the last new file has been moved into place.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from uuid import uuid4

_NAME = re.compile(r"\.pbtc-[0-9a-f]{32}\.tmp")
_JOURNAL = "journal.json"


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """A new staging folder inside `folder`. An incomplete change is rolled back on leaving."""
    stage = folder / f".pbtc-{uuid4().hex}.tmp"
    try:
        stage.mkdir()
        yield stage
    finally:
        _clean_up(stage)


def write_synced(path: Path, data: bytes) -> None:
    """Writes a file and syncs it, since some file systems report a full disk only then."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def commit(stage: Path, written: Mapping[Path, bytes], displaced: Sequence[Path]) -> None:
    """Moves the `displaced` files into the staging folder, then the `written` ones into place."""
    folder = stage.parent
    folders = sorted({up for path in written for up in path.parents if not up.exists()})
    for number, (path, data) in enumerate(written.items()):
        write_synced(draft := stage / f"new-{number}", data)
        with suppress(OSError):
            shutil.copymode(path, draft)
    journal = {
        "folders": [str(path.relative_to(folder)) for path in folders],
        "old": [str(path.relative_to(folder)) for path in displaced],
        "new": {str(path.relative_to(folder)): digest(data) for path, data in written.items()},
    }
    write_synced(stage / _JOURNAL, json.dumps(journal).encode())
    for path in folders:
        path.mkdir(exist_ok=True)
    for number, path in enumerate(displaced):
        os.replace(path, stage / f"old-{number}")
    for number, path in enumerate(written):
        os.replace(stage / f"new-{number}", path)


def _clean_up(stage: Path) -> None:
    """Rolls the change back unless it is complete, and then removes its staging folder."""
    try:
        journal = json.loads((stage / _JOURNAL).read_bytes())
    except (OSError, ValueError, RecursionError):
        journal = None  # Nothing is moved before the journal is complete.
    match journal:
        case {"folders": list(folders), "old": list(old), "new": dict(new)}:
            is_cut_short = (stage / f"new-{len(new) - 1}").exists()
            if is_cut_short and all(_is_inside(stage.parent, n) for n in (*folders, *old, *new)):
                _undo(stage, old, new)
                remove_if_empty(stage.parent / name for name in folders)
            (stage / _JOURNAL).unlink()  # First, as it describes only an intact staging folder.
    shutil.rmtree(stage, ignore_errors=True)


def recover_abandoned(folder: Path) -> None:
    """Rolls back the changes of writers that were killed. The caller holds the folder's lock."""
    with suppress(PermissionError):  # A folder may take files without listing them.
        for path in list(folder.iterdir()):
            if _NAME.fullmatch(path.name) and not path.is_symlink():
                _clean_up(path)


def remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()


def _undo(stage: Path, old: list[str], new: dict[str, str]) -> None:
    """Restores the old files, except any that the user has changed or created since."""
    for number, (name, wanted) in enumerate(new.items()):
        path, draft = stage.parent / name, stage / f"new-{number}"
        if not draft.exists() and path.is_file() and digest(path.read_bytes()) == wanted:
            os.replace(path, draft)
    for number, name in enumerate(old):
        path, kept = stage.parent / name, stage / f"old-{number}"
        if kept.exists() and path.parent.is_dir() and not os.path.lexists(path):
            os.replace(kept, path)


def _is_inside(folder: Path, name: object) -> bool:
    """Whether a journal's path stays in `folder`. A journal may be a stranger's, so we check."""
    if not isinstance(name, str) or "\0" in name:
        return False
    return Path(os.path.realpath(folder / name)).is_relative_to(os.path.realpath(folder))


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()
