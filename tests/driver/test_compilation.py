"""What `--op` may name."""

import re

import pytest

import pbtc
from tests.samples import ROOT

RELEASED = ROOT / "tests" / "released" / "version_1.pbt"
TEXT = """
import std
param size = 2
const twice = 2 * size
def half(x) = x // 2
macro bump(a) { a += 1 }
extern op wide[w](x: uint(w)) = "Pbtc.Fourier.Qft" { qft[w](x) }
op flip(a: bit) { a ^= 1 }
"""


def refusal(action, op):
    with pytest.raises(pbtc.PbtError) as caught:
        action(op=op)
    (found,) = caught.value.diagnostics
    assert found.code == "E601"
    return found


@pytest.mark.parametrize(
    "command", ["check", "build", "run", "verify", "estimate", "qir", "qasm", "report"]
)
def test_every_command_says_that_an_extern_is_one(command):
    found = refusal(getattr(pbtc.load(RELEASED), command), "fourier")
    assert "`fourier` is an `extern op`" in found.message
    assert found.notes[0].span.text == "fourier"


def test_the_operation_that_the_hint_writes_can_be_verified():
    hint = refusal(pbtc.load(RELEASED).verify, "fourier").help
    (wrapper,) = re.findall(r"`(op call_fourier.*)`", hint)
    text = RELEASED.read_text(encoding="utf-8")
    assert pbtc.loads(f"{text}\n{wrapper}").verify(op="call_fourier").ok


@pytest.mark.parametrize(
    ("op", "kind"),
    [
        ("size", "a `param`"),
        ("twice", "a `const`"),
        ("half", "a `def`"),
        ("content", "a `def`"),
        ("bump", "a `macro`"),
        ("wide[3]", "an `extern op`"),
    ],
)
def test_any_other_declaration_is_named_for_what_it_is(op, kind):
    found = refusal(pbtc.loads(TEXT).check, op)
    assert f"is {kind}," in found.message and found.help


def test_an_imported_file_hides_an_operation_of_the_library(tmp_path):
    (tmp_path / "mine.pbt").write_text("const qft = 1")
    (tmp_path / "a.pbt").write_text('import "mine.pbt"\nimport std')
    assert "is a `const`" in refusal(pbtc.load(tmp_path / "a.pbt").check, "qft").message


def test_an_unknown_name_is_offered_only_what_would_be_taken():
    assert refusal(pbtc.loads(TEXT).check, "zzz").help == "it has flip"
