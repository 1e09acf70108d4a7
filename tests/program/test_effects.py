"""What a checked block reads and writes, and that no statement is skipped as unknown."""

from dataclasses import replace

import pytest

from pbtc.lower.building.budget import ErrorBudget
from pbtc.meaning.interpret import interpret
from pbtc.program import effects
from tests.programs import compiled

HEAD = "op g(x: const bit, y: bit) { y ^= x }\nop f(a: bit, b: bit, c: bit)"


def checked(body):
    return compiled(f"{HEAD} {{ {body} }}", op="f").source


def names(cells):
    return "".join(sorted(cell.name for cell in cells))


@pytest.mark.parametrize(
    ("body", "written", "touched", "permutes"),
    [
        ("a ^= b", "a", "ab", True),
        ("swap a, c", "ac", "ac", True),
        ("if a { b ^= 1 } else { c ^= 1 }", "bc", "abc", True),
        ("g(a, b)", "b", "ab", True),
        ("inverse { within { a ^= b } apply { c ^= a } }", "ac", "abc", True),
        ("phase by turns = a / 4", "", "a", True),
        ("rotate a by cos2 = 1 / (2 + b)", "a", "ab", False),
        ("assume a == b", "", "", True),
    ],
)
def test_effects_of_each_kind_of_statement(body, written, touched, permutes):
    block = checked(body).body
    assert (names(effects.written(block)), names(effects.touched(block))) == (written, touched)
    assert effects.keeps_basis_states(block) == permutes
    assert effects.has_gates(block) == bool(touched)


READERS = {
    "walk": lambda operation: list(effects.walk(operation.body)),
    "written": lambda operation: effects.written(operation.body),
    "interpret": lambda operation: interpret(operation, {0: 1}),
    "budget": lambda operation: ErrorBudget.of(1e-6, [operation]),
}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_an_unknown_statement_is_a_fault(reader):
    with pytest.raises(AssertionError, match="unreachable"):
        reader(replace(checked(""), body=(type("Unknown", (), {})(),)))
