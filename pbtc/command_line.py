"""The commands that pbtc prints, written so that a POSIX shell runs what they say."""

import os
import shlex
from collections.abc import Mapping
from os import PathLike


def command_line(
    verb: str,
    file: str | PathLike[str] | None = None,
    defines: Mapping[str, object] | None = None,
    flags: Mapping[str, object] | None = None,
) -> str:
    """One line of printable text, whatever its parts hold."""
    words = ["pbtc", verb]
    if file is not None:
        name = os.fspath(file)
        words.append(_quoted(f"./{name}" if name.startswith("-") else name))
    words += (f"-D {_quoted(f'{k}={v}')}" for k, v in sorted((defines or {}).items()))
    return " ".join([*words, *written_flags(flags or {})])


def written_flags(flags: Mapping[str, object]) -> list[str]:
    """True is a bare flag, and None and False are no flag. 0 is a value like any other."""
    return [
        f"--{name}" if value is True else f"--{name} {_quoted(str(value))}"
        for name, value in flags.items()
        if value is not None and value is not False
    ]


def _quoted(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # A comment, a page or a terminal would change such a character, so it is spelt in bytes.
    return f"$'{''.join(map(_escaped, word))}'"


def _escaped(character: str) -> str:
    if character.isprintable():
        return "\\" * (character in "\\'") + character
    try:
        data = os.fsencode(character)
    except UnicodeEncodeError:
        data = character.encode(errors="replace")
    return "".join(f"\\{byte:03o}" for byte in data)
