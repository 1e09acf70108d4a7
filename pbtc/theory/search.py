"""Searches for the fewest ports that reach a target fidelity or success probability."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from math import ceil

# A goal that is met exactly, such as p = 1/2 at three ports, must not be missed by rounding.
ROUNDING = 1e-12

_CHORDS = 6


def fewest_ports(
    figure: Callable[[int], float], goal: float, largest: int, least: int = 1
) -> int | None:
    """The least n in least..largest with figure(n) ≥ goal, or None, for a non-decreasing figure.

    For any other figure, an answer n still reaches the goal and n - 1 does not.
    """

    @cache
    def excess(n: int) -> float:
        return figure(n) - (goal - ROUNDING)

    if largest < least:
        return None
    too_few, enough = least - 1, least
    while excess(enough) < 0:
        if enough >= largest:
            return None
        too_few, enough = enough, min(2 * enough, largest)
    # Figures are nearly straight against 1/n, so a few chords usually leave nothing to bisect.
    for _ in range(_CHORDS):
        if enough - too_few > 1:
            share = excess(too_few) / (excess(too_few) - excess(enough))
            crossing = ceil(1 / ((1 - share) / too_few + share / enough))
            tried = min(max(crossing, too_few + 1), enough - 1)
            too_few, enough = (tried, enough) if excess(tried) < 0 else (too_few, tried)
    return bisect_left(range(enough), True, lo=too_few + 1, key=lambda n: excess(n) >= 0)
