"""Every type meets every other in a call, a swap and a copy: the result is right, or refused."""

from itertools import product

import pytest

import pbtc
from pbtc.diagnostics.errors import Code

TYPES = [
    *("uint(2)", "int(-1..1)", "row(3)"),
    *("young(2, 1)", "young(2, 2)", "young(2, 3)", "young(3, 2)", "young(2, 2, 0)"),
    *("staircase(2, 1, 2)", "pattern(1, 0, 0)", "pattern(1, 0, 1)", "pattern(1, 1, 2)"),
    *("bit[1]", "bit[2]", "young(2, 1)[2]", "young(2, 2)[2]"),
]
MEETINGS = {
    "const": "op f(a: A, y: uint(2)) { promise read(a, y) }",
    "changed": "op f(a: A) { promise mark(a) }",
    "work": "op f(a: work A) { promise fill(a) }",
    "inverse": "op f(a: A) { promise inverse fill(a) }",
    "level": "op f(a: A, y: uint(2)) { promise read(a[len(a)], y) }",
    "swap": "op f(a: A, b: B) { promise swap a, b }",
    "copy": "op f(a: const A, b: work B) { promise b ^= a }",
}


def last_integer(name, type):
    """A formula that reads the far end of a register, where a smaller one has no qubits."""
    if type == "pattern(1, 0, 0)":
        return "1"
    if type.endswith("]"):
        return last_integer(f"{name}[len({name})]", type.rpartition("[")[0])
    if type.startswith("pattern"):
        return last_integer(f"{name}[len({name})]", "young")
    return f"{name}[len({name})]" if type.startswith(("young", "staircase")) else name


def program(meeting, given, wanted):
    value = last_integer("b", wanted)
    callees = {
        "read": f"op read(b: const B, y: uint(2)) {{ y += {value} }}",
        "mark": f"op mark(b: B) {{ phase by turns = {value} / 4 }}",
        "fill": "op fill(b: work B) { }",
    }
    lines = [text for name, text in callees.items() if name in meeting]
    return "\n".join([*lines, meeting]).replace("A", given).replace("B", wanted)


@pytest.mark.parametrize(
    "meeting",
    [
        pytest.param(text, id=name, marks=() if name in ("changed", "swap") else pytest.mark.slow)
        for name, text in MEETINGS.items()
    ],
)
def test_any_two_types_are_refused_or_verified(meeting):
    accepted = 0
    for given, wanted in product(TYPES, repeat=2):
        spec = pbtc.loads(text := program(meeting, given, wanted))
        try:
            spec.check(op="f")
        except pbtc.PbtError:
            continue
        accepted += 1
        assert spec.verify(op="f").ok, text
    assert 0 < accepted < len(TYPES) ** 2


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("young(3, 1)", "young(3, 2)"),
        ("young(3, 3)", "young(3, 2)"),
        ("pattern(1, 0, 1)", "pattern(1, 0, 2)"),
        ("young(2, 1)[2]", "young(2, 2)[2]"),
        ("bit[1]", "bit[2]"),
    ],
)
def test_an_argument_of_another_shape_is_named(given, wanted):
    with pytest.raises(pbtc.PbtError) as caught:
        pbtc.loads(program(MEETINGS["changed"], given, wanted)).check()
    (mistake,) = caught.value.diagnostics
    assert mistake.code is Code.TYPE_MISMATCH
    assert mistake.message.startswith("`a` is a")
    assert mistake.message.endswith("is needed")
