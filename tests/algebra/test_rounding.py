from fractions import Fraction
from math import pi
from random import Random

import numpy as np
import pytest

from pbtc.algebra.angle import Turns, Weights
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.algebra.rounding import with_short_coefficients

X, Y = Var("x", 0, 63), Var("y", -8, 7)
POINTS = dict(zip((X, Y), np.indices((64, 16)).reshape(2, -1) + np.array([[0], [-8]]), strict=True))


@pytest.mark.parametrize("bits", [8, 20, 40])
def test_a_coarsened_angle_is_close_everywhere_and_shorter(bits):
    random, x, y = Random(bits), Expr.of(X), Expr.of(Y)

    def long():
        return random.getrandbits(100)

    for _ in range(20):
        weights = Weights(
            (Ratio.of([x * long() + long()], [x * long() + long()]),),
            (Ratio.of([x * long() + long(), y * long() + long()]) * Ratio(Fraction(1, 2**200)),),
        )
        turns = Turns(Ratio.of([x, y], [], Fraction(long(), long())))
        for angle in weights, turns:
            near = with_short_coefficients(angle, bits, Knowledge())
            gaps = (near.radians(POINTS) - angle.radians(POINTS)) / (2 * pi)
            assert abs(gaps - np.round(gaps)).max() <= 2.0**-bits
        assert near.ratio.scale.denominator < 2 ** (bits // 2 + 16)
        assert with_short_coefficients(weights, bits, Knowledge()).cos[0].above[0].constant < 2 ** (
            bits + 12
        )
