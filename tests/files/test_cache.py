"""What one process keeps for the next is used only while it is fresh, whole and trusted."""

import os
import sys
from itertools import count

import pytest

from pbtc.files import cache
from pbtc.files.bundled import STANDARD_LIBRARY
from pbtc.syntax import parser
from pbtc.syntax.reading import read_source, source_of


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "FOLDER", tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    return tmp_path


@pytest.fixture
def ask(folder):
    """Gives 1 from the first entry that is made, 2 from the second, and so on."""
    made = count(1)
    return lambda inputs="same": cache.kept("entry", inputs, lambda: next(made))


def test_an_entry_is_made_again_only_for_other_inputs(ask, folder):
    assert [ask(), ask(), ask("other"), ask("other")] == [1, 1, 2, 2]
    assert len(list(folder.iterdir())) == 1


SPOILERS = {
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-1]),
    "altered": lambda path: path.write_bytes(path.read_bytes()[:-2] + b"\x07."),
    "open to its group": lambda path: path.chmod(0o664),
    "open to all": lambda path: path.chmod(0o646),
    "a pipe": lambda path: (path.unlink(), os.mkfifo(path)),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=list(SPOILERS))
def test_a_spoilt_entry_is_replaced(ask, folder, spoil):
    ask()
    spoil(*folder.iterdir())
    assert [ask(), ask()] == [2, 2]


def test_another_users_entry_is_not_read(ask, monkeypatch):
    ask()
    fstat = os.fstat
    monkeypatch.setattr(
        os, "fstat", lambda file: os.stat_result((*fstat(file)[:4], 54321, *fstat(file)[5:]))
    )
    assert ask() == 2


def test_a_folder_that_is_open_to_all_is_neither_read_nor_written(ask, folder):
    ask()
    folder.chmod(0o777)
    assert [ask(), ask()] == [2, 3]
    folder.chmod(0o700)
    assert ask() == 1


def test_an_entry_that_cannot_be_written_leaves_nothing(ask, folder, monkeypatch):
    ask()
    (entry,) = folder.iterdir()
    entry.unlink()
    entry.mkdir()
    assert [ask(), ask()] == [2, 3] and list(folder.iterdir()) == [entry]
    monkeypatch.setattr(cache, "FOLDER", folder / "missing")
    assert [ask(), ask()] == [4, 5] and list(folder.iterdir()) == [entry]


def test_nothing_is_written_where_bytecode_is_not(ask, folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert [ask(), ask()] == [1, 2] and not list(folder.iterdir())


def test_a_kept_tree_is_the_parsed_one_until_the_text_or_the_parser_changes(folder, monkeypatch):
    source = read_source(STANDARD_LIBRARY / "uniform.pbt")
    assert parser.parse_once("uniform", source)[0] is source
    kept, items = parser.parse_once("uniform", source)
    assert kept is not source and all(item.span.source is kept for item in items)
    assert repr(items) == repr(parser.parse(source))
    edited = source_of(source.text + "const added = 1", source.name)
    assert len(parser.parse_once("uniform", edited)[1]) == len(items) + 1
    monkeypatch.setattr(parser, "_FINGERPRINT", "another")
    assert parser.parse_once("uniform", edited)[0] is edited
