"""Chooses a piecewise polynomial's degree and number of pieces from bounds, without fitting."""

from dataclasses import dataclass
from functools import cache
from math import ceil, inf
from typing import NamedTuple

from pbtc.lower.arithmetic.lookup import lookup_price
from pbtc.lower.rotations.fixed_point.curves import Curve
from pbtc.lower.rotations.fixed_point.horner import Horner
from pbtc.style import Style

# Tables of few rows and pieces keep the Q# small and the fitting quick.
MOST_ROWS = 1 << 12
_MOST_PIECES = 1280

_HIGHEST_DEGREE = 200
_FITTING_ERROR = 2.0**-20


@dataclass(frozen=True)
class Task:
    """A function to approximate in fixed point, on the inputs t = (i + ½) / 2^fraction.

    The result counts units of 2^−precision, and is within `tolerance` + ½ of them.
    """

    curve: Curve
    inputs: int
    fraction: int
    precision: int
    tolerance: float


@dataclass(frozen=True)
class Plan:
    """A piecewise polynomial's degree and pieces. The input's high bits select the piece."""

    task: Task
    digits: int
    degree: int

    @property
    def pieces(self) -> int:
        return (self.task.inputs - 1 >> self.digits) + 1

    @property
    def slack(self) -> float:
        """The error tolerance that remains for rounding, after that of Chebyshev interpolation."""
        if not self.digits:
            return self.task.tolerance
        return self.task.tolerance - self.size(self.degree + 1) / 2.0**self.degree - _FITTING_ERROR

    def size(self, order: int) -> float:
        """A bound on a Taylor coefficient of the function, with each piece scaled to −1 < x < 1."""
        half_piece = self.digits - 1 - self.task.fraction
        bound = self.task.curve.taylor_bound(max(order, 1))
        return bound * 2.0 ** (self.task.precision + order * half_piece)


class Priced(NamedTuple):
    """A piecewise polynomial's shape and its gate cost, which is infinite if none will do."""

    price: float
    plan: Plan | None


def adder_price(style: Style) -> float:
    """The gate cost of one bit of an addition together with its uncomputation."""
    passes = 1 if style.keeps_garbage else 2
    if style.prices_two_qubit:
        return passes * (19 if style.measures else 18 if style.relative_phases else 24)
    return passes * (1 if style.measures else 2)


def rounded_up(count: int) -> int:
    """`count` rounded up to four significant bits, so that similar ranges share a table."""
    dropped = max(0, count.bit_length() - 4)
    return (count - 1 >> dropped) + 1 << dropped


@cache
def cheapest_plan(style: Style, task: Task) -> Priced:
    """The cheapest piecewise polynomial that approximates a function closely enough, if any."""
    best = Priced(inf, None)
    # The highest degrees are slow to price and seldom win, so they come last.
    for digits in range((task.inputs - 1).bit_length() + 1):
        plans = (Plan(task, digits, n) for n in range(_HIGHEST_DEGREE))
        pieces = (task.inputs - 1 >> digits) + 1
        if pieces > MOST_ROWS or (digits and not task.tolerance):
            continue
        prices = []
        for plan in plans:
            if digits and plan.slack <= 0:
                continue
            if not plan.degree or pieces <= _MOST_PIECES:
                prices.append(Priced(_price(style, plan), plan))
            if not plan.degree or plan.slack > task.tolerance / 2:
                break
        best = min([best, *prices], key=lambda priced: priced.price)
        if prices and min(priced.price for priced in prices) > 1.5 * best.price:
            break
    return best


def _price(style: Style, plan: Plan) -> float:
    if not plan.degree:
        return lookup_price(style, plan.pieces, max(1, plan.task.precision))
    horner = Horner([plan.size(n) for n in range(plan.degree + 1)], plan.digits)
    steps = list(enumerate(horner.steps(plan.slack)))
    width = ceil(sum(horner.coefficient_bits(*step) for step in steps))
    adding = sum(horner.adder_bits(*step) for step in steps)
    repeats = 2 if style.is_narrow else 1
    return lookup_price(style, plan.pieces, width) + repeats * adding * adder_price(style)
