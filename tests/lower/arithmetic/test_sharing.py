"""A quotient and a remainder share one division, unless an operand changes in between."""

import pytest

import pbtc
from pbtc.style import GOALS
from tests.programs import check_every_input, with_goals

HEAD = "op f(a: int(-8..7), b: const int(1..6), q: uint(4), r: uint(4))"
SHARING = {
    "two updates": "q ^= a // b; r ^= a % b",
    "one formula": "q ^= a % b + a // b; r ^= 0",
    "two lets": "let t = a // b; let u = a % b; q ^= t; r ^= u",
    "a branch": "q ^= a // b; if q > 2 { r += a % b }",
    "a branch first": "if r > 2 { q ^= a // b }; r ^= a % b",
    "a condition": "if a % b == 0 { q += a // b }",
    "an inverse": "q ^= a // b; inverse { r += a % b }",
}
MEANINGS = {
    "two updates": lambda a, b, q, r: {"q": (q ^ a // b) % 16, "r": r ^ a % b},
    "one formula": lambda a, b, q, r: {"q": (q ^ a % b + a // b) % 16},
    "two lets": lambda a, b, q, r: {"q": (q ^ a // b) % 16, "r": r ^ a % b},
    "a branch": lambda a, b, q, r: {
        "q": (q ^ a // b) % 16,
        "r": (r + a % b * ((q ^ a // b) % 16 > 2)) % 16,
    },
    "a branch first": lambda a, b, q, r: {"q": (q ^ a // b) % 16, "r": r ^ a % b},
    "a condition": lambda a, b, q, r: {"q": (q + a // b * (a % b == 0)) % 16},
    "an inverse": lambda a, b, q, r: {"q": (q ^ a // b) % 16, "r": (r - a % b) % 16},
}
INPUTS = {"a": range(-8, 8), "b": range(1, 7), "q": [0, 9], "r": [3]}


def cost(body):
    text = f"op f(a: uint(12), b: const int(1..4000), q: uint(4), r: uint(4)) {{ {body} }}"
    return pbtc.loads(text).estimate(physical=False).operation.cost


@pytest.mark.parametrize(("name", "goal"), with_goals(SHARING))
def test_shared_results_are_right(name, goal):
    check_every_input(f"{HEAD} {{ {SHARING[name]} }}", INPUTS, MEANINGS[name], goal=goal)


@pytest.mark.parametrize("body", SHARING.values(), ids=SHARING)
def test_the_division_is_paid_for_once(body):
    assert cost(body) < 1.3 * cost("r ^= a % b")


@pytest.mark.parametrize("type", ["uint(8)", "mod(257)"])
def test_updates_side_by_side_share_even_where_qubits_come_first(type):
    head = f"op f(a: const uint(8), b: const int(1..255), q: {type}, r: {type})"
    one, both = (
        pbtc.loads(f"{head} {{ {body} }}").estimate(goal="qubits", physical=False).operation.cost
        for body in ("q += a // b", "q += a // b; r += a % b")
    )
    assert both < 1.3 * one


@pytest.mark.parametrize("goal", GOALS)
def test_an_operand_that_changes_is_divided_again(goal):
    check_every_input(
        f"{HEAD} {{ q ^= a // b; a ^= 5; r ^= a % b }}",
        INPUTS,
        lambda a, b, q, r: {"a": a ^ 5, "q": (q ^ a // b) % 16, "r": r ^ (a ^ 5) % b},
        goal=goal,
    )


@pytest.mark.parametrize("goal", GOALS)
def test_digits_share_each_division_by_ten(goal):
    check_every_input(
        "op f(x: const uint(10), d: uint(4)[3]) {"
        "d[1] ^= x % 10; d[2] ^= x // 10 % 10; d[3] ^= x // 10 // 10 }",
        {"x": range(1024), "d": [[0, 0, 0]]},
        lambda x, d: {"d": [x % 10, x // 10 % 10, x // 100]},
        goal=goal,
    )
