"""A verdict on depth is the same in any order of declarations, with or without `--op`."""

import re

import pytest

import pbtc
from pbtc import limits
from tests.programs import compiled, mistakes_in

ORDERS = pytest.mark.parametrize("order", [1, -1], ids=["callees first", "callers first"])
COUNTDOWN = "def down(n) = if n == 0 then 0 else down(n - 1)"


def calls(length, order):
    lines = [f"op f{k}(a: uint(3)) {{ a += 1; f{k - 1}(a) }}" for k in range(2, length + 1)]
    return "\n".join(["op f1(a: uint(3)) { a += 1 }", *lines][::order])


@pytest.mark.parametrize(
    ("length", "order"),
    [(66, -1), *(pytest.param(600, order, marks=pytest.mark.slow) for order in (1, -1))],
)
def test_every_command_takes_a_long_chain_of_calls(length, order):
    spec, last = pbtc.loads(calls(length, order)), f"f{length}"
    assert len(spec.check().operations) == length
    assert spec.check(op=last).operations == (last,)
    one, whole = (spec.estimate(op=op, physical=False).operation for op in ("f1", last))
    assert whole.toffoli == length * one.toffoli > 0
    assert spec.verify(op=last).ok
    # Each is written once plain and once controlled, however many exports call it.
    circuits = spec.build().files["src/Circuits.qs"]
    assert len(re.findall(r"^operation (Controlled)?F\d", circuits, re.MULTILINE)) == 2 * length


def test_exports_share_a_callee_only_where_their_error_budgets_agree():
    text = """
    op leaf(x: const uint(9), c: bit) { rotate c by sin2 = x / 512 }
    op once(x: const uint(9), c: bit) { leaf(x, c) }
    op often(x: const uint(9), c: bit) { for i in 1..5000 { once(x, c) } }
    """
    together = compiled(text, lowering="table", error=1e-2)
    for source in together.sources:
        alone = compiled(text, lowering="table", error=1e-2, op=source.name)
        counts = together.tally(together.export(source).plain).total
        assert counts == alone.tally(alone.export(alone.source).plain).total
        assert 0 < counts.error <= 1e-2


@ORDERS
@pytest.mark.parametrize("op", [None, "f21"])
def test_a_chain_past_the_limit_is_always_refused(op, order, monkeypatch):
    monkeypatch.setattr(limits, "OPERATION_DEPTH", 20)
    spec = pbtc.loads(calls(21, order))
    assert spec.check(op="f20").operations == ("f20",)
    with pytest.raises(pbtc.PbtError, match="more than 20 deep"):
        spec.check(op=op)


@ORDERS
def test_a_recursion_needs_no_earlier_instance(order):
    steps = [f"op g{n}(a: bit) {{ f[{n}](a) }}" for n in (40, 80, 120)]
    text = "op f[n](a: bit) { if n > 0 { a ^= 1; f[n - 1](a) } }\n" + "\n".join(steps[::order])
    assert len(pbtc.loads(text).check().operations) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("op f(a: bit) { f(a) }", "`f` calls itself"),
        ("op f(a: bit) { g(a) } op g(a: bit) { inverse f(a) }", "`f` calls itself"),
        ("op f[n](a: bit) { f[n + 1](a); f[n + 2](a) } op g(a: bit) { f[0](a) }", "2,000 deep"),
        ("macro m(a) { m(a); m(a) } op f(a: bit) { m(a) }", "64 deep"),
    ],
)
def test_a_runaway_recursion_is_refused_once(text, cause):
    (mistake,) = mistakes_in(text)
    assert cause in mistake.message


@ORDERS
@pytest.mark.parametrize(
    "inner",
    [
        "op inner(a: bit) { a ^= down(60) }",
        "op inner(a: uint(1 + down(60))) { }",
        "op inner(a: bit) { a ^= imported }",
    ],
    ids=["body", "signature", "constant"],
)
def test_what_is_cached_does_not_count_the_macros_around_its_first_use(inner, order, tmp_path):
    (tmp_path / "part.pbt").write_text(f"{COUNTDOWN}\nconst imported = down(60)")
    kind = "uint(1)" if "uint" in inner else "bit"
    lines = [
        inner,
        "macro m(a, n) { if n > 0 { m(a, n - 1) } else { inner(a) } }",
        f"op outer(a: {kind}) {{ m(a, 60) }}",
    ]
    (path := tmp_path / "a.pbt").write_text('import "part.pbt"\n' + "\n".join(lines[::order]))
    assert len(pbtc.load(path).check().operations) == 2
    assert pbtc.load(path).check(op="outer").operations == ("outer",)


@pytest.mark.slow
@ORDERS
def test_constants_are_defined_through_each_other_to_any_depth(order):
    lines = ["const c0 = 0", *(f"const c{k + 1} = c{k} + 1" for k in range(1200))]
    text = "\n".join(lines[::order]) + "\nop f() { require c1200 == 1200 }"
    assert pbtc.loads(text).check().operations == ("f",)


def test_a_deep_formula_that_checks_also_runs():
    step = "abs(" * 10 + "x" + " - y)" * 10
    spec = pbtc.loads(
        f"def g(x, y, n) = if n == 0 then x else g({step}, y, n - 1)\n"
        "op f(x: const bit, y: const bit, z: uint(2)) { z += g(x, y, 60) }"
    )
    assert spec.verify().ok


def test_a_warning_is_found_through_a_long_chain_of_constants():
    text = "const c0 = pi\n" + "".join(f"const c{k + 1} = c{k}\n" for k in range(200))
    found = pbtc.loads(text + "op f() { phase by turns = c200 }").check().warnings
    assert [warning.code for warning in found] == ["W103"]
