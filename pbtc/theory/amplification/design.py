"""Finds the QSVT phases of least degree that meet a bound on the trace distance."""

from math import ceil, log

import numpy as np
from threadpoolctl import threadpool_limits

from pbtc import limits
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.theory.amplification.phases import phases_of, response
from pbtc.theory.amplification.polynomial import ROUNDING, AngleSpectrum, best_polynomial
from pbtc.theory.amplification.series import Series
from pbtc.theory.amplification.spectrum import Spectrum
from pbtc.theory.amplification.stretch import DIRECT_DEGREE, stretched
from pbtc.theory.dimensions import Floats

# The share of the error that keeps |P| strictly below 1, which phase finding needs.
_MARGIN = 0.02
_LEAST_MARGIN = 1e-14
_DEGREE_TOLERANCE = 0.005
# Up to this degree the polynomial is fully optimised, and is often exact.
_POLISHED_DEGREE = 41


def design(spectrum: Spectrum, allowed: float) -> tuple[Floats, float]:
    """The QSVT phases φ_1 … φ_L, and their bound on the trace distance: at most `allowed`."""
    # These matrices are too small to gain from threads, whose number would change the last digits.
    with threadpool_limits(1):
        return _design(spectrum, allowed)


def _design(spectrum: Spectrum, allowed: float) -> tuple[Floats, float]:
    target = AngleSpectrum.of(spectrum)
    for share in 1 - 2 * _MARGIN, 1 / 2:
        series = _lowest_degree(target, share * allowed)
        if series.degree <= _POLISHED_DEGREE:
            polished = best_polynomial(target, series.degree)[0]
            series = min(series, polished, key=target.bound)
        margin = max(_MARGIN * target.bound(series) / 2, _LEAST_MARGIN)
        phases = phases_of(series.scaled(1 - margin))
        if (bound := bound_of(phases, spectrum)) <= allowed:
            return phases, bound
    raise _too_precise(series.degree)


def bound_of(phases: Floats, spectrum: Spectrum) -> float:
    """The trace-distance bound, recomputed from the QSVT phases, with a margin for rounding."""
    return AngleSpectrum.of(spectrum).bound(response(phases), ROUNDING * (len(phases) + 2))


def _lowest_degree(target: AngleSpectrum, allowed: float) -> Series:
    """Searches for the polynomial of least degree, by secant steps on the log of its bound."""
    typical = np.average(target.angles, weights=target.weights)
    gap = target.angles[0] if target.weights is None else typical
    # P rises no faster than sin Lθ, so nothing below this can serve.
    low = max(_odd(np.arcsin(max(1 - allowed, 0)) / gap / 2) - 2, -1)
    tried, best, degree = [(0, log(2))], None, _odd(min(3, log(2 / allowed) / 2) / gap)
    while best is None or best.degree - low > max(2, _DEGREE_TOLERANCE * low):
        if low >= limits.AMPLIFIED_DEGREE - 1:
            raise _too_high(target)
        if best is None and _rounding(low) > 0.9 * allowed:
            raise _too_precise(low)
        degree = max(min(degree, _odd(limits.AMPLIFIED_DEGREE - 1)), low + 2)
        find = best_polynomial if degree <= DIRECT_DEGREE else stretched
        left = max(allowed - _rounding(degree), allowed / 10)
        series, relaxed = find(target, degree, left, left)
        if (bound := target.bound(series)) <= left:
            best = series
        else:
            low, bound = degree, relaxed if relaxed > left else bound
        tried.append((degree, log(max(bound, 1e-16))))
        degree = _next_degree(tried, log(left), low, best.degree if best else None)
    return best


def _rounding(degree: int) -> float:
    """How much floating-point rounding adds to the trace-distance bound at this degree."""
    return 2 * (ROUNDING * (degree + 2) + _LEAST_MARGIN)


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


def _too_high(target: AngleSpectrum) -> PbtError:
    message = f"amplification needs a polynomial of degree over {limits.AMPLIFIED_DEGREE:,} here"
    hint = "use smaller parameters or a larger `--error`"
    if target.weights is None:
        hint = f"{hint}, or `--bound resource`"
    return error(Code.LIMIT, message, help=hint)


def _too_precise(degree: int) -> PbtError:
    message = f"{degree:,} QSVT phases in double precision cannot guarantee so small an error"
    return error(Code.LIMIT, message, help="use a larger `--error`")
