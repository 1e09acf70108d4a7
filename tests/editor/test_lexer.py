"""Both highlighters know the grammar's words and signs, and no others."""

import json
import re
import tomllib
from importlib.metadata import EntryPoint

import pytest
from lark.lexer import PatternStr
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, Punctuation, String

from pbtc.check.expressions.builtins import BUILTINS
from pbtc.check.statements.quantum import _FORMS
from pbtc.editor import lexer
from pbtc.files.bundled import STANDARD_LIBRARY
from pbtc.syntax.parser import _lark
from tests.samples import ROOT, SAMPLES

EXTENSION = ROOT / "editors/vscode"
SPELT = {t.pattern.value for t in _lark().terminals if isinstance(t.pattern, PatternStr)}
SIGNS = sorted({text for text in SPELT if not text.isidentifier()} | {"<=", "≠", "->", "→", "²"})


def tokens(text):
    return [(kind, word) for kind, word in lexer.PbtLexer().get_tokens(text) if word.strip()]


def extension_file(name):
    return json.loads((EXTENSION / name).read_text(encoding="utf-8"))


def textmate_pattern(scope):
    rules = extension_file("pbt.tmLanguage.json")["patterns"]
    (rule,) = (r for r in rules if r.get("captures", {}).get("2", r)["name"] == f"{scope}.pbt")
    return rule["match"]


def textmate_words(scope):
    groups = re.findall(r"\(([\w|]+)\)", textmate_pattern(scope))
    return {word for group in groups for word in group.split("|")}


def test_the_keywords_are_the_grammars():
    keywords = {text for text in SPELT if text.isidentifier()}
    assert set(lexer.KEYWORDS) == textmate_words("keyword.control") == keywords


def test_the_builtins_and_forms_are_the_checkers():
    assert {*lexer.TYPES, *lexer.BUILTINS} == set(BUILTINS)
    assert set(lexer.FORMS) == {form for forms in _FORMS.values() for form in forms}
    assert textmate_words("support.type") == set(lexer.TYPES)
    assert textmate_words("support.function") == set(lexer.BUILTINS)
    assert textmate_words("keyword.other.form") == {"by", *lexer.FORMS}


def test_each_sign_is_one_token():
    for sign in SIGNS:
        ((kind, _),) = tokens(sign)
        assert kind in (Operator, Punctuation), sign
        assert (
            kind is Punctuation or re.match(textmate_pattern("keyword.operator"), sign)[0] == sign
        )


def test_an_imaginary_literal_is_one_token_in_vs_code():
    pattern = textmate_pattern("constant.numeric").replace(r"\p{L}\p{M}\p{Nd}_", r"\w")
    assert [re.match(pattern, text)[0] for text in ("0.8j", "2jump")] == ["0.8j", "2"]


def test_the_library_and_the_samples_have_no_unknown_character():
    for path in [*STANDARD_LIBRARY.glob("*.pbt"), *SAMPLES.glob("*.pbt")]:
        assert Error not in dict(tokens(path.read_text(encoding="utf-8"))), path


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ('## op\n# op\nimport "op"', [String.Doc, Comment.Single, Keyword, String]),
        ("op format", [Keyword, Name.Function]),
        ("operand inλ bits² 1_0.5", [Name, Name, Name.Builtin, Operator, Number]),
        ("by radians = radians", [Keyword, Keyword.Pseudo, Operator, Name]),
        ("row mod(bit", [Name, Keyword.Type, Punctuation, Keyword.Type]),
        ("0.8j 2J 2jump", [Number, Number, Number, Name]),
        ("1..n", [Number, Operator, Name]),
    ],
)
def test_kinds(text, kinds):
    assert [kind for kind, _ in tokens(text)] == kinds


def test_the_lexer_is_registered_for_pbt_files():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    ((name, value),) = project["entry-points"]["pygments.lexers"].items()
    assert "*.pbt" in EntryPoint(name, value, "pygments.lexers").load().filenames


def test_the_extension_holds_the_files_that_it_names():
    package = extension_file("package.json")
    (language,), (grammar,) = (package["contributes"][key] for key in ("languages", "grammars"))
    assert (EXTENSION / package["main"]).is_file()
    assert extension_file(language["configuration"])["comments"] == {"lineComment": "#"}
    assert extension_file(grammar["path"])["scopeName"] == grammar["scopeName"]
    assert (language["id"], language["extensions"]) == (grammar["language"], [".pbt"])
