"""Computes θ = arctan √(Σ sin / Σ cos) in fixed point, from two sums of rational weights."""

from collections.abc import Sequence
from contextlib import nullcontext

from pbtc.lower.building.bits import Bit, Number, constant_bits, negated
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.outline import outlined
from pbtc.lower.rotations.fixed_point.allocation import cheapest_allocation
from pbtc.lower.rotations.fixed_point.polynomial import evaluate_pieces
from pbtc.lower.rotations.fixed_point.sums import distance, log_of_sum, logs_of_products, subtract
from pbtc.lower.rotations.fixed_point.weights import Weight, WeightRatio, separate


def angle_steps(
    builder: Builder, cos: Sequence[Weight], sin: Sequence[Weight], precision: int
) -> list[Bit]:
    """Computes θ, with tan²θ = Σsin / Σcos, in `precision` − 1 bits of 2^−precision turns.

    It is within one ulp of θ, exactly 0 where Σsin is zero, and otherwise exactly π/2 where Σcos
    is. The caller uncomputes it.
    """
    numbers, formula = separate(cos, sin)
    # Arithmetic is forced in order to simulate it, and the simulator runs permutations far faster
    # than the rotations in a Margolus gate.
    with builder.without_relative_phases() if builder.style.lowering != "auto" else nullcontext():
        return _angle(builder, formula, numbers, precision)


@outlined
def _angle(
    builder: Builder, formula: WeightRatio, factors: list[Number], precision: int
) -> list[Bit]:
    """Computes an angle from the logarithms of its factors."""
    if not formula.cos or not formula.sin:
        nonzero = (
            builder.all_of([builder.any_of(factors[place].bits) for place in monomial.zeros])
            for monomial in formula.sin
        )
        return [*constant_bits(0, precision - 2), builder.any_of(nonzero)]
    allocation = cheapest_allocation(builder.style, formula, precision)
    terms = logs_of_products(builder, factors, formula.cos + formula.sin, allocation)
    cos = log_of_sum(builder, terms[: len(formula.cos)], allocation)
    sin = log_of_sum(builder, terms[len(formula.cos) :], allocation)
    ratio = sin.qubits or builder.fresh(allocation.width)
    if cos.qubits:
        subtract(builder, ratio, cos.qubits)
    both = builder.all_of([cos.nonzero, sin.nonzero])
    steep = builder.all_of([sin.nonzero, negated(builder.all_of([cos.nonzero, ratio[-1]]))])
    # Above an eighth of a turn the angle is a quarter less v, whose low bits are those of
    # ~(v − 1) and whose top bit is the sign of v − 1.
    folded = evaluate_pieces(builder, allocation.arctangent, distance(builder, ratio), both, steep)
    steps = builder.plain(folded.low(precision - 1))
    builder.xor(steps[:-1], [steep] * len(steps))
    return list(steps)
