"""Loading a Q# project into qdk, with telemetry off and qdk's failures turned into messages."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log_blocking

_LOADED_EACH_SECOND = 2e5  # Characters of Q#.


def telemetry_setting() -> dict[str, str]:
    """What the environment needs so that qdk's telemetry is off, unless the user has set it."""
    is_set = any(map(os.environ.get, ("QDK_PYTHON_TELEMETRY", "QSHARP_PYTHON_TELEMETRY")))
    return {} if is_set else {"QDK_PYTHON_TELEMETRY": "none"}


def import_qdk() -> Any:
    os.environ.update(telemetry_setting())  # qdk reads it once, when it is imported.
    import qdk

    return qdk


@contextmanager
def qdk_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except (PbtError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as failure:  # A Rust panic is not an Exception.
        raise error(Code.QDK, f"qdk failed while {doing}: {failure}") from failure


def log_loading(characters: int) -> None:
    log_blocking("loading the Q# into qdk", characters / _LOADED_EACH_SECOND)


def load_project(files: Mapping[str, str], profile: str = "Unrestricted") -> Any:
    """A fresh `qdk.Context` holding the project whose files are given by relative path."""
    log_loading(sum(map(len, files.values())))
    qdk = import_qdk()
    with TemporaryDirectory(prefix="pbtc-") as root:
        try:
            for name, text in files.items():
                path = Path(root, name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
        except OSError as failure:
            message = f"cannot write the Q# to the temporary folder {root}: {failure.strerror}"
            raise error(Code.OUTPUT, message, help="set TMPDIR to a folder with room") from None
        with qdk_errors("loading the Q# project"):
            return qdk.Context(
                project_root=root, target_profile=getattr(qdk.TargetProfile, profile)
            )
