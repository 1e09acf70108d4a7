"""Searches for the fewest ports that reach a target fidelity or success probability."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

# A goal that is met exactly, such as p = 1/2 at three ports, must not be missed by rounding.
ROUNDING = 1e-12

_CHORDS = 6
_GROWTH = 4  # Small sizes predict badly, and a size far past the answer may take long.
_TRUSTED_GUESSES = 3


def fewest_ports(
    figure: Callable[[int], float], goal: float, largest: int, least: int = 1, rate: float = 1
) -> int | None:
    """The least n in least..largest with figure(n) ≥ goal, or None, for a non-decreasing figure.

    For any other figure, an answer n still reaches the goal and n - 1 does not. The search tries
    the fewest sizes if 1 - figure(n) falls as n^(-rate), but the answer does not depend on that.
    """
    figure, goal = cache(figure), goal - ROUNDING

    def straightened(value: float) -> float:
        return float(max(1 - value, ROUNDING / 2) ** (-1 / rate))

    def crossing(a: int, b: int) -> int:
        """The size nearest to where the asymptotic form through these two meets the goal."""
        low, high = straightened(figure(a)) if a else 0, straightened(figure(b))
        if high <= low:
            return 2 * b
        return round(b + (b - a) * (straightened(goal) - high) / (high - low))

    if largest < least:
        return None
    too_few, enough, guesses = 0, least, 0
    while figure(enough) < goal:
        if enough >= largest:
            return None
        guess, most = crossing(too_few, enough), min(_GROWTH * enough, largest)
        guesses += guess < most
        # Guesses for a figure of another form could creep up on the goal for ever.
        stride = _GROWTH ** max(guesses - _TRUSTED_GUESSES, 0)
        too_few, enough = enough, min(max(guess, enough + stride), most)
    if enough == least:
        return least
    for _ in range(_CHORDS):
        if enough - too_few > 1:
            tried = min(max(crossing(too_few, enough), too_few + 1), enough - 1)
            too_few, enough = (tried, enough) if figure(tried) < goal else (too_few, tried)
    return bisect_left(range(enough), True, lo=too_few + 1, key=lambda n: figure(n) >= goal)
