"""A phase that follows a loop's counter."""

import pytest

import pbtc

LOOP = """
const table = [{entry} for i in 1..70]
op f(a: uint(2), b: const bit) {{
    for j in 1..70 {{
        phase by turns = table[j] / 1009 * (b ^ (a == 2))
        rotate a between 1, 2 by cos2 = 1 / 3
    }}
}}
"""


@pytest.mark.usefixtures("gradient_kept")
@pytest.mark.parametrize("goal", ["gates", "toffoli"])
def test_it_is_one_rotation_from_a_table(goal):
    spec = pbtc.loads(LOOP.format(entry="i * i % 1009"))
    assert spec.verify(goal=goal).ok
    counted = spec.estimate(goal=goal, physical=False).operation
    without = pbtc.loads(LOOP.format(entry="0")).estimate(goal=goal, physical=False).operation
    assert (counted.rotations - without.rotations, counted.error) == (70, 0)


def test_an_iteration_without_a_rotation_is_not_counted_as_one():
    spec = pbtc.loads(LOOP.format(entry="i * (i - 9) % 1009"))
    call = "{ use (a, b) = (Qubit[2], Qubit[1]); Main.F(a, b); }"
    traced = spec.build().context().logical_counts(call)
    assert (
        traced["rotationCount"] == spec.estimate(goal="gates", physical=False).operation.rotations
    )
    assert spec.verify().ok
