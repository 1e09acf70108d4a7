"""Real numbers as mpmath intervals of 6,000 bits. The compiler uses Arb, and none of this.

The generator keeps numbers that differ far more than 2^−6000 apart, so an interval that holds
zero is zero.
"""

from fractions import Fraction
from functools import cache
from math import atan2, sqrt

from mpmath import libmp
from mpmath.ctx_iv import MPIntervalContext

iv = MPIntervalContext()
iv.prec = 6000
PI = +iv.pi


def real(number):
    if isinstance(number, Fraction):
        return iv.mpf(number.numerator) / number.denominator
    return iv.mpf(number)


def snapped(x):
    return real(0) if 0 in x else x


def sign(x):
    return 0 if 0 in x else 1 if x.a > 0 else -1


def add(x, y):
    return snapped(real(x) + real(y))


def subtract(x, y):
    return snapped(real(x) - real(y))


def times(x, y):
    return real(x) * real(y)


def over(x, y):
    return real(x) / real(y)


def floor(x):
    """That of the upper end, which is the integer itself if the interval holds one."""
    return int(libmp.to_int(real(x)._mpi_[1], "f"))


@cache
def applied(name, x):
    return snapped(getattr(iv, name)(real(x)))


def double(x):
    return libmp.to_float(x._mpi_[1]) if sign(x) and abs(x).b > iv.mpf(2) ** -1000 else 0.0


def part_of_a_turn(turns):
    return double(subtract(turns, floor(turns)))


def angle(cos, sin):
    """The angle whose cos² and sin² are as two lists of weights."""
    cos, sin = (sum(side, real(0)) for side in (cos, sin))
    if not sign(sin):
        return 0.0
    return atan2(*(sqrt(double(side / (cos + sin))) for side in (sin, cos)))
