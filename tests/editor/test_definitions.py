"""The declaration of the name at `‸`, which is marked with `‹`."""

import pytest

from pbtc.diagnostics.source import Source
from pbtc.editor.definitions import definition_at
from pbtc.files.bundled import STANDARD_LIBRARY


def found(marked, path="/a.pbt", unsaved=None):
    text = marked.replace("‹", "")
    return definition_at(Source(str(path), text.replace("‸", "")), text.index("‸"), unsaved or {})


@pytest.mark.parametrize(
    ("marked", "signature"),
    [
        ("param ‹n = 3\nconst m = n‸ + 1", "param n = 3"),
        ("param n = 3\ndef f(‹n) = ‸n", "n  # an argument of f"),
        ("op ‹f‸[w](a: uint(w)) { a += 1 }", "op f[w](a: uint(w))"),
        ("op f[‹w](a: uint(‸w)) { }", "w  # an argument of f"),
        ("op f(‹a: const bit, b: bit) { b ^= ‸a }", "a: const bit"),
        ("op f(a: bit) { let ‹t = a + 1\n if a { let t = 2 }\n assume ‸t }", "let t = a + 1"),
        ("const ‹t = 1\nop f() { let t = ‸t }", "const t = 1"),
        ("op f() { for ‹i in 1..3 { assume ‸i } }", "for i in 1..3"),
        ("const s = [‸i for ‹i in 1..3]", "[i for i in 1..3]"),
        ("protocol { resource = fn(‹μ) = ‸µ[1] }", "fn(μ) = µ[1]"),
        ('extern op ‹g(a: bit) = "A.{" { }\nop f() { ‸g(1) }', 'extern op g(a: bit) = "A.{"'),
        ("import std\ndef ‹content(x) = 1\nconst c = ‸content(1)", "def content(x) = 1"),
        ("macro ‹m(x) { }\nop f(a: bit) {\n  ‸m(a +\n}", "macro m(x)"),
        ("const = =\ndef f(‹x) = ‸x", "x  # an argument of f"),
    ],
)
def test_a_name_leads_to_its_declaration(marked, signature):
    definition = found(marked)
    assert definition.declared.start == marked.replace("‸", "").index("‹")
    assert definition.signature == signature


@pytest.mark.parametrize(
    "marked",
    [
        "‸",
        "param n = 3 # ‸n",
        "const c = ‸unknown",
        "param ports = 3\nprotocol { ‸ports = 2 }",
        'import "‸missing.pbt"',
        'import "\0"\nconst c = ‸x',
        "import std.young\nconst c = ‸schur_transform",
    ],
)
def test_other_places_lead_nowhere(marked, tmp_path):
    assert found(marked, unsaved={tmp_path: ""}) is None


@pytest.mark.parametrize(
    ("marked", "comment"),
    [
        ("# Private.\n## One,\n## two.\nop ‸f() { }", "One,\ntwo."),
        ("# Far.\n\n# Near.\ndef ‸f(x) = x", "Near."),
        ("param d = 2  # levels\nparam ‸n = 3  # ports", "ports"),
        ("param d = 2  # levels\nparam ‸n = 3", ""),
    ],
)
def test_the_comment(marked, comment):
    assert found(marked).comment == comment


def test_a_users_file_hides_the_library_even_unsaved(tmp_path):
    marked, other = 'import std\nimport "b.pbt"\nconst c = ‸content', tmp_path / "b.pbt"
    assert found(marked, tmp_path / "a.pbt").declared.source.name == "std/young.pbt"
    definition = found(marked, tmp_path / "a.pbt", {other: "const content = 1"})
    assert definition.declared.source.name == str(other)


def test_an_import_leads_to_its_file():
    text = (STANDARD_LIBRARY / "young.pbt").read_text(encoding="utf-8")
    assert found("import std.‸young").declared.source.text == text
