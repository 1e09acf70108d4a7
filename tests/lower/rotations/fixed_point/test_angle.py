import random
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

import mpmath
import numpy as np
import pytest

from pbtc.algebra.expr import width_of
from pbtc.backends.runtime import load_project
from pbtc.circuit.counting import ResourceCounter
from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import ANCILLAS
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.emit.qsharp.library import library_files
from pbtc.lower.building.bits import Not, Number
from pbtc.lower.building.builder import Builder, LoweringCache, and_gate
from pbtc.lower.rotations.fixed_point.angle import angle_steps
from pbtc.lower.rotations.fixed_point.curves import Arctangent, Logarithm, Softplus
from pbtc.lower.rotations.fixed_point.weights import Factor, Weight
from pbtc.style import style_of
from tests.machine import run_on_bits

CHEAPEST = style_of("toffoli")
NARROWEST = style_of("qubits")
FEWEST_GATES = style_of("gates")
STYLES = [
    CHEAPEST,
    NARROWEST,
    FEWEST_GATES,
    style_of("toffoli", uncompute="gates"),
    style_of("qubits", uncompute="gates"),
]
in_each_style = pytest.mark.parametrize("style", STYLES, ids=lambda s: f"{s.goal}-{and_gate(s)}")

CACHE = LoweringCache()


def unsigned(**widths):
    return {name: (0, 2**width - 1) for name, width in widths.items()}


def parsed(side):
    """`3*ab/c + d` as each term's scale and its letters above and below."""
    for term in filter(None, side.split(" + ")):
        scale, _, letters = term.rpartition("*")
        above, _, below = letters.partition("/")
        yield Fraction(scale or 1), above, below


def circuit(style, ranges, cos, sin, precision):
    widths = {name: width_of(*interval) for name, interval in ranges.items()}
    factors = {
        name: Factor(Number(tuple(Qubit(name, i) for i in range(widths[name])), low < 0), low, high)
        for name, (low, high) in ranges.items()
    }
    sides = [
        [
            Weight(scale, *(tuple(map(factors.get, x)) for x in rest))
            for scale, *rest in parsed(side)
        ]
        for side in (cos, sin)
    ]
    return copying_steps(style, widths, *sides, precision)


def copying_steps(style, widths, cos, sin, precision):
    builder = Builder(style, CACHE)
    with builder.computed(lambda: angle_steps(builder, cos, sin, precision)) as steps:
        assert len(steps) == precision - 1
        builder.xor([Qubit("steps", i) for i in range(precision - 1)], steps)
    return builder.finish("copy_steps", {**widths, "steps": precision - 1})


@cache
def true_turns(cos, sin):
    with mpmath.workprec(140):
        ratio = mpmath.mpf(sin.numerator * cos.denominator) / (sin.denominator * cos.numerator)
        return int(mpmath.ldexp(mpmath.atan(mpmath.sqrt(ratio)) / (2 * mpmath.pi), 128))


def check(style, ranges, cos, sin, precision, rows=None):
    """Without `rows`, runs every pattern of bits, in range or not."""
    if rows is None:
        spans = [(low < 0, 1 << width_of(low, high)) for low, high in ranges.values()]
        rows = list(product(*(range(-n // 2, n // 2) if s else range(n) for s, n in spans)))
    inputs = dict(zip(ranges, zip(*rows, strict=True), strict=True))
    after = run_on_bits(circuit(style, ranges, cos, sin, precision), inputs)
    assert not any(after.get(ANCILLAS, []))
    for name, interval in ranges.items():
        assert after[name] == [value % 2 ** width_of(*interval) for value in inputs[name]]
    sides = [list(parsed(cos)), list(parsed(sin))]
    divisors = {letter for side in sides for *_, below in side for letter in below}
    checked = 0
    for row, steps in zip(rows, after["steps"], strict=True):
        at = dict(zip(ranges, map(abs, row), strict=True))
        inside = all(low <= v <= high for v, (low, high) in zip(row, ranges.values(), strict=True))
        if not inside or not all(map(at.get, divisors)):
            continue
        checked += 1
        c, s = (
            sum(abs(k) * prod(map(at.get, up)) / prod(map(at.get, down)) for k, up, down in side)
            for side in sides
        )
        if not s or not c:
            assert steps == (1 << precision - 2 if s else 0), row
        else:
            assert abs((steps << 128 - precision) - true_turns(c, s)) <= 1 << 128 - precision, row
    assert checked


def samples(ranges, count):
    """The ends, values beside powers of two, and random values of every length."""
    rng = random.Random(count)

    def one(low, high):
        length = rng.randint(0, max(-low, high).bit_length())
        near_power = 2**length + rng.randint(-1, 1)
        size = rng.choice([near_power, rng.getrandbits(length), rng.randint(low, high)])
        value = rng.choice([low, high, 0, 1, *[size * rng.choice([1, -1 if low < 0 else 1])] * 12])
        return min(high, max(low, value))

    return [tuple(one(*interval) for interval in ranges.values()) for _ in range(count)]


def test_every_pair_of_seven_bit_factors():
    check(CHEAPEST, unsigned(p=7, q=7), "p", "q", 23)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("style", "precision"), list(zip(STYLES, [34, 13, 20, 50, 6], strict=True))
)
def test_every_pair_of_bytes_in_each_style(style, precision):
    check(style, unsigned(p=8, q=8), "p", "q", precision)


@pytest.mark.slow
@pytest.mark.parametrize("precision", [8, 20, 41])
def test_every_sixteen_bit_factor(precision):
    check(CHEAPEST, unsigned(p=16), "p", "300*", precision)


@in_each_style
@pytest.mark.parametrize(
    ("ranges", "cos", "sin"),
    [
        ({"a": (0, 9), "b": (-20, 17)}, "a", "b"),
        ({"a": (-4, 3), "b": (-7, -2), "c": (3, 5)}, "5/3*aa/c", "-2*bbbc"),
        ({"a": (0, 6), "b": (-3, 3), "c": (0, 2)}, "ab + 7*c/b + 1/9*a", "ac + bc"),
        ({"a": (0, 5), "b": (0, 5)}, "ab", "aab"),
        ({"a": (0, 1), "b": (-1, 1), "c": (-1, 0)}, "a + c", "3*b"),
        ({"a": (0, 3), "b": (6, 6), "c": (0, 0)}, "ab + c", "1* + 0*a"),
        ({"a": (0, 3), "b": (-2, 2)}, "", "a + ab + b"),
        ({"a": (0, 3)}, "a", ""),
        ({"a": (0, 3)}, "2*", "1*"),
        ({"a": (0, 3)}, "a", "a"),
        ({"a": (0, 7)}, "1e30*a", "1* + 1e-30*a"),
    ],
)
def test_small_formulas_on_every_input(style, ranges, cos, sin):
    for precision in 6, 15:
        check(style, ranges, cos, sin, precision)


@pytest.mark.parametrize(
    ("style", "bits", "precision"),
    [
        (CHEAPEST, 10, 34),
        (CHEAPEST, 17, 41),
        (CHEAPEST, 35, 41),
        (CHEAPEST, 70, 9),
        (NARROWEST, 17, 30),
        (FEWEST_GATES, 35, 16),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [*product(STYLES, [12, 35, 200], [7, 44]), (CHEAPEST, 70, 80)]
        ),
    ],
)
def test_wide_factors(style, bits, precision):
    ranges = {"p": (0, 2**bits - 1), "q": (1 - 2**bits, 2**bits - 5)}
    check(style, ranges, "p", "q", precision, samples(ranges, 3000))


@pytest.mark.parametrize("style", [CHEAPEST, NARROWEST], ids=lambda style: style.goal)
def test_long_sums_of_long_products(style):
    rng = random.Random(1)
    ranges = dict.fromkeys("abcd", (-300, 1000)) | dict.fromkeys("efghijkl", (1, 90))

    def weight():
        above = rng.choice("abcd") + "".join(rng.choices("efghijkl", k=30))
        return f"{rng.randint(1, 99)}/7*{above}/{''.join(rng.sample(above[1:], 28))}"

    cos, sin = (" + ".join(weight() for _ in range(count)) for count in (8, 3))
    check(style, ranges, cos, sin, 24, samples(ranges, 400))


@in_each_style
def test_ancillas_are_uncomputed_far_outside_the_ranges(style):
    ranges = {"p": (2**13, 2**13 + 9), "q": (-(2**12) - 3, -(2**12))}
    anything = samples({"p": (0, 2**14 - 1), "q": (-(2**13), 2**13 - 1)}, 500)
    check(style, ranges, "p + q", "q", 15, [*anything, (2**13 + 4, -(2**12))])


def test_bits_of_a_factor_may_be_constant_negated_or_repeated():
    x, y = Qubit("a", 0), Qubit("a", 1)
    mixed = Factor(Number((x, True, Not(y), x, False, y)), 0, 63)
    operation = copying_steps(CHEAPEST, {"a": 2}, [Weight(20)], [Weight(1, (mixed,))], 15)
    steps = run_on_bits(operation, {"a": range(4)})["steps"]
    wanted = np.arctan(np.sqrt(np.array([6, 15, 34, 43]) / 20)) / (2 * np.pi) * 2**15
    assert np.abs(steps - wanted).max() <= 1


@pytest.mark.parametrize("curve", [Logarithm(0.125), Softplus(), Arctangent()])
def test_bounds_on_derivatives_hold(curve):
    with mpmath.workprec(80):
        for t in 0, 0.4, 1, 2.5, 7:
            for order, term in enumerate(mpmath.taylor(curve.at, mpmath.mpf(t), 8)[1:], 1):
                assert abs(term) <= curve.taylor_bound(order) * (1 + 1e-12)


@pytest.mark.parametrize("style", [CHEAPEST, FEWEST_GATES], ids=lambda style: style.goal)
def test_qsharp_keeps_phases_and_agrees_with_the_counts(style):
    operation = circuit(style, unsigned(p=3, q=2), "p + q", "q", 12)
    files = {**library_files(), "src/Circuits.qs": CircuitsFile([operation]).text}
    ancillas = operation.registers[ANCILLAS]
    run = f"""use inputs = Qubit[5]; use steps = Qubit[11]; use ancillas = Qubit[{ancillas}];
        ApplyToEach(H, inputs); Circuits.CopySteps(inputs[0..2], inputs[3..4], steps, ancillas);"""
    context = load_project(files)
    theirs, ours = context.logical_counts(f"{{ {run} }}"), ResourceCounter().of(operation).total
    assert (theirs["cczCount"], theirs["measurementCount"]) == (ours.toffoli, ours.measurements)
    assert theirs["tCount"] == ours.t
    assert (ours.t == 0) == style.measures
    context.eval(run)
    state = context.dump_machine()
    inputs = {"p": [i % 8 for i in range(32)], "q": [i // 8 for i in range(32)]}
    steps = run_on_bits(operation, inputs)["steps"]
    assert set(state) == {
        int(f"{i | k << 5:016b}"[::-1], 2) << ancillas for i, k in enumerate(steps)
    }
    assert np.allclose([state[key] for key in state], 32**-0.5, atol=1e-9)


@pytest.mark.parametrize(
    ("bits", "precision", "most"), [(8, 13, 340), (8, 23, 710), (10, 34, 1750), (17, 41, 4150)]
)
def test_cost_with_the_addition_into_the_gradient(bits, precision, most):
    operation = circuit(CHEAPEST, unsigned(p=bits, q=bits), "p", "q", precision)
    assert ResourceCounter().of(operation).total.cost + precision - 1 <= most


@pytest.mark.parametrize(
    ("widths", "cos", "sin"),
    [(dict.fromkeys("abcdef", 11), "abc", "def"), ({"a": 21, "b": 11, "c": 11}, "a", "bc")],
)
def test_goal_qubits_is_narrow(widths, cos, sin):
    assert circuit(NARROWEST, unsigned(**widths), cos, sin, 44).registers[ANCILLAS] <= 450
