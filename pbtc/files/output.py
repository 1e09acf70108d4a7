"""Writing output files atomically, and never over a file that the user made or edited."""

import json
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, error
from pbtc.files.atomic import change_files, sole_writer
from pbtc.files.staging import digest, remove_if_empty

MANIFEST = ".pbtc-manifest.json"
LLVM_COMMENT = "; {}"
QASM_COMMENT = "// {}"
HTML_COMMENT = "<!-- {} -->"

_FOREIGN = "pbtc did not write it"
_EDITED = "it was edited after pbtc wrote it"
_MARK = "written by pbtc, sha256 "
_HELP = "move it away, or name another place with `-o`"


def write_file(path: Path, text: str, *, comment: str) -> None:
    """Writes the text, and a last `comment` line with its hash, by which pbtc detects edits."""
    data = _encoded(text)
    data = _marked(data if data.endswith(b"\n") else data + b"\n", comment)
    check_replaceable(path, comment)  # Before a folder is made or locked, as /dev might be.
    with writing(path), sole_writer((real := Path(os.path.realpath(path))).parent):
        check_replaceable(path, comment)
        if content_of(real) != data:
            change_files(real.parent, {real: data})


def check_replaceable(path: Path, comment: str) -> None:
    """Raises if `write_file` would refuse the path, so that a caller can ask before long work."""
    with writing(path):
        _check_folder(path.parent)
        reason = why_unwritable(path) if path.exists() else None
        if not reason and (present := content_of(path)):
            reason = _why_not_marked(present, comment)
    if reason:
        raise PbtError(_refusal(path, reason))


def write_project(folder: Path, files: Mapping[str, str]) -> None:
    """Writes a project's files, and removes unedited files of an earlier build that it lacks."""
    if not all(map(_stays_inside, files)) or MANIFEST in files:
        raise error(Code.OUTPUT, f"a file of the project would lie outside {folder}")
    contents = {name: _encoded(files[name]) for name in sorted(files)}
    hashes = {name: digest(data) for name, data in contents.items()}
    with writing(folder):
        _check_folder(folder)
    with writing(folder), sole_writer(real := Path(os.path.realpath(folder))):
        earlier = _read_manifest(folder)
        clashes = [_clash(folder, name, hashes[name], earlier.get(name)) for name in contents]
        if any(clashes):
            raise PbtError(*dict.fromkeys(filter(None, clashes)))
        stale = [
            name
            for name in sorted(earlier.keys() - contents.keys())
            if not _clash(folder, name, earlier[name], None) and (folder / name).exists()
        ]
        contents[MANIFEST] = _encoded(json.dumps({"sha256": hashes}, indent=2) + "\n")
        written = {real / name: data for name, data in contents.items()}
        change_files(real, written, [real / name for name in stale])
        remove_if_empty({real / up for name in stale for up in Path(name).parents[:-1]})


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as failure:
        reason = getattr(failure, "strerror", None) or failure
        raise error(Code.OUTPUT, f"cannot write {path}: {reason}") from failure


def _refusal(path: Path, reason: str) -> Diagnostic:
    return Diagnostic(Code.OUTPUT, f"will not replace {path}: {reason}", help=_HELP)


def _encoded(text: str) -> bytes:
    return text.replace("\r\n", "\n").encode("utf-8", "replace")


def content_of(path: Path) -> bytes:
    """A file's bytes, or none if it is missing. CRLF becomes LF, as Git may have converted it."""
    return path.read_bytes().replace(b"\r\n", b"\n") if path.exists() else b""


def _marked(body: bytes, comment: str) -> bytes:
    return body + _encoded(comment.format(_MARK + digest(body)) + "\n")


def _why_not_marked(data: bytes, comment: str) -> str | None:
    if data == _marked(data[: data.rfind(b"\n", 0, -1) + 1], comment):
        return None
    return _EDITED if _MARK.encode() in data else _FOREIGN


def why_unwritable(path: Path) -> str | None:
    """Why an existing path cannot be replaced, whatever it contains."""
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode):
        return "it is a folder" if stat.S_ISDIR(mode) else "it is not a plain file"
    # A rename would ignore the file's own permissions.
    return None if mode & stat.S_IWUSR else "it is read-only"


def _check_folder(folder: Path) -> None:
    for step in (folder, *folder.parents):
        if step.exists() and not step.is_dir():
            raise PbtError(_refusal(step, "it is a file, and a folder is needed there"))


def _clash(folder: Path, name: str, wanted: str, earlier: str | None) -> Diagnostic | None:
    """The error, if any, that stops a project file from being overwritten, judged by hashes."""
    path = folder / name
    for step in (*(folder / up for up in Path(name).parents[:-1]), path):
        if step.is_symlink():
            return _refusal(step, "it is a link, and pbtc writes none")
        if step != path and step.exists() and not step.is_dir():
            return _refusal(step, _FOREIGN)
    if not path.exists():
        return None
    if obstacle := why_unwritable(path):
        return _refusal(path, obstacle)
    if digest(content_of(path)) in (wanted, earlier):
        return None
    return _refusal(path, _EDITED if earlier else _FOREIGN)


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # It splits at both `/` and `\`.
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _read_manifest(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not os.path.lexists(path):
        return {}
    try:
        manifest = json.loads(path.read_bytes()) if path.is_file() else None
    except (ValueError, RecursionError):
        manifest = None
    match manifest:
        case {"sha256": dict() as hashes} if all(map(_stays_inside, hashes)):
            return hashes
    raise PbtError(_refusal(path, "it is damaged, so pbtc cannot tell which files are its own"))
