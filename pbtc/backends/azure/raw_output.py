"""Keeping a job's output as it came, when it cannot be decoded."""

from itertools import count
from pathlib import Path

from pbtc.files.atomic import change_files, sole_writer


def save_raw(payload: bytes, record: Path) -> Path:
    """Writes it whole beside the job's record, and never over another file. Raises OSError."""
    with sole_writer(record.parent):
        for number in count(1):
            path = record.with_name(f"{record.stem}{'' if number == 1 else f'-{number}'}.raw")
            if not path.is_symlink() and not path.exists():
                change_files(path.parent, {path: payload})
                break
            if path.is_file() and path.read_bytes() == payload:
                break
    return path
