"""Divides an angle's error among the logarithms, the sums and the arctangent that compute it."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, floor, inf, log2, pi

from pbtc.lower.rotations.fixed_point.curves import Arctangent, Softplus
from pbtc.lower.rotations.fixed_point.logarithm import LogMethod, cheapest_method
from pbtc.lower.rotations.fixed_point.plan import Plan, Task, adder_price, cheapest_plan, rounded_up
from pbtc.lower.rotations.fixed_point.weights import Monomial, WeightRatio
from pbtc.style import Style

# The errors tried for logarithms, in units of their last bit. Only a full table meets the first.
_LOGARITHM_ERRORS = (0.5, 2.0)
_FRACTIONS_TRIED = 3
_SHARES = 16  # The arctangent's error is quantised, so that similar angles share its fit.


@dataclass(frozen=True)
class Allocation:
    """The method and precision for each part of an angle's computation, and their total cost.

    Logarithms are held modulo 2^width, with `fraction` of those bits after the binary point.
    """

    price: float
    fraction: int
    width: int
    logarithms: tuple[LogMethod | None, ...]
    softplus: Plan | None
    arctangent: Plan


def cheapest_allocation(style: Style, formula: WeightRatio, precision: int) -> Allocation:
    allocations = (
        b for error in _LOGARITHM_ERRORS for b in _allocations(style, formula, precision, error)
    )
    return min(allocations, key=lambda allocation: allocation.price)


def _allocations(
    style: Style, formula: WeightRatio, precision: int, each: float
) -> Iterator[Allocation]:
    """The narrowest few fixed-point formats in which each logarithm errs by at most `each` ulps."""
    monomials = formula.cos + formula.sin
    sums = len(monomials) - 2
    used = [
        interval.largest > 1 and any(monomial.powers[place] for monomial in monomials)
        for place, interval in enumerate(formula.intervals)
    ]
    additions = sum(power != 0 for monomial in monomials for power in monomial.powers) + 3 * sums
    reach, spread = _extents(formula)
    slope = Arctangent().taylor_bound(1) * 2.0**precision
    tried, fraction = 0, max(0, precision - 5)
    while tried < _FRACTIONS_TRIED:
        fraction += 1
        methods = tuple(
            cheapest_method(style, interval, fraction, each) if needed else None
            for interval, needed in zip(formula.intervals, used, strict=True)
        )
        price = sum(method.price for method in methods if method)
        if price == inf:
            return
        # The logarithm of a sum moves no more than the worst of its terms' does.
        units = sum(max(_error(m, methods) for m in side) for side in (formula.cos, formula.sin))
        softplus_error = 2.0 ** max(1, floor(log2(max(1, units) / 8)))
        # Each curve reads its argument as the middle of its step.
        units += sums * (softplus_error + 1 / 4) + 1 / 2
        error = units / 2.0**fraction
        tolerance = floor((1 / 2 - slope * error) * _SHARES) / _SHARES
        if tolerance <= 0:
            continue
        tried += 1
        # Past the last input each curve is within its error of zero.
        end = min(reach, 2 * (precision - log2(2 * pi))) + error
        task = Task(Arctangent(), _inputs(end, fraction), fraction, precision, tolerance)
        arctangent_price, arctangent = cheapest_plan(style, task)
        assert arctangent
        softplus = None
        if sums:
            inputs = _inputs(min(spread + 2 * error, fraction), fraction)
            task = Task(Softplus(), inputs, fraction, fraction, softplus_error - 1 / 2)
            softplus_price, softplus = cheapest_plan(style, task)
            price += sums * softplus_price
        width = fraction + floor((spread if sums else reach) + 2 * error).bit_length() + 1
        price += arctangent_price + additions * width * adder_price(style)
        yield Allocation(price, fraction, width, methods, softplus, arctangent)


def _error(monomial: Monomial, methods: tuple[LogMethod | None, ...]) -> float:
    terms = zip(monomial.powers, methods, strict=True)
    scale = 0 if monomial.scale == 1 else 1 / 2
    return scale + sum(abs(power) * method.error for power, method in terms if method)


def _extents(formula: WeightRatio) -> tuple[float, float]:
    """Bounds on the logarithms that computing an angle meets, which set its register widths."""
    lows, highs = [], []
    for side in formula.cos, formula.sin:
        ranges = [monomial.log_range(formula.intervals) for monomial in side]
        lows.append(min(low for low, _ in ranges))
        highs.append(max(high for _, high in ranges) + log2(len(side)))
    margin = 1e-6  # For the rounding of these floats.
    return max(highs[0] - lows[1], highs[1] - lows[0]) + margin, max(highs) - min(lows) + margin


def _inputs(end: float, fraction: int) -> int:
    return rounded_up(max(0, ceil(end * 2.0**fraction)) + 1)
