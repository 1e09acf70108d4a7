"""Every integer operator on all inputs at small widths, against Python's own."""

from itertools import product

import pytest

from pbtc.style import GOALS
from tests.programs import check_all_forms, compiled, on_bits, with_goals
from tests.samples import SAMPLES, sample

KINDS = {
    "uint(1)": range(2),
    "uint(3)": range(8),
    "int(-4..3)": range(-4, 4),
    "int(-9..-2)": range(-9, -1),
    "int(3..12)": range(3, 13),
    "row(3)": range(1, 4),
}
FORMULAS = [
    "a + b",
    "a - b",
    "3 * a - 7 * b + 5",
    "a * b",
    "a * a * b",
    "a // (2 * b + 1)",
    "a % (2 * b + 1)",
    "a // (abs(b) + 1) + a % (abs(b) + 1) * 16",
    "a // 4 + a % 4 * 8 + b // -3",
    "(a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a > 2)",
    "(a & b) + 32 * (a | b)",
    "a ^ ~b",
    "min(a, b) + 32 * max(a, b)",
    "(a << 2) + (b >> 1) + ~(a >> 2)",
    "(a << abs(b)) + (b >> abs(a))",
    "a * (a - 1) + (a + b)**2 // (b**2 + 1)",
    "(1234 * a - 567 * b + 8) % 13 + (a * b + 999 * a) % 12 * 16",
]


@pytest.mark.parametrize(("formula", "goal"), with_goals(FORMULAS))
def test_formulas_on_every_pair_of_types(formula, goal):
    pairs = list(product(KINDS, repeat=2))
    text = "".join(
        f"op f{i}(a: const {a}, b: const {b}, out: uint(11)) {{ out ^= {formula} }}\n"
        for i, (a, b) in enumerate(pairs)
    )
    compilation, code = compiled(text, goal=goal), compile(formula, "formula", "eval")
    for source, (left, right) in zip(compilation.sources, pairs, strict=True):
        cases = [{"a": a, "b": b, "out": 5} for a in KINDS[left] for b in KINDS[right]]
        wanted = [case | {"out": (5 ^ eval(code, dict(case))) % 2**11} for case in cases]
        check_all_forms(compilation.export(source), cases, wanted)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("sign", [1, -1])
def test_adding_in_place_between_every_pair_of_types(sign, goal):
    for left, right in product(KINDS, repeat=2):
        text = f"op f(a: const {left}, b: {right}) {{ promise b {'+' if sign > 0 else '-'}= a }}"
        values = KINDS[right]
        sums = {(a, b): b + sign * a for a in KINDS[left] for b in values}
        if right.startswith("uint"):
            sums = {pair: total % len(values) for pair, total in sums.items()}
        if kept := {pair: total for pair, total in sums.items() if total in values}:
            compilation = compiled(text, goal=goal)
            cases = [{"a": a, "b": b} for a, b in kept]
            wanted = [{"a": a, "b": total} for (a, _), total in kept.items()]
            check_all_forms(compilation.export(compilation.source), cases, wanted)


@pytest.mark.parametrize("goal", GOALS)
def test_the_sample_on_all_pairs_of_six_bits(goal):
    meanings = {
        "add": lambda a, b: {"b": (a + b) % 64},
        "less": lambda a, b: {"result": int(a < b)},
        "equal": lambda a, b: {"result": int(a == b)},
        "multiply": lambda a, b: {"result": a * b},
        "divide": lambda a, b: {"quotient": a // b, "remainder": a % b},
    }
    text = (SAMPLES / "arithmetic.pbt").read_text(encoding="utf-8")
    for name, meaning in meanings.items():
        compilation = compiled(text, {"w": 6}, goal=goal, op=name)
        pairs = list(product(range(64), range(name == "divide", 64)))
        got = on_bits(compilation.export(compilation.source), [{"a": a, "b": b} for a, b in pairs])
        assert got == [{"a": a, "b": b} | meaning(a, b) for a, b in pairs]


@pytest.mark.parametrize(
    ("name", "error", "best_peer"),
    [
        ("add", 1e-6, 7),
        ("controlled_add", 1e-6, 15),
        ("less", 1e-6, 8),
        ("equal", 1e-6, 7),
        ("multiply", 1e-6, 116),
        ("divide", 1e-6, 100),
        ("rotate_inverse", 1e-6, 174),
        ("rotate_ratio", 1e-3, 1079),
        ("rotate_ratio", 1e-6, 2074),
    ],
)
@pytest.mark.usefixtures("gradient_kept")
def test_eight_bits_cost_no_more_than_in_other_libraries(name, error, best_peer):
    counted = sample("arithmetic").estimate(op=name, error=error, physical=False).operation
    assert 0 < counted.by_operation[name] <= best_peer
    assert set(counted.by_operation) <= {name, "phase gradient"}
    assert counted.error <= error
