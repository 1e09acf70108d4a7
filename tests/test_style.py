"""Each goal wins its own measure, at the sizes where a style changes how it builds."""

from functools import cache
from itertools import product

import pytest

from pbtc.style import GOALS
from tests.samples import sample
from tests.stdlib.harness import cases

MEASURES = {"gates": "two_qubit", "toffoli": "cost", "qubits": "qubits"}


@cache
def counted(n, goal, erase):
    return sample("dpbt_epr", n=n).estimate(goal=goal, erase=erase, physical=False).protocol


@pytest.mark.parametrize(
    ("n", "erase"),
    cases(
        [(n, erase) for n in (3, 9, 12, 16, 41, 64, 1000) for erase in ("gates", "measurement")],
        quick=[(3, "measurement"), (64, "measurement")],
    ),
)
def test_no_other_goal_beats_a_goal_at_its_measure(n, erase):
    for goal, measure in MEASURES.items():
        best = min(getattr(counted(n, rival, erase), measure) for rival in MEASURES)
        assert getattr(counted(n, goal, erase), measure) <= 1.02 * best, goal


@pytest.mark.parametrize(
    ("n", "goal"),
    cases(
        [(n, goal) for n in (8, 9, 13, 19, 41, 60, 64, 65, 128) for goal in MEASURES],
        quick=[(64, "gates")],
    ),
)
def test_one_more_port_is_no_cliff(n, goal):
    before, after = (getattr(counted(ports, goal, "auto"), MEASURES[goal]) for ports in (n - 1, n))
    assert after <= 1.5 * before


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
def test_a_loop_just_too_long_to_unroll_is_checked_at_the_largest_dimension(goal):
    assert sample("dpbt_epr", n=9, d=12).check(goal=goal).ports == 9


@pytest.mark.parametrize(
    ("name", "n", "method"),
    cases(
        [
            *product(["dpbt_epr", "ppbt_opt"], [2, 3, 6, 9, 16, 40, 64], ["sweep", "amplify"]),
            ("dpbt_epr", 4, "qpe-yamanouchi"),
        ],
        quick=[("dpbt_epr", 3, "sweep")],
    ),
)
def test_the_goal_depth_has_the_least_depth(name, n, method):
    depths = {
        goal: sample(name, n=n).estimate(goal=goal, method=method, physical=False).protocol.depth
        for goal in GOALS
    }
    assert depths["depth"] == min(depths.values())


def test_the_depth_of_amplification_is_polylogarithmic():
    options = {"method": "amplify", "bound": "resource", "goal": "depth", "physical": False}
    found = sample("dpbt_epr", n=4096).estimate(**options).protocol
    assert found.depth < 1000 and found.qubits < 5 * 4096


def test_a_protocol_for_least_depth_is_right():
    assert sample("mpbt_epr", n=3).verify(goal="depth", method="amplify").ok
