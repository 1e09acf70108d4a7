"""Ranges of even powers, repeated factors and quadratics: true at every point, and tight."""

from itertools import product
from random import Random

import pytest

import pbtc
from pbtc.algebra import operators as op
from pbtc.algebra.evaluate import evaluate
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.knowledge import FrozenProver, Knowledge
from tests.programs import check_every_input

HEAD = "op f(x: const int(-4..3), y: const int(-2..2), s: work @)"


def test_random_polynomials_stay_in_their_intervals():
    random, tighter = Random(0), 0
    for _ in range(400):
        lows = [random.randint(-4, 2) for _ in range(3)]
        unknowns = [Var("v", low, low + random.randint(0, 4)) for low in lows]

        def linear(unknowns=unknowns):
            chosen = random.sample(unknowns, random.randint(1, 2))
            parts = (Expr.of(v) * random.choice([-2, -1, 1, 1, 3]) for v in chosen)
            return Expr.sum(parts) + random.choice([0, 0, 1, -2])

        products = [
            op.product(linear() for _ in range(random.choice([1, 2, 2, 2, 3]))) for _ in range(3)
        ]
        value = Expr.sum(products[: random.randint(1, 3)])
        points = product(*(range(v.low, v.high + 1) for v in unknowns))
        values = [evaluate(value, dict(zip(unknowns, point, strict=True))) for point in points]
        low, high = Knowledge().interval(value)
        assert low <= min(values) and max(values) <= high
        tighter += (low, high) != FrozenProver().interval(value)
    assert tighter > 100


@pytest.mark.parametrize(
    "formula",
    [
        "x**2",
        "x * x",
        "x**4",
        "x**3",
        "x * y * x * y",
        "x**2 * y**2 + y**2",
        "(x + y)**2",
        "(x - y) * (y - x)",
        "x * (x + 1)",
        "x * (x - 1) // 2",
        "x**2 - 2 * x + 1",
        "x * x - 2 * x * y + y * y",
        "12 // (x**2 + 1)",
        "abs(x) * abs(x)",
    ],
)
def test_a_type_of_just_the_true_range_is_accepted(formula):
    def meaning(x, y, s):
        return {"s": eval(formula)}

    ranges = {"x": range(-4, 4), "y": range(-2, 3)}
    values = [meaning(x, y, 0)["s"] for x, y in product(*ranges.values())]
    head = HEAD.replace("@", f"int({min(values)}..{max(values)})")
    assert pbtc.loads(f"{head} {{ s += {formula} }}").check().operations
    check_every_input(
        f"{HEAD.replace('work @', 'uint(9)')} {{ s += {formula} }}",
        ranges | {"s": [0]},
        lambda x, y, s: {"s": meaning(x, y, s)["s"] % 512},
    )


@pytest.mark.parametrize("divisor", ["x**2", "x * y", "abs(x)", "x**2 + y**2", "x**3 * y"])
def test_a_divisor_is_not_zero_if_its_factors_are_not(divisor):
    text = f"{HEAD.replace('@', 'uint(5)')} {{ @ s += 9 // ({divisor}) }}"
    assert pbtc.loads(text.replace("@", "assume x != 0 and y != 0;")).check().operations
    with pytest.raises(pbtc.PbtError, match="may be zero"):
        pbtc.loads(text.replace("@", "")).check()


def test_the_square_of_a_negative_number_in_qsharp():
    spec = pbtc.loads("op f(x: const int(-4..3), s: work int(0..16)) { s += x**2 }")
    assert [s.registers for s in spec.run(values={"x": -3}).states] == [{"x": -3, "s": 9}]


@pytest.mark.parametrize(
    ("body", "released"),
    [
        ("let t = x**2; s += len(bits(t)) + bits(t)[5]", 6),
        ("let t = x * x; let u = t + 1; s += bits(u)[len(bits(u)) - 1] + len(bits(u))", 6),
        ("let t = x * x < 0; s += bits(t)[0] + 3", 3),
        ("y += x * x; let t = y + 1; s += len(bits(t))", 6),
    ],
)
def test_a_let_keeps_the_bits_that_a_saved_program_counts_on(body, released):
    text = f"op f(x: const int(-4..3), y: work int(-16..16), s: uint(4)) {{ {body} }}"
    (state,) = pbtc.loads(text).run(values={"x": -4}).states
    assert state.registers["s"] == released


def test_the_bits_of_a_let_do_not_stop_a_proof_by_squares():
    text = "op f(x: const int(-4..3), s: work int(0..16)) { let t = x + 1; s += x**2 * bits(t)[0] }"
    assert [s.registers["s"] for s in pbtc.loads(text).run(values={"x": -4}).states] == [16]
