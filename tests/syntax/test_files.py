from dataclasses import fields
from pathlib import Path

import pytest

import pbtc
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.syntax import tree
from pbtc.syntax.modules import load_module

GREEK = """param n = 3  # café

## Adds.
op add(a: const uint(n), b: uint(n) -> uint(n + 1)) {
    if a <= n - 1 and a != 2 { b += 2 * a**2 }
}
def f(λ, μ) = λ - μ
"""
SAVED = {
    "mark": GREEK.encode("utf-8-sig"),
    "utf-16": GREEK.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + GREEK).encode("utf-16-be"),
    "utf-16 without a mark": GREEK.encode("utf-16-le"),
    "utf-16 with crlf": GREEK.replace("\n", "\r\n").encode("utf-16"),
    "cp1252": GREEK.encode().replace("é".encode(), "é".encode("cp1252")),
    "shift-jis": GREEK.encode().replace("é".encode(), "表示".encode("shift-jis")),
    "crlf": GREEK.replace("\n", "\r\n").encode(),
    "cr": GREEK.replace("\n", "\r").encode(),
    "tabs": GREEK.replace(" ", "\t").encode(),
    "non-breaking spaces": GREEK.replace(" ", "\u00a0").encode(),
    "no final newline": GREEK.rstrip().encode(),
    "micro sign": GREEK.replace("μ", "\u00b5", 1).encode(),
    "pasted signs": GREEK.replace("->", "→")
    .replace("-", "−")
    .replace("<=", "≤")
    .replace("!=", "≠")
    .replace("**2", "²")
    .replace("*", "×")
    .encode(),
}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def without_spans(node):
    if isinstance(node, tree.Node):
        parts = [getattr(node, field.name) for field in fields(node) if field.name != "span"]
        return type(node).__name__, *map(without_spans, parts)
    return tuple(map(without_spans, node)) if isinstance(node, tuple) else node


def save(name, content):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(path):
    with pytest.raises(PbtError) as caught:
        load_module(path)
    (diagnostic,) = caught.value.diagnostics
    return diagnostic


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_parses_like_a_clean_one(way):
    clean = load_module(save("clean.pbt", GREEK)).declarations
    saved = load_module(save("mes données/été 1.pbt", SAVED[way])).declarations
    assert list(saved) == ["n", "add", "f"]
    assert without_spans((*saved.values(),)) == without_spans((*clean.values(),))
    assert saved["f"].span.line == 7


@pytest.mark.parametrize(
    ("content", "code"),
    [(b"\x89PNG\r\n\0\0\0\rIHDR" * 9, Code.UNREADABLE), (b"#" * 32_000_001, Code.LIMIT)],
    ids=["binary", "large"],
)
def test_a_file_that_is_no_source_is_refused(content, code):
    assert refusal(save("a.pbt", content)).code is code


def test_imports_are_relative_to_their_file_and_loaded_once():
    save("à part/base.pbt", "const one = 1")
    save("à part/middle.pbt", 'import "base.pbt"')
    main = save("main.pbt", 'import "à part/middle.pbt"\nimport "à part/base.pbt"')
    middle, base = load_module(main).imports
    assert middle.imports == (base,)
    assert list(base.declarations) == ["one"]


def test_a_cycle_of_imports_is_named():
    save("b.pbt", 'import "a.pbt"')
    found = refusal(save("a.pbt", 'import "b.pbt"'))
    assert found.message.endswith("a.pbt → b.pbt → a.pbt")
    assert (found.code, str(found.span)) == (Code.IMPORT, "b.pbt:1:1")


@pytest.mark.parametrize("files", [70, pytest.param(1500, marks=pytest.mark.slow)])
def test_a_long_chain_of_imports_loads_in_any_order(files):
    save("0.pbt", "const c0 = 0")
    for k in range(1, files):
        save(f"{k}.pbt", f'import "{k - 1}.pbt"\nconst c{k} = c{k - 1} + 1')
    imports = [f'import "{k}.pbt"\n' for k in range(files)]
    for lines in imports, imports[::-1], imports[-1:]:
        text = "".join(lines) + f"op f() {{ require c{files - 1} == {files - 1} }}"
        assert pbtc.load(save("main.pbt", text)).check().operations == ("f",)


@pytest.mark.parametrize(
    ("wanted", "code", "meant"),
    [('"helper.pbt"', Code.UNREADABLE, "helpers.pbt"), ("std.yuong", Code.IMPORT, "std.young")],
)
def test_a_missing_import_gets_a_suggestion(wanted, code, meant):
    save("helpers.pbt", "")
    found = refusal(save("a.pbt", f"\nimport {wanted}"))
    assert (found.code, found.span.line, found.help) == (code, 2, f"did you mean `{meant}`?")


def test_a_file_that_shares_only_its_suffix_is_not_suggested():
    save("spectrum.pbt", "")
    assert refusal(Path("nope.pbt")).help is None
