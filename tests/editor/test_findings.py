"""Each diagnostic is placed in the checked text, wherever it lies."""

import warnings

import pytest

from pbtc.commands.check import check
from pbtc.diagnostics.errors import Diagnostic, PbtWarning, WarningCode
from pbtc.diagnostics.source import Source
from pbtc.editor.documents import Document, offset_of
from pbtc.editor.findings import CheckRequest, findings
from pbtc.files.bundled import STANDARD_LIBRARY


def checked(path, text, encoding="utf-16"):
    document = Document(str(path), text)
    return findings(CheckRequest(document, (document,), encoding))


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 15), ("utf-16", 12), ("utf-32", 11)])
def test_columns_are_in_the_editors_units(encoding, column, tmp_path):
    text = "# \f\u2028\nconst 𝜆é = x"
    (finding,) = checked(tmp_path / "a.pbt", text, encoding)
    assert finding.place[1:] == (1, column, 1, column + 1)
    assert offset_of(Source("", text), 1, column, encoding) == len(text) - 1


def test_a_position_past_the_end_stays_in_its_line():
    assert [offset_of(Source("", "ab\ncd"), line, 9, "utf-16") for line in (0, 7)] == [2, 5]


def test_an_error_in_the_library_is_on_the_call(tmp_path):
    (finding,) = checked(tmp_path / "a.pbt", "import std\nconst c = content([1], 5)")
    assert finding.place.line == 1 and finding.message.startswith("in young.pbt, line ")
    assert finding.related[0][1].path == str(STANDARD_LIBRARY / "young.pbt")


def test_an_error_in_an_imported_file_is_on_its_import(tmp_path):
    (tmp_path / "good.pbt").write_text("")
    (tmp_path / "bad.pbt").write_text("\n\nconst c =")
    (finding,) = checked(tmp_path / "a.pbt", 'import "good.pbt"\nimport "bad.pbt"')
    assert finding.place.line == 1 and finding.message.startswith("in bad.pbt, line 3: ")


@pytest.mark.parametrize("body", ["", "a ^= a"], ids=["sound", "faulty"])
def test_each_warning_of_the_checker_is_shown_once_in_every_check(body, tmp_path, monkeypatch):
    def warning(compilation):
        for name in "abab":
            span = compilation.module.declarations[name].name.span
            tie = Diagnostic(WarningCode.UNPROVED_TIE, "taken as a tie", span)
            warnings.warn(PbtWarning(tie), stacklevel=1)
        check(compilation)

    monkeypatch.setattr("pbtc.editor.findings.check", warning)
    text = f"const a = 1\nconst b = 2^3\nop f(a: bit) {{ {body} }}"
    wanted = [("W101", 1), ("W105", 0), ("W105", 1), *([("E302", 2)] if body else [])]
    for _ in range(2):
        assert [(f.code, f.place.line) for f in checked(tmp_path / "a.pbt", text)] == wanted


def test_an_unsaved_file_that_imports_itself(tmp_path):
    assert [f.code for f in checked(tmp_path / "a.pbt", 'import "a.pbt"')] == ["E103"]


@pytest.mark.slow
def test_the_librarys_files_are_clean_when_opened():
    for path in STANDARD_LIBRARY.glob("*.pbt"):
        assert checked(path, path.read_text(encoding="utf-8")) == [], path
