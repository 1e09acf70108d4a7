"""Finds the QSVT phases of least degree that meet an error bound."""

from math import ceil, inf, log

import numpy as np
from threadpoolctl import threadpool_limits

from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.theory.amplification.loss import WeightedLoss, WorstLoss
from pbtc.theory.amplification.polynomial import ROUNDING
from pbtc.theory.amplification.series import Series
from pbtc.theory.amplification.spectrum import Spectrum
from pbtc.theory.amplification.targets import LEAST_MARGIN, MARGIN, Target, target_of
from pbtc.theory.dimensions import Floats

Subject = Spectrum | WeightedLoss | WorstLoss
"""What an error is measured on: singular values for a trace distance, or a protocol's figures."""

_DEGREE_TOLERANCE = 0.005
# Up to this degree the polynomial is fully optimised, and is often exact.
_POLISHED_DEGREE = 41


def design(
    subject: Subject, allowed: float, shrinkage: float = 1.0, most: float = inf
) -> tuple[Floats, float]:
    """The QSVT phases φ_1 … φ_L, with L at most `most`, and their error: at most `allowed`.

    Padding multiplies every singular value by `shrinkage`.
    """
    if isinstance(subject, WorstLoss):
        phases, bound = design(subject.spectrum, allowed / subject.factor, shrinkage, most)
        return phases, bound * subject.factor
    target = target_of(subject, shrinkage, allowed)
    highest = int(min(most, target.highest_degree))
    # These matrices are too small to gain from threads, whose number would change the last digits.
    with threadpool_limits(1):
        for share in 1 - 2 * MARGIN, 1 / 2:
            series = _lowest_degree(target, share * allowed, highest)
            if series.degree <= _POLISHED_DEGREE:
                series = min(series, target.find(series.degree, 0, inf)[0], key=target.bound)
            phases = target.phases(series)
            if (bound := target.error(phases)) <= allowed:
                return phases, bound
    raise _too_precise(series.degree)


def _lowest_degree(target: Target, allowed: float, most: int) -> Series:
    """Searches for the polynomial of least degree, by secant steps on the log of its bound."""
    low, degree = map(_odd, target.first_degrees(allowed))
    tried, best, low = [(0, log(2))], None, max(low - 2, -1)
    while best is None or best.degree - low > max(2, _DEGREE_TOLERANCE * low):
        if low >= most - 1:
            raise _too_high(target, most)
        if best is None and _rounding(low) > 0.9 * allowed:
            raise _too_precise(low)
        degree = max(min(degree, _odd(most - 1)), low + 2)
        left = max(allowed - _rounding(degree), allowed / 10)
        series, relaxed = target.find(degree, left, left)
        if (bound := target.bound(series)) <= left:
            best = series
        else:
            low, bound = degree, relaxed if relaxed > left else bound
        tried.append((degree, log(max(bound, 1e-16))))
        degree = _next_degree(tried, log(left), low, best.degree if best else None)
    return best


def _rounding(degree: int) -> float:
    """How much floating-point rounding adds to the bound at this degree."""
    return 2 * (ROUNDING * (degree + 2) + LEAST_MARGIN)


def _next_degree(tried: list[tuple[int, float]], wanted: float, low: int, high: int | None) -> int:
    (before, log_before), (last, log_last) = tried[-2:]
    slope = (log_last - log_before) / (last - before)
    guess = last + (wanted - log_last) / slope if slope < 0 else np.inf
    step = max(2, _DEGREE_TOLERANCE * low * 0.9)
    if high is None:
        return _odd(min(max(guess, low + step, 1.01 * low), 3 * low))
    if not low < guess < high + step:
        guess = (low + high) / 2
    return min(_odd(min(max(guess, low + step), high - step)), high - 2)


def _odd(degree: float) -> int:
    return 2 * ceil((degree - 1) / 2) + 1


def _too_high(target: Target, most: int) -> PbtError:
    message = f"amplification needs a polynomial of degree over {most:,} here"
    hint = "use smaller parameters or a larger `--error`"
    if target.alternative:
        hint = f"{hint}, or {target.alternative}"
    return error(Code.LIMIT, message, help=hint)


def _too_precise(degree: int) -> PbtError:
    message = f"{degree:,} QSVT phases in double precision cannot guarantee so small an error"
    return error(Code.LIMIT, message, help="use a larger `--error`")
