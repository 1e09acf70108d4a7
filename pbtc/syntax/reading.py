"""Reads source files in any common encoding, with any line endings."""

import codecs
from difflib import get_close_matches
from pathlib import Path

from pbtc import limits
from pbtc.diagnostics.errors import Code, did_you_mean, error
from pbtc.diagnostics.source import Source, Span
from pbtc.files.bundled import bundled

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_source(path: Path, wanted_at: Span | None = None, name: str | None = None) -> Source:
    try:
        if path.exists() and not path.is_file():
            raise error(Code.UNREADABLE, f"cannot read {path}: it is not a file", wanted_at)
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as failure:
        reason = getattr(failure, "strerror", None) or str(failure)
        hint = _similar_file(path) if isinstance(failure, FileNotFoundError) else None
        raise error(
            Code.UNREADABLE, f"cannot read {path}: {reason}", wanted_at, help=hint
        ) from None
    if len(data) > limits.FILE_BYTES:
        raise error(
            Code.LIMIT,
            f"{path} is larger than {limits.FILE_BYTES:,} bytes",
            wanted_at,
            help="write repeated statements as loops, or split the file and import its parts",
        )
    text = _decoded(data)
    if "\0" in text:
        raise error(Code.UNREADABLE, f"cannot read {path}: it is not text", wanted_at)
    return source_of(text, name or str(path))


def source_of(text: str, name: str) -> Source:
    return Source(name, text.replace("\r\n", "\n").replace("\r", "\n"))


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # UTF-16 without a mark: the high byte of most characters is zero.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    return "".join(map(_decoded_line, data.removeprefix(codecs.BOM_UTF8).splitlines(True)))


def _decoded_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        code, mark, remark = line.partition(b"#")
        return _decoded_line(code) + "#" + _legacy(remark) if mark else _legacy(line)


def _legacy(data: bytes) -> str:
    return data.decode("cp1252", "replace")


def _similar_file(path: Path) -> str | None:
    pattern = "*.qs" if path.suffix == ".qs" else "*.pbt"
    try:
        # The suffix that they share would make any two short names look alike.
        alike = (
            one for one in path.parent.glob(pattern) if get_close_matches(path.stem, [one.stem])
        )
        nearby = did_you_mean(path.name, (one.name for one in alike))
        if not nearby and (bundled("samples") / f"{path.stem}.pbt").is_file():
            return f"`pbtc samples` copies out the samples, samples/{path.stem}.pbt among them"
        return nearby
    except OSError:
        return None
