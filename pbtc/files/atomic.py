"""Changing files so that a failure, Ctrl-C or another writer never leaves them half changed."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pbtc.files.lock import locked
from pbtc.files.staging import (
    commit,
    recover_abandoned,
    remove_if_empty,
    staging_folder,
    write_synced,
)

_TRIES = 20


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Creates and locks the folder, and rolls back what a killed writer left half done.

    Read and change the folder within one such block. A failure removes a newly made folder.
    """
    made: set[Path] = set()
    try:
        with ExitStack() as stack:
            for tries_left in reversed(range(_TRIES)):
                made.update(up for up in (folder, *folder.parents) if not up.exists())
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(_alone_in(folder))
                    break
                except FileNotFoundError:  # A writer that failed has just removed its new folder.
                    if not tries_left:
                        raise
            yield
    except BaseException:
        remove_if_empty(made)
        raise


def change_files(folder: Path, written: Mapping[Path, bytes], removed: Iterable[Path] = ()) -> None:
    """Writes and removes files under `folder`: all of them, or on a failure none.

    The change is committed once the last of `written` is in place.
    """
    *earlier, _ = written
    with sole_writer(folder), staging_folder(folder) as stage:
        commit(stage, written, [path for path in (*removed, *earlier) if path.exists()])


def create_file(path: Path, data: bytes) -> None:
    """Atomically creates a file in an existing folder. Raises FileExistsError if it is there."""
    with _alone_in(path.parent), staging_folder(path.parent) as stage:
        write_synced(draft := stage / "draft", data)
        try:
            os.link(draft, path)  # Unlike a rename, this fails if the name is taken.
        except OSError:
            path.touch(exist_ok=False)  # Where there are no hard links, claim the name first.
            draft.replace(path)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    with locked(folder) as is_exclusive:
        if is_exclusive:  # Otherwise a staging folder may belong to a live writer.
            recover_abandoned(folder)
        yield
