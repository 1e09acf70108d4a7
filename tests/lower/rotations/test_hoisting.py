"""An angle that several rotations share is computed once, unless its registers change."""

import pytest

from tests.lower.superposed import check_gates, lowered
from tests.programs import compiled

TEXT = """
macro turn(q, a) {{ rotate q by weights = [a + 1, 37] }}
op main(a: uint(7), table: const uint(7)[3], q: bit, p: bit) {{ {body} }}
"""


def program(body, **options):
    return compiled(TEXT.format(body=body), **{"goal": "toffoli", "error": 1e-5, **options})


@pytest.mark.parametrize(
    "body",
    [
        "for i in 1..30 { turn(q, a); p ^= q }",
        "turn(q, a); if q { turn(p, a) }; inverse turn(q, a)",
        "if a < 9 { turn(q, a) } else { turn(p, a) }; if a > 99 { turn(q, a); turn(p, a) }",
        "if a < 64 { turn(q, a) }; if a < 100 { turn(q, a); turn(p, a); turn(q, a) }",
        "for i in 1..30 { turn(q, a); a += 41 }",
        "turn(q, a); turn(p, a); a += 5; turn(q, a); turn(p, a); a += 5; turn(q, a)",
        "within { a ^= 77 } apply { turn(q, a); turn(p, a) }; turn(q, a)",
        "for i in 1..30 { let b = a // 2 + p; turn(q, b); p ^= 1 }",
        "for i in 1..30 { turn(q, table[i % 3 + 1]) }",
    ],
)
@pytest.mark.usefixtures("loops_kept")
def test_the_gates_are_right(body):
    check_gates(program(body), controlled=len(body) % 2 == 0, starts=12)


def test_a_loop_pays_for_its_angle_once():
    loop = "for i in 1..{} {{ turn(q, a); p ^= q }}"
    options = {"lowering": "arithmetic"}
    once, often = (lowered(program(loop.format(n), **options))[1].toffoli for n in (1, 100))
    assert often < once + 100 * 40 < 20 * once


def test_rotations_on_narrow_ranges_are_not_traded_for_one_on_a_wide_range():
    ranges = ["a < 2", "61 < a < 64", "a > 125"]
    bodies = [f"if {condition} {{ turn(q, a) }}" for condition in ranges]
    together, *apart = (lowered(program(body))[1].cost for body in ["; ".join(bodies), *bodies])
    assert together <= sum(apart)
