"""The functions that are approximated by piecewise polynomials, with derivative bounds."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import log, pi
from typing import Any

# The singularities of the softplus and the arctangent lie at the odd multiples of this times i.
_RADIUS = pi / log(2)


class Curve(ABC):
    """A real function of t ≥ 0, to be approximated by a piecewise polynomial."""

    @abstractmethod
    def at(self, t: Any) -> Any:
        """The function's value at `t`, in the mpmath context of `t`."""

    @abstractmethod
    def taylor_bound(self, order: int) -> float:
        """A bound on |derivative| / order! for all t ≥ 0, where order ≥ 1."""


@dataclass(frozen=True)
class Logarithm(Curve):
    """The curve log2(1 + t − lag): the logarithm of a normalised mantissa."""

    lag: float

    def at(self, t: Any) -> Any:
        mp = t.context
        return mp.ln(1 + t - self.lag) / mp.ln2

    def taylor_bound(self, order: int) -> float:
        return 1 / (order * log(2) * (1 - self.lag) ** order)


@dataclass(frozen=True)
class Softplus(Curve):
    """The curve log2(1 + 2^−t), which adds two numbers that are held as logarithms."""

    def at(self, t: Any) -> Any:
        mp = t.context
        return mp.ln(1 + mp.exp(-t * mp.ln2)) / mp.ln2

    def taylor_bound(self, order: int) -> float:
        return 1 / 2 if order == 1 else _sum_over_poles(order) / log(2)


@dataclass(frozen=True)
class Arctangent(Curve):
    """The curve atan(2^(−t/2)), in turns: the angle whose tan² has the logarithm −t."""

    def at(self, t: Any) -> Any:
        mp = t.context
        return mp.atan(mp.exp(-t * mp.ln2 / 2)) / (2 * mp.pi)

    def taylor_bound(self, order: int) -> float:
        return log(2) / (8 * pi) if order == 1 else _sum_over_poles(order) / (4 * pi)


def _sum_over_poles(order: int) -> float:
    """Bounds a Taylor coefficient, for order ≥ 2, if the derivative's residues are ±1."""
    odd_powers = 1 + 2.2 / 3.0**order  # At least 1 + 3^−order + 5^−order + ...
    return 2 * odd_powers / (order * _RADIUS**order)
