"""Rounds the coefficients of an angle's formula to the precision that its circuit needs."""

from fractions import Fraction
from math import prod

from pbtc.algebra.angle import Angle, Turns, Weights
from pbtc.algebra.expr import Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.operators import summands
from pbtc.algebra.ratio import Ratio


def with_short_coefficients(angle: Angle, bits: int, known: Knowledge) -> Angle:
    """An angle with shorter coefficients, within 2^−bits turns of it wherever the facts hold."""
    if isinstance(angle, Turns):
        return Turns(_with_short_scale(angle.ratio, bits, known))
    # A relative error of ε in each weight moves the angle by under ε/12 of a turn.
    factors = max((len(ratio.above + ratio.below) for ratio in angle.ratios), default=0)
    kept = bits - 3 + factors.bit_length()
    cos, sin = ([_rounded(r, kept, known) for r in side] for side in (angle.cos, angle.sin))
    return Weights(tuple(cos), tuple(sin))


def _with_short_scale(turns: Ratio, bits: int, known: Knowledge) -> Ratio:
    """`turns` with its constant factor replaced by a short continued-fraction convergent."""
    largest = prod(max(1, *map(abs, known.interval(factor))) for factor in turns.above)
    scale = turns.scale if turns.below else turns.scale - round(turns.scale)
    longest = 1 << (bits + largest.bit_length()) // 2
    while abs((short := scale.limit_denominator(longest)) - scale) * largest * 2**bits > 1:
        longest *= 4
    return Ratio.of(turns.above, turns.below, short)


def _rounded(weight: Ratio, bits: int, known: Knowledge) -> Ratio:
    above, below = ([_shifted(f, bits, known) for f in fs] for fs in (weight.above, weight.below))
    dropped = [sum(shift for _, shift in side) for side in (above, below)]
    if not any(dropped):
        return weight
    scale = weight.scale * Fraction(2) ** (dropped[0] - dropped[1])
    return Ratio.of((f for f, _ in above), (f for f, _ in below), scale)


def _shifted(factor: Expr, bits: int, known: Knowledge) -> tuple[Expr, int]:
    """Rounds an integer formula to (f, s), with f·2^s within a relative 2^−bits of it."""
    coefficients = [c for c in (factor.constant, *(c for _, c in factor.terms)) if c]
    if (shift := min(c.bit_length() for c in coefficients) - bits) <= 0:
        return factor, 0
    ends = [end for part in summands(factor) for end in known.interval(part)]
    if min(ends) < 0 < max(ends):
        return factor, 0
    half = 1 << shift - 1
    terms = tuple((atom, c + half >> shift) for atom, c in factor.terms)
    return Expr(factor.constant + half >> shift, terms), shift
