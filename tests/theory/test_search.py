from itertools import count
from math import cos, pi

import pytest

from pbtc.theory.search import fewest_ports
from tests.theory.protocols import merit


@pytest.mark.parametrize("largest", [0, 1, 2, 13, 16])
def test_the_search_equals_a_scan(largest):
    for goal in range(20):
        scanned = next((n for n in range(1, largest + 1) if n // 2 * 2 >= goal), None)
        assert fewest_ports(lambda n: n // 2 * 2 / 20, goal / 20, largest) == scanned


@pytest.mark.parametrize(("goal", "ports"), [(0.5, 3), (0.9, 27), (0.99, 297), (0.9 + 1e-10, 28)])
def test_a_goal_met_exactly_counts(goal, ports):
    assert fewest_ports(lambda n: merit("ppbt_opt", n, 2)[1], goal, 1000) == ports


def searched(figure, goal, **keywords):
    """The answer, which must be a brute-force scan's, and the sizes that were tried."""
    tried = []
    found = fewest_ports(lambda n: tried.append(n) or figure(n), goal, 10**9, **keywords)
    assert found == next(n for n in count(keywords.get("least", 1)) if figure(n) >= goal - 1e-12)
    return found, tried


@pytest.mark.parametrize("rate", [1 / 2, 1, 2, 3])
@pytest.mark.parametrize(
    "figure",
    [
        lambda n: n / 778,
        lambda n: 1 - 0.997**n,
        lambda n: 1 - 2 / (n + 5) ** 0.3,
        lambda n: 0.9001 - 0.5 / n,
        lambda n: n // 300 / 4,
    ],
)
def test_with_the_wrong_rate_it_still_tries_few_sizes_and_none_far_beyond(figure, rate):
    found, tried = searched(figure, 0.9, rate=rate)
    assert len(tried) <= 32 and max(tried) < 4 * found


@pytest.mark.parametrize(
    ("figure", "goal", "rate"),
    [
        (lambda n: n / (n + 1023.5), 0.99, 1),
        (lambda n: cos(pi / (n + 2)) ** 2, 1 - 1e-8, 2),
        (lambda n: 1 - (8 / pi / (n + 3)) ** 0.5, 0.99, 1 / 2),
    ],
)
def test_with_the_right_rate_only_two_sizes_are_near_the_answer(figure, goal, rate):
    found, tried = searched(figure, goal, rate=rate, least=3)
    assert min(tried) == 3 and len(tried) <= 11
    assert {n for n in tried if n > 0.9 * found} == {found - 1, found}
