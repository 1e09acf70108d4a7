import json
import pickle
import random
import re

import pytest

from pbtc import limits
from pbtc.diagnostics.errors import Code, Diagnostic, PbtError
from pbtc.diagnostics.source import Source
from pbtc.files.bundled import STANDARD_LIBRARY, bundled
from pbtc.syntax.modules import load_module
from pbtc.syntax.parser import parse, parse_expression

SHIPPED = sorted([*STANDARD_LIBRARY.glob("*.pbt"), *bundled("samples").glob("*.pbt")])


def refusal(text, parser=parse):
    with pytest.raises(PbtError) as caught:
        parser(Source("a.pbt", text))
    return caught.value


def shown_line_and_caret(text):
    return [line[4:] for line in str(refusal(text)).split("\n")[2:4]]


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=[pytest.mark.slow] * path.stem.startswith("qpe_"))
        for path in SHIPPED
    ],
    ids=lambda path: path.name,
)
def test_a_shipped_file_parses_and_each_mutant_parses_or_is_explained(path):
    assert load_module(path).declarations
    pieces = re.findall(r"\w+|\s+|.", path.read_text(encoding="utf-8"))
    strays = ["", "\n", *'(){}[]=,:;"!-', "//", "/*", " op ", " else ", " 1e3 "]
    rng = random.Random(path.name)
    for _ in range(8):
        mutant = pieces.copy()
        mutant[rng.randrange(len(pieces))] = rng.choice(strays)
        try:
            parse(Source("a.pbt", "".join(mutant)))
        except PbtError as failure:
            assert all(found.code is Code.SYNTAX and found.span for found in failure.diagnostics)
            assert not re.search(r"[A-Z]{3}", "".join(d.message for d in failure.diagnostics))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "expected an expression, found nothing"),
        ("1 +", "expected an expression after `+`"),
        ("1 2", "expected an operator, found `2`"),
        ("(1", "this `(` is never closed"),
        ("1e-3", "`1e-3` is not a number"),
    ],
)
def test_a_lone_expression(text, message):
    assert refusal(text, parse_expression).diagnostics[0].message == message


@pytest.mark.parametrize(
    "text",
    [
        "const a = " + "(" * 2000 + "1" + ")" * 2000,
        "const a = " + "-" * 2000 + "1",
        "const a = " + "-" * 3000 + "$",
        "const a = f" + "(1)" * 2000,
        "op f() {" + "if 1 {" * 2000 + "}" * 2001,
        "const a = " + "9" * 100_000,
        "const a = " + "1+" * 999_000 + "1",
    ],
    ids=["brackets", "signs", "unfinished", "calls", "blocks", "digits", "tokens"],
)
def test_too_much_is_refused(text):
    assert [found.code for found in refusal(text).diagnostics] == [Code.LIMIT]


def test_the_form_shown_is_that_of_the_innermost_statement():
    (found,) = refusal("op f() { for i of 1..3 { g() } }").diagnostics
    assert found.help == "the form is `for i in 1..n { … }`"


def test_a_flood_of_errors_is_cut_short():
    shown = str(refusal("const a = !\n" * 1000))
    assert shown.count("error[") == limits.SHOWN_ERRORS
    assert shown.endswith(f"only the first {limits.SHOWN_ERRORS} errors are shown")


def test_a_long_line_is_cut_around_the_caret():
    line, caret = shown_line_and_caret("const a = " + "1 + " * 500 + "$" + " + 1" * 500)
    assert line[0] == line[-1] == "…" and len(line) < 130
    assert line.index("$") == caret.index("^")


@pytest.mark.parametrize(
    ("name", "cells"), [("漢字", 4), ("λ\u0304", 1), ("\ta", 5), ("\u200ba", 1)]
)
def test_the_caret_stands_under_its_character(name, cells):
    _, caret = shown_line_and_caret(f"const {name} $")
    assert caret == " " * (cells + 7) + "^"


def test_control_characters_are_not_echoed():
    shown = str(refusal("const a = \x1b[2J # \u202e\x07\x0c\x85"))
    assert "U+001B" in shown
    assert shown.replace("\n", "").isprintable()


def test_errors_as_json():
    (found,) = refusal("const a = 1\nconst b = [1)").diagnostics
    place = {"file": "a.pbt", "line": 2, "column": 13, "end_line": 2, "end_column": 14}
    note = {"message": "the `[` that is still open is here", "column": 11, "end_column": 12}
    assert json.loads(json.dumps(found.as_dict())) == place | {
        "code": "E102",
        "message": "expected `]`, found `)`",
        "help": None,
        "notes": [place | note],
    }
    assert Diagnostic(Code.OPTION, "no place").as_dict().items() >= dict.fromkeys(place).items()


def test_errors_survive_pickling():
    failure = refusal("const a = [1)\nconst b = !")
    assert failure.__context__.__context__ is None
    copy = pickle.loads(pickle.dumps(failure))
    assert len(copy.diagnostics) == 2
    assert str(copy) == str(failure)
