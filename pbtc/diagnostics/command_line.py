"""Building the `pbtc …` commands that messages suggest, quoted for a POSIX shell or cmd.exe."""

import os
import re
import shlex
import sys
from collections.abc import Mapping
from os import PathLike


def command_line(
    verb: str,
    file: str | PathLike[str] | None = None,
    defines: Mapping[str, object] | None = None,
    flags: Mapping[str, object] | None = None,
) -> str:
    """A `pbtc` shell command as one line of printable text, whatever its arguments contain."""
    words = ["pbtc", verb]
    if file is not None:
        name = os.fspath(file)
        words.append(_quoted(f"./{name}" if name.startswith("-") else name))
    words += (f"-D {_quoted(f'{k}={v}')}" for k, v in sorted((defines or {}).items()))
    return " ".join([*words, *written_flags(flags or {})])


def written_flags(flags: Mapping[str, object]) -> list[str]:
    """Options as command-line flags. True gives a bare flag; None and False give nothing."""
    spelt = {f"--{name.replace('_', '-')}": value for name, value in flags.items()}
    return [
        flag if value is True else f"{flag} {_quoted(str(value))}"
        for flag, value in spelt.items()
        if value is not None and value is not False
    ]


def _quoted(word: str) -> str:
    return _for_windows(word) if sys.platform == "win32" else _for_posix(word)


def _for_windows(word: str) -> str:
    """Quotes a word for cmd.exe, and for the C runtime, which splits a program's arguments."""
    if re.fullmatch(r"[\w+=:./\\-]+", word, re.ASCII):
        return word
    # cmd.exe has no way to spell such a character, and the command must stay one line.
    printable = "".join(character if character.isprintable() else "?" for character in word)
    # It also expands %NAME% between quotes, so each % stands outside them, behind a caret.
    return "^%".join(map(_in_double_quotes, printable.split("%")))


def _in_double_quotes(text: str) -> str:
    # Only before a quote is a backslash special. A doubled quote keeps cmd.exe inside the quotes.
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""')
    return f'"{doubled}"'


def _for_posix(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # An unprintable character would not survive a comment, a page or a terminal: use octal escapes.
    return f"$'{''.join(map(_escaped, word))}'"


def _escaped(character: str) -> str:
    if character.isprintable():
        return f"\\{character}" if character in "\\'" else character
    try:
        data = os.fsencode(character)
    except UnicodeEncodeError:
        data = character.encode(errors="replace")
    return "".join(f"\\{byte:03o}" for byte in data)
