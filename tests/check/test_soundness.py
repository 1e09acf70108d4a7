"""Programs that must be refused, each beside the nearest one that must be accepted."""

import pytest

import pbtc
from pbtc.diagnostics.errors import Code, PbtError

PAIRS = {
    "parallel turns meet through an inner loop": (
        Code.NOT_PARALLEL,
        "op f(a: bit[5100]) { parallel for i in 0..99 { for j in 1..50 { a[@ * i + j] ^= 1 } } }",
        "1",
        "50",
    ),
    "a name goes stale in another turn": (
        Code.STALE_TEMPORARY,
        """op f(a: uint(2)[101], b: uint(2)) {
            const t = a[@] + 1
            for i in 1..100 { if i > 50 { b += t } else { a[i] += 1 } }
        }""",
        "3",
        "101",
    ),
    "a name goes stale before the undoing": (
        Code.STALE_TEMPORARY,
        """op f(a: uint(2), b: uint(2), c: uint(2)) {
            const t = a + 1
            within { b += t } apply { @ += 1 }
        }""",
        "a",
        "c",
    ),
    "a name goes stale on one side of a branch": (
        Code.STALE_TEMPORARY,
        """op f(a: uint(2), b: uint(2), c: const bit) {
            const t = a + 1
            if c { a += 1 } @ { b += t }
        }""",
        "if not c",
        "else",
    ),
    "a name goes stale backwards": (
        Code.STALE_TEMPORARY,
        "op f(a: uint(2), b: uint(2), c: uint(2)) { const t = a + 1; inverse { b += t; @ += 1 } }",
        "a",
        "c",
    ),
    "an index goes stale": (
        Code.STALE_TEMPORARY,
        "op f(a: bit[2], i: bit, j: bit) { const e = a[i + 1]; @ ^= 1; e ^= 1 }",
        "i",
        "j",
    ),
    "a let loses its input through bits": (
        Code.STALE_TEMPORARY,
        "op f(a: uint(2), b: uint(3)) { let t = a + 1; bits(@)[0] ^= 1; b += t }",
        "a",
        "b",
    ),
    "a local is never erased": (
        Code.NOT_ZERO,
        "op f(a: const bit, b: bit) { local t: bit; t ^= a; b ^= t; @ ^= a }",
        "b",
        "t",
    ),
    "a work register is used twice": (
        Code.NOT_ZERO,
        "op g(w: work bit) { w ^= 1 }\nop f(x: work bit, y: work bit) { x ^= 1; g(@) }",
        "x",
        "y",
    ),
    "a comparison divides by zero": (
        Code.ZERO_DIVISOR,
        "op f(a: const uint(2), b: const int(@..3), t: bit) { t ^= a / b < 1 }",
        "0",
        "1",
    ),
    "an index reads its own target": (
        Code.WRITES_GUARD,
        "op f(a: bit[3]) { a[@ + a[1]] ^= 1 }",
        "1",
        "2",
    ),
    "an index picks the other argument": (
        Code.ALIASED,
        "op g(a: bit, b: bit) { a ^= b }\nop f(a: bit[3], i: const row(2)) { g(a[i], a[@]) }",
        "2",
        "3",
    ),
    "a bit of an argument is passed too": (
        Code.ALIASED,
        "op g(a: uint(2), b: const bit) { a += b }\n"
        "op f(x: uint(2), y: uint(2)) { g(x, bits(@)[1]) }",
        "x",
        "y",
    ),
    "a range holds on the first turn only": (
        Code.RANGE,
        "op f(x: work int(0..5)) { for i in 1..@ { x += 1 } }",
        "100",
        "5",
    ),
    "a range holds forwards only": (
        Code.RANGE,
        "op f(x: work int(0..5)) { @ { x += 1 } }",
        "inverse",
        "if 1",
    ),
    "a range fails in the undoing": (
        Code.RANGE,
        "op f(x: work int(0..3), y: uint(2)) { within { x += 1 } apply { @ -= 1 } }",
        "x",
        "y",
    ),
    "a range is lost through bits": (
        Code.RANGE,
        "op f(x: work int(0..3), y: uint(2)) { bits(@)[1] ^= 1; x += 2 }",
        "x",
        "y",
    ),
    "a diagram outgrows its qubits in a kept loop": (
        Code.RANGE,
        "op f(s: young(0, 2) -> young(50, 2)) { for i in 1..@ { s[1] += 1 } }",
        "6000",
        "50",
    ),
    "an extern's body changes what is const": (
        Code.READ_ONLY,
        'import std.fourier\nextern op g(a: @ uint(2)) = "Pbtc.Fourier.Qft" { qft[2](a) }\n'
        "op f(a: uint(2)) { g(a) }",
        "const",
        "",
    ),
}


@pytest.mark.parametrize(("code", "text", "bad", "fair"), PAIRS.values(), ids=PAIRS)
def test_the_fault_is_refused_and_its_neighbour_accepted(code, text, bad, fair):
    with pytest.raises(PbtError) as caught:
        pbtc.loads(text.replace("@", bad)).check()
    assert [found.code for found in caught.value.diagnostics] == [code]
    spec = pbtc.loads(text.replace("@", fair))
    assert "f" in spec.check().operations
    if "[5100]" not in text and "[101]" not in text:
        assert spec.verify(op="f").ok


def test_a_lone_zero_is_found_among_many_values():
    text = "op f(a: const uint(40), t: bit) { phase by turns = t / (a - 123456789) }"
    with pytest.raises(PbtError, match="divides by zero where a = 123456789"):
        pbtc.loads(text).check()


@pytest.mark.parametrize(
    ("body", "claim"),
    [
        ("local t: bit; t ^= a; a ^= 1; t ^= a", "`t` ends at zero"),
        ("g(a)", "`w` is zero"),
        ("assume a == 0", "`a == 0` holds"),
    ],
)
def test_what_is_only_assumed_is_checked_by_running(body, claim):
    spec = pbtc.loads(f"op g(w: work bit) {{ w ^= 1 }}\nop f(a: bit) {{ {body} }}")
    with pytest.raises(PbtError, match=claim) as caught:
        spec.run(op="f", values={"a": 1})
    assert caught.value.diagnostics[0].code is Code.FAILED_ASSUMPTION


@pytest.mark.parametrize(
    "formula", ["if b // (2 * b + 1) > b then 3 else 1", "not (b // (2 * b + 1) > b and b == 1)"]
)
def test_a_condition_that_turns_out_never_to_hold(formula):
    spec = pbtc.loads(f"op f(b: const bit, out: uint(2)) {{ out ^= {formula} }}")
    for b in 0, 1:
        assert spec.run(values={"b": b}).states[0].registers["out"] == 1
