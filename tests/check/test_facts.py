"""Where a fact may be used: each program's result in the emitted Q#, worked out by hand."""

import pytest

import pbtc
from pbtc.diagnostics.errors import Code, PbtError
from tests.programs import compiled

ERASE = "macro erase(t, v) { assume t == v  t ^= v }\n"
FLIP = "op flip(x: bit) { x ^= 1 }\n"

# The program, the values that it starts from, and some that it ends with.
RIGHT = {
    "a fact about a quotient says nothing on the branch where its divisor is zero": (
        """op f(x: const int(-2..0), a: const uint(3), b: const uint(3), y: bit) {
            if x < 0 { assume a + b + 5 // x >= 3 }
            if a + b >= 2 { y ^= 1 } }""",
        {"x": 0, "a": 1, "b": 0},
        {"y": 0},
    ),
    "an inverse fills a register that is zero where it starts": (
        ERASE + "op f(x: const uint(2), t: work uint(2)) { inverse erase(t, x) }",
        {"x": 3},
        {"t": 3},
    ),
    "an inverse writes only in a branch that its own end rules out": (
        """op f(x: const uint(2), t: work uint(2)) {
            inverse { assume t == x  if x != 0 { t ^= x } } }""",
        {"x": 2},
        {"t": 2},
    ),
    "an inverse picks an element by a promise": (
        """op f(k: const row(2), a: work bit[2]) {
            inverse { assume a[2] == k - 1  a[k] ^= k - 1 } }""",
        {"k": 2},
        {"a": [0, 1]},
    ),
    "an inverse calls an operation in such a branch": (
        FLIP + "op f(x: const bit, t: work bit) { inverse { assume t == x  if x { flip(t) } } }",
        {"x": 1},
        {"t": 1},
    ),
    "an inverse of a promised update": (
        "op f(c: const bit, n: work int(0..3)) { inverse { promise n -= c } }",
        {"c": 1},
        {"n": 1},
    ),
    "an inverse fills a local": (
        ERASE
        + """op f(x: const uint(2), y: uint(2)) {
            local t: uint(2)  inverse erase(t, x)  y += t  erase(t, x) }""",
        {"x": 3},
        {"y": 3},
    ),
    "an undoing meets another operand": (
        "op f(c: bit, n: work int(0..3)) { within { promise n -= c } apply { c ^= 1 } }",
        {"c": 0},
        {"c": 1, "n": 1},
    ),
    "an undoing takes a branch that the doing could not": (
        """op f(c: bit, n: work bit) {
            within { assume n == c  if c { n ^= 1 } } apply { c ^= 1 } }""",
        {"c": 0},
        {"c": 1, "n": 1},
    ),
    "what follows an undoing sees its result": (
        """op f(c: bit, n: work int(0..3), y: uint(2)) {
            within { promise n -= c } apply { c ^= 1 }  y += n }""",
        {"c": 0},
        {"y": 1},
    ),
    "`always` answers alike in the doing and the undoing": (
        """op f(y: work bit, t: work bit, z: bit) {
            within { t ^= always(y == 0)  t ^= always(y == 0) == 0 } apply { y ^= 1  z ^= t } }""",
        {},
        {"y": 1, "t": 0, "z": 1},
    ),
    "`always` opens a branch of an inverse": (
        """op f(x: const bit, t: work bit, a: work bit[2]) {
            inverse { a[1] ^= 1  assume t == x  if always(a[2] == 0) { t ^= x } } }""",
        {"x": 1},
        {"t": 1, "a": [1, 0]},
    ),
    "`apply` writes in a statement that a survey cannot check": (
        """op f(x: bit, u: const uint(2), z: work bit, w: bit) { let t = u + 1
            inverse { w ^= z  local y: bit
                within { y ^= x } apply { x ^= bits(t)[0] }  z ^= y  y ^= bits(t)[0] } }""",
        {},
        {"x": 1, "z": 1, "w": 1},
    ),
    "`always` would answer otherwise in an unrolled loop": (
        """op f(z: work bit, w: bit) { inverse { w ^= z
            for i in 1..41 { if not always(i * (i + 1) % 2 == 0) { z ^= 1 } } } }""",
        {},
        {"z": 1, "w": 1},
    ),
    "one `always` gives several answers": (
        """macro m(a, t) { if always(a == 0) { t ^= 1 } }
        op copy(p: const bit, o: bit) { o ^= p }
        op f(x: work bit, z: work bit, u: const bit, p: work bit, q: bit, a: bit, b: bit) {
            within { m(x, p)  m(z, q)  m(u, q) } apply { x ^= 1  a ^= p  copy(p, b) } }""",
        {},
        {"a": 0, "b": 0},
    ),
    "`always` knows another element in an inverse": (
        "op f(a: uint(2)[2]) { assume a[1] == 2  inverse { a[2] += always(a[1] == 2) } }",
        {"a": [2, 0]},
        {"a": [2, 3]},
    ),
    "a diagram grows by a register of known value": (
        """op f(c: const bit, k: const uint(2), y: int(0..1)) { assume k == 1  local s: young(2, 1)
            if c { for i in 1..k { s[1] += 1 }  y += 3 - 3 * s[1]  s[1] -= 1 } }""",
        {"c": 1, "k": 1},
        {"y": 0},
    ),
    "an option changes its own index": (
        """op f(a: work int(0..3)[2], k: int(0..3)) {
            assume 1 <= k <= 2  const e = a[k]  assume k == 1  a[1] += 2  swap e, k }""",
        {"k": 1},
        {"a": [1, 0], "k": 2},
    ),
    "a call changes the index of its argument": (
        """op g(e: bit, k: int(1..2)) { e ^= 1  promise k += 1 }
        op f(a: bit[2], k: int(1..2)) { const e = a[k]  assume k == 1  g(e, k) }""",
        {"k": 1},
        {"a": [1, 0], "k": 2},
    ),
    "an index need only fit the list that is picked": (
        """op f(k: const row(2), j: const row(3), y: uint(3)) {
            promise y += [[1], [2, 3, 4]][k][j] }""",
        {"k": 2, "j": 3},
        {"y": 4},
    ),
    "a loop that must be unrolled breaks a promise in a branch": (
        """op f(a: uint(3), c: const bit) { a += 1
            if c { for i in 1..50 { a += [1, 2, 3][i % 3 + 1]  assume i > 60 } } }""",
        {"c": 0},
        {"a": 1},
    ),
    "a diagram fits fewer rows": (
        "op f(s: const young(3, 3), t: work young(3, 2)) { t ^= s }",
        {"s": [2, 1, 0]},
        {"t": [2, 1]},
    ),
    "a diagram is copied into more rows": (
        "op f(s: const young(3, 2), t: work young(3, 3)) { t ^= s }",
        {"s": [2, 1]},
        {"t": [2, 1, 0]},
    ),
    "a full level of a pattern is copied": (
        "op f(p: const pattern(3, 0, 2), t: work young(3, 2)) { promise t ^= p[2] }",
        {"p": [[2], [2, 1]]},
        {"t": [2, 1]},
    ),
    "a common factor cancels": (
        """op f(x: const uint(2), b: bit) {
            rotate b by cos2 = x / (2 * x)  rotate b by turns = 1 / 8 }""",
        {"x": 0},
        {"b": 1},
    ),
}

# Facts that do hold at a block's far end, without which these would be refused.
STILL_KNOWN = {
    "another element": """op f(a: uint(2)[3]) { assume a[3] != 0
        inverse { for i in 1..2 { a[i] += 3 // a[3] } } }""",
    "an index": """op f(a: bit[3], k: const row(3)) { assume k <= 2
        inverse { swap a[k], a[3] } }""",
    "an argument that a macro only reads": """macro m(y, x) { y += 3 // x }
        op f(x: uint(2), y: uint(2)) { assume x != 0  inverse m(y, x) }""",
    "a bound that is a known register": """macro m(y, t) { for i in 1..t { y += 1 } }
        op f(y: uint(2), t: work uint(2)) { t += 2  inverse m(y, t) }""",
    "a bound that is another element": """op f(a: uint(2)[2]) { assume a[1] == 2
        inverse { for i in 1..a[1] { a[2] += 1 } } }""",
    "a bound by which a diagram grows": """macro m(s, k) { for i in 1..k { s[1] += 1 }  s[1] -= 1 }
        op f(s: work young(2, 2), k: const uint(2)) { assume k == 1  inverse m(s, k) }""",
    "a branch that is never taken": """op f(c: work bit, n: work int(0..1)) {
        inverse { if c { n ^= 1 } }  n += 1 }""",
    "a register that an undoing gives back": """op f(y: uint(2), n: work int(0..1)) {
        within { assume y != 0  n += 1 } apply { y ^= 1 }  n += 1 }""",
    "a name that an undoing gives back": """op f(a: uint(2), b: uint(2), q: bit) {
        const t = a + 1  within { b += t  a += 1  rotate q by turns = 1 / 8 } apply { q ^= 1 } }""",
}

# The program, values that break a promise, and its words.
BROKEN = {
    "a row is lost": (
        "op f(s: const young(3, 3), t: work young(3, 2)) { t ^= s }",
        {"s": [1, 1, 1]},
        "`s` fits a `young(3, 2)`",
    ),
    "a row is lost in erasing": (
        "op f(s: const young(3, 3), t: young(3, 2) -> young(0, 2)) { promise t ^= s }",
        {"s": [1, 1, 1], "t": [2, 1]},
        "`s` fits a `young(3, 2)`",
    ),
    "a row is lost in an element": (
        "op f(s: const young(3, 3), t: work young(3, 2)[2]) { t[2] ^= s }",
        {"s": [1, 1, 1]},
        "`s` fits a `young(3, 2)`",
    ),
    "a row is lost in a level": (
        "op f(s: const young(3, 3), p: work pattern(3, 0, 2)) { promise p[2] ^= s }",
        {"s": [1, 1, 1]},
        "`s` fits `p[2]`",
    ),
    "a row has no qubits": (
        "op f(s: const young(3, 3), t: work young(3, 3, 0)) { promise t ^= s }",
        {"s": [1, 1, 1]},
        "`t` is a `young(3, 3, 0)` after this",
    ),
    "a level has too few cells": (
        "op f(p: const pattern(3, 0, 2), t: work young(3, 2)) { promise t ^= p[2] }",
        {"p": [[1], [1, 1]]},
        "`p[2]` fits a `young(3, 2)`",
    ),
    "a swap passes a cap": (
        "op f(s: young(6, 2), t: young(6, 2, 2)) { promise swap s, t }",
        {"s": [3, 3], "t": [6, 0]},
        "`t` is a `young(6, 2, 2)`",
    ),
    "a call passes a cap": (
        "op g(t: young(6, 2, 2)) { }\nop f(s: young(6, 2)) { promise g(s) }",
        {"s": [3, 3]},
        "`s` is a `young(6, 2, 2)`",
    ),
    "a call outgrows a pattern": (
        "op g(p: pattern(3, 0, 1)) { promise p[1][1] += 1 }\n"
        "op f(p: pattern(2, 0, 1)) { promise g(p) }",
        {"p": [[2]]},
        "`p[1]` is a `staircase(2, 0, 1)`",
    ),
    "a probability is out of range where the checker did not look": (
        "op f(x: const uint(20), b: bit) { rotate b by cos2 = 2 * (x == 123457) }",
        {"x": 123457},
        "no probability or weight is negative",
    ),
}

REFUSED = {
    "erasing by a diagram of another size": (
        "op f(s: const young(3, 2), t: young(2, 2) -> young(0, 2)) { promise t ^= s }",
        Code.TYPE_MISMATCH,
    ),
    "copying into an element of another size": (
        "op f(s: const young(2, 2), t: work young(3, 2)[1]) { t[1] ^= s }",
        Code.TYPE_MISMATCH,
    ),
    "a requirement that would prove itself": (
        "op f(x: work bit, y: bit) { inverse { require x == 0  assume y == 0  y ^= x  x ^= y } }",
        Code.REQUIREMENT,
    ),
    "zero bits that are no staircase": (
        "op f(t: work staircase(0, 2, 2)[2]) { }",
        Code.BAD_TYPE,
    ),
    "a function keeps a stale value": (
        "def keep(v) = fn() = v\n"
        "op f(x: uint(2), y: uint(2)) { const g = keep(x + 1)  x += 1  y += g() }",
        Code.STALE_TEMPORARY,
    ),
    "an undoing does not give a name's input back": (
        """op f(a: uint(2), b: uint(2), y: uint(2)) {
            const t = a + 1  within { b += t  a += y } apply { y += 1 } }""",
        Code.STALE_TEMPORARY,
    ),
    "handwritten Q# changes a name's input before its call": (
        """import std.fourier
        op p(v: const uint(3)) { phase by turns = v / 8 }
        op f(x: uint(2)) { const t = x + 1  estimate_phase[2](x, p(t)) }""",
        Code.STALE_TEMPORARY,
    ),
}


def each(names, cases):
    return pytest.mark.parametrize(names, cases.values(), ids=list(cases))


@pytest.mark.parametrize("goal", ["gates", pytest.param("toffoli", marks=pytest.mark.slow)])
@each(("text", "start", "end"), RIGHT)
def test_the_qsharp_gives_the_right_value(text, start, end, goal):
    spec = pbtc.loads(text)
    (state,) = spec.run(op="f", values=start, goal=goal).states
    assert {name: state.registers[name] for name in end} == end
    assert state.amplitude == pytest.approx(1)
    assert spec.verify(op="f", goal=goal).ok


@each("text", STILL_KNOWN)
def test_a_fact_that_holds_at_both_ends_is_kept(text):
    assert pbtc.loads(text).verify(op="f").ok


@each(("text", "start", "claim"), BROKEN)
def test_an_input_that_does_not_fit_breaks_an_assumption(text, start, claim):
    with pytest.raises(PbtError) as caught:
        pbtc.loads(text).run(op="f", values=start)
    (mistake,) = caught.value.diagnostics
    assert mistake.code is Code.FAILED_ASSUMPTION
    assert claim in mistake.message


@each(("text", "code"), REFUSED)
def test_what_has_no_meaning_is_refused(text, code):
    with pytest.raises(PbtError) as caught:
        pbtc.loads(text).check()
    assert [mistake.code for mistake in caught.value.diagnostics] == [code]


@pytest.mark.parametrize(
    ("body", "notes"), [("t ^= s", 1), ("promise t ^= s", 0), ("assume s[3] == 0  t ^= s", 0)]
)
def test_check_notes_a_copy_that_is_only_assumed_to_fit(body, notes):
    checked = pbtc.loads(f"op f(s: const young(3, 3), t: work young(3, 2)) {{\n{body} }}").check()
    assert [note.split(",")[0] for note in checked.notes] == notes * [
        "spec.pbt:2: it is not proved that `s` fits a `young(3"
    ]


@pytest.mark.parametrize(
    ("body", "amplitude"),
    [
        ("transform levels(x, []) by matrix = []", 1),
        ("prepare levels(x, []) by weights = []", 1),
        ("transform levels([], []) by matrix = []", 1),
        ("prepare levels(x, [0]) by weights = [0]", 1),
        ("prepare levels([], [[]]) by weights = [1]", 1),
        ("transform levels(x, [0]) by matrix = [[-1]]", -1),
        ("transform levels([], [[]]) by matrix = [[-1]]", -1),
        ("transform z by matrix = [[-1]]", -1),
        ("transform levels([z, x], [[1, 0], [1, 1]]) by matrix = [[-1, 0], [0, 1]]", -1),
        ("prepare s by weights = fn(m) = 1", 1),
        ("prepare e by weights = epr", 1),
    ],
)
@pytest.mark.parametrize("lowering", ["auto", "arithmetic"])
@pytest.mark.slow
def test_targets_with_no_levels_or_no_qubits(body, amplitude, lowering):
    spec = pbtc.loads(
        f"op f(x: uint(2), z: row(1), s: work young(3, 1), e: work young(0, 2)) {{ {body} }}"
    )
    (state,) = spec.run(lowering=lowering).states
    assert state.amplitude == pytest.approx(amplitude, abs=1e-6)
    assert spec.verify(lowering=lowering).ok


def test_write_set_analyses_of_nested_blocks_take_few_steps():
    def steps(depth):
        level = "local t: bit[2]  inverse { t[1] ^= y == 1  t[1] ^= y == 1 "
        compilation = compiled(f"op f(y: uint(2)) {{ {level * depth} y += 1 {'}' * depth} }}")
        compilation.check()
        return compilation.checker.context.steps

    assert steps(12) < 5 * steps(6)
