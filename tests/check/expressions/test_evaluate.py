"""Expressions that are known when compiling, against Python's own integers and fractions."""

from fractions import Fraction
from itertools import product

import pytest

from pbtc.check.expressions.number_kinds import as_constant
from pbtc.diagnostics.source import Source
from pbtc.syntax.parser import parse_expression
from tests.programs import compiled

OPERATORS = ("+", "-", "*", "//", "%", "&", "|", "^")


@pytest.fixture(scope="module")
def value():
    checker = compiled("").checker

    def of(text):
        node = parse_expression(Source("expression", text))
        return as_constant(checker.value(node), node.span).scale

    return of


@pytest.mark.parametrize("first", OPERATORS)
def test_two_operators_bind_and_round_as_in_python(first, value):
    for second, (a, b, c) in product(OPERATORS, [(-29, 11, 3), (45, -7, -4)]):
        text = f"{a} {first} {b} {second} {c}"
        assert value(text) == eval(text), text


@pytest.mark.parametrize("shift", ["<<", ">>"])
def test_shifts_bind_and_round_as_in_python(shift, value):
    for other, a in product((*OPERATORS, "<<", ">>", "<", "==", "**"), (-29, 45)):
        for text in f"{a} {shift} 3 {other} 2", f"{a} {other} 3 {shift} 2":
            assert value(text) == eval(text), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7**(2**200) % 1009", pow(7, 2**200, 1009)),
        ("(-7)**5 % -13 * 2", (-7) ** 5 % -13 * 2),
        ("sum([10, 20, 30, 40][2..3])", 50),
        ("(5..9)[reversed(2..4)][1]", 8),
        ("len([1, 2][2..1])", 0),
        ("1 / 3 + 1 / 6", Fraction(1, 2)),
        ("0.1 * 3", Fraction(3, 10)),
        ("(2 / 3)**-2", Fraction(9, 4)),
        ("-2**2", -4),
        ("floor(-7 / 2)", -4),
        ("sqrt(2) * sqrt(8)", 4),
        ("1 < 2 < 2", 0),
        ("sum([i * i for i in 1..4 where i != 2])", 26),
    ],
)
def test_fractions_and_roots_stay_exact(text, expected, value):
    assert value(text) == expected
