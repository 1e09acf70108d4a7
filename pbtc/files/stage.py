"""The temporary folder of one change, from which a change that was cut short can be undone.

It holds the drafts `new-N`, the files `old-N` that have been moved aside, and a journal. The change
counts once its last draft has left.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from uuid import uuid4

_NAME = re.compile(r"\.pbtc-[0-9a-f]{32}\.tmp")
_JOURNAL = "journal.json"


def new_stage(folder: Path) -> Path:
    """A name for a stage, which the caller makes and later passes to `settle`."""
    return folder / f".pbtc-{uuid4().hex}.tmp"


def write_synced(path: Path, data: bytes) -> None:
    """Writes a file and syncs it, since some file systems report a full disk only then."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def carry_out(stage: Path, written: Mapping[Path, bytes], displaced: Sequence[Path]) -> None:
    """Moves the `displaced` files into the stage, and puts those that are `written` in place."""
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


def settle(stage: Path) -> None:
    """Undoes the change unless it is complete, and removes the stage. If that fails, it stays."""
    try:
        journal = json.loads((stage / _JOURNAL).read_bytes())
    except (OSError, ValueError, RecursionError):
        journal = None  # Nothing is moved before the journal is whole.
    match journal:
        case {"folders": list(folders), "old": list(old), "new": dict(new)}:
            is_cut_short = (stage / f"new-{len(new) - 1}").exists()
            if is_cut_short and all(_is_inside(stage.parent, n) for n in (*folders, *old, *new)):
                _undo(stage, old, new)
                remove_if_empty(stage.parent / name for name in folders)
            (stage / _JOURNAL).unlink()  # First, as it is true only of the whole stage.
    shutil.rmtree(stage, ignore_errors=True)


def settle_abandoned(folder: Path) -> None:
    """Settles the stages of writers that were killed. The caller holds the folder's lock."""
    with suppress(PermissionError):  # A folder may take files without listing them.
        for path in list(folder.iterdir()):
            if _NAME.fullmatch(path.name) and not path.is_symlink():
                settle(path)


def remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()


def _undo(stage: Path, old: list[str], new: dict[str, str]) -> None:
    """A file that the user has changed or made since then stays as it is."""
    for number, (name, wanted) in enumerate(new.items()):
        path, draft = stage.parent / name, stage / f"new-{number}"
        if not draft.exists() and path.is_file() and digest(path.read_bytes()) == wanted:
            os.replace(path, draft)
    for number, name in enumerate(old):
        path, kept = stage.parent / name, stage / f"old-{number}"
        if kept.exists() and path.parent.is_dir() and not os.path.lexists(path):
            os.replace(kept, path)


def _is_inside(folder: Path, name: object) -> bool:
    """A stage may have come with a copied folder, so its journal is not trusted."""
    if not isinstance(name, str) or "\0" in name:
        return False
    return Path(os.path.realpath(folder / name)).is_relative_to(os.path.realpath(folder))


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()
