"""Changing files so that a failure, Ctrl-C or another writer never leaves them half changed."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pbtc.files.lock import locked
from pbtc.files.stage import (
    carry_out,
    new_stage,
    remove_if_empty,
    settle,
    settle_abandoned,
    write_synced,
)

_TRIES = 20


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Makes the folder, keeps other writers out, and undoes what a killed one left half done.

    Look at what is there and change it within one such block. A failure removes a new folder.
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

    The change counts once the last of `written` is in place.
    """
    *earlier, _ = written
    with sole_writer(folder), _staging(folder) as stage:
        carry_out(stage, written, [path for path in (*removed, *earlier) if path.exists()])


def create_file(path: Path, data: bytes) -> None:
    """Writes a whole file into a folder that exists, or raises FileExistsError."""
    with _alone_in(path.parent), _staging(path.parent) as stage:
        write_synced(draft := stage / "draft", data)
        try:
            os.link(draft, path)  # Unlike a rename, this fails if the name is taken.
        except OSError:
            path.touch(exist_ok=False)  # Where there are no hard links, claim the name first.
            draft.replace(path)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    with locked(folder) as is_exclusive:
        if is_exclusive:  # Otherwise a stage may be that of a writer at work.
            settle_abandoned(folder)
        yield


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    stage = new_stage(folder)
    try:
        stage.mkdir()
        yield stage
    finally:
        settle(stage)
