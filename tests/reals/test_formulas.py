"""Formulas with irrational coefficients, on the register values that come closest to a tie."""

from contextlib import nullcontext
from itertools import product
from math import cos, isqrt, sin

import mpmath
import pytest

import pbtc
from pbtc.commands import inputs
from pbtc.diagnostics.errors import Code
from pbtc.reals import arithmetic
from pbtc.reals.lattice import least_combination
from pbtc.reals.nodes import ONE, PI
from tests.gates import distance, run_gates
from tests.programs import check_every_input, compiled, mistakes_in, on_bits

pytestmark = pytest.mark.filterwarnings("error")

mp = mpmath.mp.clone()
mp.prec = 1000
REFLECTION = "transform c by matrix = [[s, sqrt(1 - s * s)], [sqrt(1 - s * s), -s]]"


def convergents(number, most):
    """The fractions p / q that come closest to the number, for q up to `most`."""
    (p, q), (before_p, before_q) = (int(number), 1), (1, 0)
    while q <= most:
        yield p, q
        number = 1 / (number - int(number))
        (p, q), (before_p, before_q) = (
            (int(number) * p + before_p, int(number) * q + before_q),
            (p, q),
        )


def test_the_floor_of_a_wide_register_times_pi():
    compilation = compiled(
        "op f(x: const uint(64), y: uint(66)) { y += floor(x * pi) }", goal="toffoli"
    )
    xs = [q for _, q in convergents(+mp.pi, 2**64 - 1)]
    ends = on_bits(compilation.export(compilation.source), [{"x": x, "y": 0} for x in xs])
    assert [end["y"] for end in ends] == [int(mp.floor(x * mp.pi)) for x in xs]


def test_wide_registers_are_compared_at_their_closest():
    text = "op f(x: const uint(62), z: const uint(62), y: bit) { y ^= x * sqrt(2) < z }"
    compilation = compiled(text, goal="toffoli")
    cases = [{"x": q, "z": p, "y": 0} for p, q in [(0, 0), *convergents(mp.sqrt(2), 2**61)]]
    ends = on_bits(compilation.export(compilation.source), cases)
    assert [end["y"] for end in ends] == [2 * c["x"] ** 2 < c["z"] ** 2 for c in cases]


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("sqrt(8) * a == sqrt(18) * b", lambda a, b: 2 * a == 3 * b),
        ("a * log(4) >= b * log(8)", lambda a, b: 2 * a >= 3 * b),
        ("a + exp(-800) > b", lambda a, b: a >= b),
        ("floor((a * sqrt(2)) * (b * sqrt(8)) / 3)", lambda a, b: 4 * a * b // 3),
        ("floor((a + sqrt(2)) * (a - sqrt(2)) / (b + 1))", lambda a, b: (a * a - 2) // (b + 1)),
        ("floor([sqrt(k) for k in 0..7][a + 1] * b)", lambda a, b: isqrt(a * b * b)),
        (
            "[sin(pi * k / 7) for k in 0..7][a + 1] == [sin(pi * k / 7) for k in 0..7][b + 1]",
            lambda a, b: b in (a, 7 - a),
        ),
        ("[exp(-10**k) for k in 0..7][a + 1] > 0", lambda a, b: 1),
        ("floor([exp(-10**k) for k in 0..7][a + 1] * b)", lambda a, b: int(b * mp.exp(-(10**a)))),
        ("4 * cos(pi / 6)**2 * a + 1", lambda a, b: 3 * a + 1),
        (
            "a * log(2) + b * log(3) > (a & b) * log(6) + 1",
            lambda a, b: 2**a * 3**b > 6 ** (a & b) * mp.e,
        ),
        (
            "floor(abs(a - b * pi / 4) + abs(b - pi))",
            lambda a, b: int(abs(a - b * mp.pi / 4) + abs(b - mp.pi)),
        ),
        ("[cos(pi * k) for k in 0..7][a + 1] * b", lambda a, b: (-1) ** a * b),
    ],
)
@pytest.mark.parametrize("is_wide", [False, True])
def test_exact_ties_among_small_registers(formula, meaning, is_wide, request):
    if is_wide:
        request.getfixturevalue("not_enumerated")
    text = f"op f(a: const uint(3), b: const uint(3), y: uint(3)) {{ y += {formula} }}"
    ranges = {"a": range(8), "b": range(8), "y": [0]}
    check_every_input(text, ranges, lambda a, b, y: {"y": meaning(a, b) % 8}, goal="toffoli")


@pytest.mark.parametrize(
    "body",
    [
        "y += floor(abs(x - pi))",
        "if x * pi <= z { y += floor(z - x * pi) }",
        "if x + z * pi > 0 { w += floor(10 / (x + z * pi)) }",
        "if x != z * pi { w += floor(1 / (x - z * pi)) }",
        "const s = [sin(k) for k in 0..31][x + 1] if s != 0 { w += floor(1 / s) }",
        "assume floor(x * pi - z) != 0 assume x < 4 w += 100 // floor(x * pi - z)",
        f"const s = abs(x - pi) / 32 {REFLECTION}",
        f"const s = (x - z * pi / 4) / 32 if s >= 0 {{ {REFLECTION} }}",
    ],
)
def test_a_guard_proves_what_it_says_of_an_irrational_formula(body):
    registers = "x: const uint(5), z: const uint(5), y: work int(0..31), w: uint(4), c: bit"
    assert pbtc.loads(f"op f({registers}) {{ {body} }}").check().operations == ("f",)


@pytest.mark.parametrize(
    "statement", ["y += floor(pi / x / 1000)", "rotate y by radians = exp(-200) / x"]
)
def test_a_tiny_quotient_still_may_not_divide_by_zero(statement):
    (mistake,) = mistakes_in(f"op f(x: const uint(3), y: bit) {{ {statement} }}")
    assert mistake.code is Code.ZERO_DIVISOR


@pytest.mark.parametrize("is_wide", [False, True])
def test_two_tables_of_many_sizes_are_compared_rightly(is_wide, request):
    text = "const t = [exp(-3 * k) for k in 0..127] "
    text += "op f(a: const uint(7), b: const uint(7), y: bit) { y ^= t[a + 1] > t[b + 1] }"
    if is_wide:
        request.getfixturevalue("not_enumerated")
    with pytest.warns(pbtc.PbtWarning) if is_wide else nullcontext():
        compilation = compiled(text)
        reference = compilation.reference(compilation.source)
    for a, b in (100, 127), (127, 100), (126, 127), (127, 127), (0, 1):
        assert reference.run({a | b << 7: 1}).state == {a | b << 7 | (a < b) << 14: 1}


@pytest.mark.parametrize("is_wide", [False, True])
def test_an_arm_that_would_divide_by_zero_hides_no_case(is_wide, request):
    if is_wide:
        request.getfixturevalue("not_enumerated")
    compilation = compiled("""
        const s = [sin(k) for k in -1..6]
        const e = [1, exp(-10), 1, 1, 1, 1, 1, 1]
        op f(x: const uint(3), y: bit) { y ^= e[x + 1] > (if x != 1 then 1 / s[x + 1] else 0) }
    """)
    reference = compilation.reference(compilation.source)
    for x in range(8):
        assert reference.run({x: 1}).state == {x | (x == 1 or sin(x - 1) < 0) << 3: 1}


def test_too_many_terms_for_a_proof_are_compared_with_a_warning():
    total = "sum([sin(i) * bits(x)[i - 1] for i in 1..70])"
    with pytest.warns(pbtc.PbtWarning, match="77 digits"):
        compilation = compiled(f"op f(x: const uint(70), y: bit) {{ y ^= {total} > 0 }}")
        reference = compilation.reference(compilation.source)
    for x in 0, 1, 8, 3**44:
        y = sum(sin(i + 1) for i in range(70) if x >> i & 1) > 0
        assert reference.run({x: 1}).state == {x | y << 70: 1}


def test_the_lattice_bound_is_below_every_combination_and_near_the_least():
    root = arithmetic.sqrt(arithmetic.scaled(ONE, 2))
    constants = [ONE, root, PI, arithmetic.total([PI, root])]
    values = [1, 2**0.5, float(mp.pi), float(mp.pi) + 2**0.5]
    sums = (
        abs(sum(m * v for m, v in zip(ms, values, strict=True)))
        for ms in product(range(-4, 5), repeat=4)
    )
    least = min(one for one in sums if one > 1e-9)
    assert least / 2**24 < 2.0 ** least_combination(constants, 4) <= least


@pytest.mark.parametrize("lowering", ["auto", "table", "arithmetic"])
@pytest.mark.parametrize(
    ("form", "radians"),
    [
        ("radians = x * 2**50 + 1", lambda x: float((x * 2**50 + 1) % (2 * mp.pi))),
        ("weights = [x * 2**1100, 2**1101]", lambda x: float(mp.atan2(mp.sqrt(2), mp.sqrt(x)))),
        ("weights = [x * exp(10**9), 1]", lambda x: 0 if x else float(mp.pi / 2)),
        ("cos2 = x / (x + pi)", lambda x: float(mp.acos(mp.sqrt(x / (x + mp.pi))))),
        (
            "weights = [[exp(-10**k) for k in 3..6][x + 1], "
            "[k * exp(-10**k) for k in 3..6][x + 1]]",
            lambda x: float(mp.atan(mp.sqrt(x + 3))),
        ),
    ],
)
def test_each_lowering_keeps_an_angle_within_the_error(form, radians, lowering):
    text = f"op f(x: const uint(2), c: bit) {{ rotate c by {form} }}"
    compilation = compiled(text, lowering=lowering, goal="toffoli", error=1e-4)
    source = compilation.source
    key = {(x, c): inputs.packed(source, {"x": x, "c": c}) for x in range(4) for c in range(2)}
    got, dirty = run_gates(compilation.export(source).plain, {key[x, 0]: 0.5 for x in range(4)})
    wanted = {key[x, c]: (cos, sin)[c](radians(x)) / 2 for x, c in key}
    assert max(dirty, distance(got, wanted)) < 1e-4


@pytest.mark.parametrize("form", ["radians = x * i / 7", "cos2 = x / (x + pi * i)"])
def test_qsharp_still_computes_the_angles_of_a_rolled_loop(form):
    spec = pbtc.loads(
        f"op f(x: const uint(3), c: bit) {{ for i in 1..100 {{ rotate c by {form} }} }}"
    )
    assert spec.estimate(goal="gates", physical=False).operation.two_qubit == 800
    each = (
        (lambda i: 5 * i / 7)
        if "radians" in form
        else lambda i: mp.acos(mp.sqrt(5 / (5 + mp.pi * i)))
    )
    states = spec.run(values={"x": 5}, shots=10**9).states
    (one,) = (state.amplitude for state in states if state.registers["c"])
    assert one == pytest.approx(float(mp.sin(mp.fsum(map(each, range(1, 101))))), abs=1e-11)
