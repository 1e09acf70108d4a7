"""Which text gets a warning, and that each warning's two cures mean what they say."""

import re
from pathlib import Path

import numpy as np
import pytest

import pbtc
from pbtc.diagnostics.errors import WarningCode
from pbtc.files.bundled import STANDARD_LIBRARY
from pbtc.lint.find import lint
from pbtc.syntax.modules import load_module, module_of
from pbtc.syntax.reading import source_of
from tests.samples import ROOT, SAMPLES

HEAD = "param n = 3\nparam k = 2\n"


def found(text):
    return lint(module_of(source_of(text, "a.pbt"), Path()))


def marked(text):
    return [(warning.code, warning.span.text) for warning in found(HEAD + text)]


def weight(formula):
    return f"protocol {{\n    resource = fn(mu) = {formula}\n}}"


def statement(text):
    return f"op f[w](a: uint(3), b: uint(3), y: uint(3), q: bit[2]) {{\n    {text}\n}}"


@pytest.mark.parametrize(
    "text",
    [
        *map(weight, ["(mu[1] - mu[2] + 1)^2", "mu[1] ^ 2", "3 * mu[1]^2 + 1", "mu[1] ^ k"]),
        *map(weight, ["2 ^ mu[1]", "(-1)^mu[2]", "mu[1] ^ mu[2]", "mu[1]^-1", "n ^ k"]),
        *map(statement, ["y ^= a^2", "y += a ^ 3", "y += a^k", "y ^= 7^a % 15", "y += a^12"]),
        *map(statement, ["y ^= k ^ a % n", "phase by turns = a / 2^w", "y += a ^ k + 1"]),
        statement("for i in 1..n { y += k ^ i }"),
        statement("y += (a # a ^ b\n) ^ (2)"),
        "const size = 10 ^ 6",
        "def f(mu) = mu[1] ^ k",
        "def power(x, e) = x^e",
    ],
)
def test_a_power(text):
    assert marked(text) == [("W101", "^")]


@pytest.mark.parametrize(
    "text",
    [
        *map(weight, ["mu[1] + 5  // n", "mu[1]\t// n", "mu[1] //n", "mu[1]// n", "5  //  n"]),
        *map(weight, ["mu[1]\n    // n", "(mu[1] + 5)  // (n - 1)", "mu[1]   // 2"]),
        statement("y += a  // b"),
    ],
)
def test_a_comment(text):
    assert marked(text) == [("W102", "//")]


@pytest.mark.parametrize(
    "text",
    [
        *(
            statement(f"phase by turns = {angle}")
            for angle in ("pi / 4", "-2 * pi * a / 8", "1 / 2 + pi", "3.14159 / 4", "0.785", "1.57")
        ),
        statement("rotate q[1] by turns = if a == 0 then 0 else abs(pi)"),
        statement("const t = [pi / i for i in 1..2]\n for x in t { phase by turns = x }"),
        "param theta = pi / 3\n" + statement("phase by turns = theta / 2"),
        "def angle(j) = pi / 2**j\n" + statement("phase by turns = angle(2)"),
        "macro turn(t) { phase by turns = t }\n" + statement("turn(pi / 2)"),
        "op turn[t]() { phase by turns = t }\n" + statement("turn[pi / 2]()"),
    ],
)
def test_radians(text):
    assert [code for code, _ in marked(text)] == ["W103"]


@pytest.mark.parametrize("ends", ["3..1", "n..1", "n - 1..0", "w..1", "(w - 1) .. 0"])
def test_a_countdown(ends):
    assert marked(statement(f"for i in {ends} {{ y += i }}")) == [("W104", "..")]
    assert marked(statement(f"y += sum([i for i in {ends}])")) == [("W104", "..")]


def test_the_cures_for_a_countdown():
    (warning,) = found(HEAD + "const c = n - 1..0")
    for cure, first in (warning.help.split("`")[1], 2), ("n..((0))", 7):
        text = f"op f(y: uint(3)) {{ y += if len({cure}) > 0 then [i for i in {cure}][1] else 7 }}"
        assert marked(text) == []
        assert pbtc.loads(HEAD + text).run().states[0].registers == {"y": first}


@pytest.mark.parametrize(
    "text",
    [
        *map(statement, ["y ^= a ^ b", "y ^= a^b", "y ^= a ^ 1", "y ^= 1 ^ q[1]", "y ^= a ^ 255"]),
        *map(statement, ["y ^= a ^ k", "y ^= a ^ ((2))", "y ^= a**2", "y ^= (a & 3) ^ b"]),
        statement("const t = a + 1\n for x in q { y ^= t^x }"),
        statement("phase by turns = (q[1] ^ (a == 2)) / 2"),
        "def gray(x) = x ^ (x >> 1)\ndef parity(x, y) = x ^ y",
        *map(weight, ["mu[1] + 5 // n", "mu[1]//n", "mu[1] + 5  # n", "mu[1]  // n  # aligned"]),
        *map(weight, ["mu[1] //\n n", "(mu[1]  // n)"]),
        *(
            statement(f"phase by turns = {angle}")
            for angle in ("1 / 8", "0.125", "0.79", "a / (2 * pi)", "sin(pi / 5)", "pi / 6.283")
        ),
        "const theta = pi / 4\n" + statement("phase by turns = theta / (2 * pi)"),
        "const pi = 1 / 2\n" + statement("phase by turns = pi"),
        "def g(x) = g(x)\nconst c = c\n" + statement("phase by turns = g(c)"),
        statement("phase by radians = 2 * pi * (pi / 4)"),
        *(f"const c = {ends}" for ends in ("1..1", "-n..0", "n..5", "n - 5..0", "3..((1))")),
        statement("for i in 0..1 { for j in i..1 { y += j } }"),
    ],
)
def test_no_warning(text):
    assert marked(text) == []


def test_the_library_the_samples_and_the_manual_give_none():
    files = [*STANDARD_LIBRARY.glob("*.pbt"), *SAMPLES.glob("*.pbt")]
    assert [warning for path in files for warning in lint(load_module(path))] == []
    for page in ROOT / "README.md", ROOT / "docs/language.md", ROOT / "docs/tutorial.md":
        for text in re.findall(r"```pbt\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
            assert found(text) == (), page


def test_an_imported_file_warns_once_and_gives_its_names(tmp_path):
    (tmp_path / "part.pbt").write_text("const theta = pi\nconst size = 2^3")
    (tmp_path / "other.pbt").write_text('import "part.pbt"')
    text = 'import "other.pbt"\nimport "part.pbt"\nop f() { phase by turns = theta }'
    (tmp_path / "a.pbt").write_text(text)
    warnings = lint(load_module(tmp_path / "a.pbt"))
    places = [(warning.code, Path(warning.span.source.name).name) for warning in warnings]
    assert places == [("W103", "a.pbt"), ("W101", "part.pbt")]


def test_a_long_chain_of_names_and_a_flood_are_cut_short():
    chain = "".join(f"const c{i + 1} = c{i} + 2^2\n" for i in range(400))
    assert len(found(f"const c0 = 1\n{chain}op f() {{ phase by turns = c400 }}")) == 20


def test_python_warns_at_the_callers_line_and_the_meaning_stays():
    with pytest.warns(pbtc.PbtWarning, match=r"warning\[W101\]") as caught:
        spec = pbtc.loads(
            "op f(y: uint(5), z: uint(5)) { y += 3^2  // 1\n z += 3 ^ ((2)) ^ ((8)) }"
        )
    assert [Path(warning.filename) for warning in caught] == [Path(__file__)] * 2
    assert spec.check().warnings == tuple(warning.message.diagnostic for warning in caught)
    assert spec.run().states[0].registers == {"y": 1, "z": 9}


@pytest.mark.parametrize("verb", ["rotate q", "phase"])
def test_radians_are_turns_over_two_pi(verb):
    def written(form):
        spec = pbtc.loads(f"op f(q: bit, x: const uint(2)) {{ if x != 2 {{ {verb} by {form} }} }}")
        text = spec.build().files["src/Circuits.qs"]
        return [line for line in text.split("\n") if not line.lstrip().startswith("//")]

    assert written("radians = pi * x / 4") == written("turns = x / 8")
    assert written("radians = 0.3 * x") == written("turns = 0.3 * x / (2 * pi)")
    (warning,) = found("op f() { phase by turns = pi / 4 }")
    assert written(warning.help.split("`")[3]) == written("turns = pi / 4")


def test_radians_rotate_by_that_angle():
    states = pbtc.loads("op f(q: bit) { rotate q by radians = 0.3 }").run().states
    assert [state.amplitude for state in states] == pytest.approx([np.cos(0.3), np.sin(0.3)])


def test_the_docs_explain_exactly_the_codes():
    text = (ROOT / "docs/errors.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| (W\d+) \|", text, re.MULTILINE) == list(WarningCode)
