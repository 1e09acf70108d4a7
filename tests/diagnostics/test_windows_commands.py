"""Printed commands, read as cmd.exe and then the C runtime read a line. No Windows runs here."""

import re
import subprocess
import sys
from itertools import product

import pytest

from pbtc.diagnostics.command_line import command_line
from tests.samples import ROOT


def after_cmd(line):
    assert not re.search(r"%\w+%", line), "a variable would be expanded"
    characters, passed, quoted = iter(line), "", False
    for character in characters:
        quoted ^= character == '"'
        assert quoted or character not in "&|<>()", "the shell would act on it"
        passed += next(characters) if character == "^" and not quoted else character
    return passed


def arguments_of(line):
    words, quoted, at = [""], False, 0
    while at < len(line):
        if slashes := re.match(r'\\+(?=")', line[at:]):
            pairs, odd = divmod(slashes.end(), 2)
            words[-1] += "\\" * pairs + '"' * odd
            at += slashes.end() + odd
        elif quoted and line.startswith('""', at):
            words[-1] += '"'
            at += 2
        else:
            if line[at] == '"':
                quoted = not quoted
            elif line[at] == " " and not quoted:
                words.append("")
            else:
                words[-1] += line[at]
            at += 1
    return words


@pytest.fixture
def on_windows(monkeypatch):
    def written(*parts, **named):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", "win32")
            return command_line(*parts, **named)

    return written


def test_every_short_word_arrives_whole(on_windows):
    for length in range(5):
        for word in map("".join, product('a \\"%^&', repeat=length)):
            assert arguments_of(subprocess.list2cmdline([word, "b"])) == [word, "b"]
            line = on_windows("build", flags={"op": word, "restore": True})
            assert arguments_of(after_cmd(line)) == ["pbtc", "build", "--op", word, "--restore"]


def test_usual_commands_read_as_a_user_would_type_them(on_windows):
    assert on_windows("submit", flags={"fetch": r"C:\jobs\a.json"}).endswith(r" C:\jobs\a.json")
    line = on_windows("build", r"My Files\a.pbt", {"n": 3}, {"op": "record[3, 2]"})
    assert line == r'pbtc build "My Files\a.pbt" -D n=3 --op "record[3, 2]"'
    assert on_windows("build", "a\n\u2028.pbt").isprintable()


def test_no_fixed_message_quotes_a_command_for_posix_alone():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "pbtc").rglob("*.py"))
    commands = re.findall(r"`(?:pip|pbtc) [^`\n]*`", source)
    assert len(commands) > 5 and [command for command in commands if "'" in command] == []
