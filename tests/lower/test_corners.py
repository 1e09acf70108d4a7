"""What the random programs seldom hold: the emitted Q# against the interpreter."""

import pytest

import pbtc
from tests.programs import compiled, on_bits

pytestmark = pytest.mark.usefixtures("gradient_kept", "loops_kept")

FAR = "2**40..2**40 + 8"

SAME_QUBIT_IN_SOME_TURNS = {
    "and": "op f(a: const bit[9], t: bit) { for i in 1..9 { t ^= a[i] and a[1] } }",
    "bits": "op f(x: const uint(9), y: uint(3)) { for i in 0..8 { y += x * bits(x)[i] } }",
    "addend": """op f(a: const bit[9], t: uint(4)) {
        for i in 1..9 { t += a[i] + 2 * a[2] + 4 * a[3] + 8 * a[4] } }""",
    "guard": """op f(a: const bit[9], t: uint(2)) {
        for i in 1..9 { if a[i] { if not a[2] { t += a[1] + a[i] } } } }""",
    "two counters": """op g[i, j](a: const bit[9], t: bit) { t ^= a[i] and not a[j] }
        op f(a: const bit[9], t: bit) { for i in 1..9 { g[i, 10 - i](a, t) } }""",
    "guard on an argument": """op g(x: const uint(2), y: uint(3)) { y += x }
        op f(x: const uint(2), y: uint(3)) { if bits(x)[0] { g(x, y) } else { y -= x } }""",
}
PARALLEL = {
    "own ancillas": """op f(a: bit[3], b: bit[3]) { parallel for i in 1..3 {
        local t: bit[3]
        within { for j in 1..i { t[i - j + 1] ^= a[i] } } apply { b[i] ^= t[1] } } }""",
    "earlier ancillas": """op f(a: bit[3], b: bit[3]) { local t: bit[3]
        within { parallel for i in 1..3 { t[i] ^= a[i] and b[i] } }
        apply { phase by turns = sum(t) / 8 } }""",
    "nested": """op f(a: uint(2)[2][2]) { inverse { parallel for i in 1..2 {
        local t: uint(2)[2]
        within { parallel for j in 1..2 { t[j] += a[i][j] + j } }
        apply { phase by turns = i * t[1] / 8 + t[2] / 4 } } } }""",
    "undone under a guard": """op f(a: uint(2)[3], c: const bit) { if c {
        within { parallel for i in 1..3 { let t = bits(a[i])[0] + i  bits(a[i])[1] ^= t > 2 } }
        apply { phase by turns = a[2] / 8 } } }""",
    "gradients": """op f(a: bit[2], x: const uint(2)[2]) {
        parallel for i in 1..2 { rotate a[i] by turns = x[i] * x[i] / 4 } }""",
}
LARGE_COUNTERS = {
    "index": f"op f(a: bit[5]) {{ for i in {FAR} {{ a[i * i % 5 + 1] ^= 1 }} }}",
    "condition": f"op f(a: uint(4)) {{ for i in {FAR} {{ if i * i % 7 == 2 {{ a += i }} }} }}",
    "offset": "op f(a: uint(11)[9]) { for i in 2**60..2**60 + 8 { a[i - 2**60 + 1] ^= i } }",
    "argument": """op g[k](a: uint(3)) { a += k }
        op f(a: uint(3)) { for i in 2**61..2**61 + 8 { g[i * 9](a) } }""",
    "parallel ancillas": """op f(a: bit[3]) { parallel for i in 2**59..2**59 + 2 {
        local t: uint(40)
        within { t ^= i } apply { a[i - 2**59 + 1] ^= t } } }""",
}
HANDWRITTEN = {
    "controlled": """import std.fourier
        op f(c: const bit, x: uint(3)) { if c { qft[3](x) } else { inverse qft[3](x) } }""",
    "parallel": """import std.fourier
        op p(x: const uint(2), k: const bit) { if k { phase by turns = x * x / 8 } }
        op f(x: uint(2)[2], k: bit[2]) {
            parallel for i in 1..2 { estimate_phase[2](x[i], p(x[i], k[i])) } }""",
    "an op that is never called": """
        extern op e(x: bit, step: op) = "Mine.Flip" from "Mine.qs" { x ^= 1 }
        op p(y: bit) { y ^= 1 }
        op f(x: bit) { local y: bit  e(x, p(y)) }""",
}
TYPES = {
    "no qubits": """op g(r: row(1), c: const int(0..0)) { phase by turns = (r + c) / 8 }
        op f(r: row(1)[3], s: young(3, 1), z: int(0..0), b: bit) {
            if b { g(r[2], z) }  b ^= s[1] == 3 }""",
    "signed rows": """op f(s: young(2, 3) -> staircase(2, 1, 3), r: const row(3), y: int(-8..7)) {
        promise s[r] -= 1  promise y += s[3] * s[1] }""",
    "pattern": """op f(p: pattern(2, 1, 2), r: const row(2)) {
        promise p[2][r] += 1  phase by turns = p[2][2] / 8 }""",
    "diagram": "op f(s: young(0, 3) -> young(4, 3)) { prepare s by weights = fn(m) = m[1] }",
    "work": """op g(x: const uint(2), w: work uint(2)) { w += x }
        op f(x: const uint(2), w: work uint(2), y: uint(2), v: work bit) {
            within { g(x, w) } apply { y += w }  v ^= y == 1 }""",
}


def each(programs):
    return pytest.mark.parametrize("text", programs.values(), ids=list(programs))


def check(text, *goals):
    for goal in goals:
        result = pbtc.loads(text).verify(op="f", goal=goal)
        assert result.ok, f"{goal}: {result}"


@each(SAME_QUBIT_IN_SOME_TURNS)
def test_two_operands_that_may_be_one_qubit(text):
    check(text, "toffoli", "qubits")


@each(PARALLEL)
def test_parallel_loops(text):
    check(text, "toffoli")


@each(LARGE_COUNTERS)
def test_formulas_that_would_overflow_in_qsharp(text):
    check(text, "toffoli")


@each(HANDWRITTEN)
def test_handwritten_operations(text, tmp_path, monkeypatch):
    flip = "operation Flip(x : Qubit[], step : Unit => Unit is Adj) : Unit is Adj { X(x[0]); }"
    (tmp_path / "Mine.qs").write_text(flip)
    monkeypatch.chdir(tmp_path)
    check(text, "toffoli")


@each(TYPES)
def test_rare_types(text):
    check(text, "gates", "toffoli")


def test_levels_of_several_registers():
    text = """op f(x: int(-2..1), y: row(3), c: const uint(2)) {
        prepare levels([x, y], [[-2, 3], [1, 1], [-1, 2]]) by weights = [c, 1, 2] }"""
    check(text, "gates", "qubits")


def test_each_parallel_iteration_reads_its_own_ancillas():
    compilation = compiled(PARALLEL["own ancillas"], goal="toffoli")
    (end,) = on_bits(compilation.export(compilation.source), [{"a": [0, 1, 1]}])
    assert end == {"a": [0, 1, 1], "b": [0, 1, 1]}


@pytest.mark.parametrize("body", ["a[i**3 % 5 + 1] ^= 1", "if i**3 % 7 == 1 { a[1] ^= 1 }"])
def test_a_loop_too_long_to_unroll_refuses_such_a_formula(body):
    with pytest.raises(pbtc.PbtError, match="62 bits"):
        pbtc.loads(f"op f(a: bit[5]) {{ for i in 1..3000000 {{ {body} }} }}").check()


@pytest.mark.parametrize(
    ("declared", "cause"),
    [("young(1, 2) -> young(2, 2)", "cannot change the size"), ("young(1, 2)", "more qubits")],
)
def test_handwritten_operations_take_diagrams_of_one_size(declared, cause):
    text = f"""extern op e(x: {declared}) = "Mine.E" {{ phase by turns = x[2] / 2 }}
        op f(x: young(1, 2) -> young(2, 2)) {{ e(x)  x[1] += 1 }}"""
    with pytest.raises(pbtc.PbtError, match=cause):
        pbtc.loads(text).check()
