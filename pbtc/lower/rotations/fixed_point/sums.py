"""Multiplies and adds an angle's weights in the log domain. The caller uncomputes them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from pbtc.circuit.gates import Qubit
from pbtc.lower.arithmetic.adders import accumulate
from pbtc.lower.arithmetic.multiply import masked
from pbtc.lower.building.bits import Bit, Number, negated
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.outline import outlined
from pbtc.lower.rotations.fixed_point.allocation import Allocation
from pbtc.lower.rotations.fixed_point.logarithm import fixed_logarithm, logarithm
from pbtc.lower.rotations.fixed_point.plan import Plan
from pbtc.lower.rotations.fixed_point.polynomial import add_result, evaluate_pieces
from pbtc.lower.rotations.fixed_point.weights import Monomial


class Logged(NamedTuple):
    """A fixed-point logarithm in qubits, with a flag for whether its argument is `nonzero`."""

    qubits: list[Qubit]
    nonzero: Bit


def logs_of_products(
    builder: Builder,
    numbers: Sequence[Number],
    monomials: Sequence[Monomial],
    allocation: Allocation,
) -> list[Logged]:
    """Computes the logarithm of each monomial, taking each factor's logarithm only once."""
    trivial = [monomial.scale == 1 and not any(monomial.powers) for monomial in monomials]
    totals = [_Total(builder.fresh(0 if one else allocation.width)) for one in trivial]
    tested = {place for monomial in monomials for place in monomial.zeros}
    nonzero: list[Bit] = []

    def distribute(place: int, value: Number) -> None:
        for total, monomial in zip(totals, monomials, strict=True):
            total.add(builder, value, monomial.powers[place])

    for place, (number, method) in enumerate(zip(numbers, allocation.logarithms, strict=True)):
        if method is None:
            nonzero.append(place not in tested or builder.any_of(number.bits))
            continue
        take = partial(logarithm, builder, method, number, place in tested)
        if builder.style.is_narrow:
            kept = builder.fresh(place in tested)
            with builder.computed(take) as (value, flag):
                distribute(place, value)
                builder.xor(kept, [flag])
            nonzero.append(kept[0] if kept else True)
        else:
            value, flag = take()
            distribute(place, value)
            nonzero.append(flag)
    for total, monomial in zip(totals, monomials, strict=True):
        terms = zip(monomial.powers, allocation.logarithms, strict=True)
        offset = sum(power * method.offset for power, method in terms if method)
        constant = fixed_logarithm(monomial.scale, allocation.fraction)
        total.add_constant(builder, constant + (offset << allocation.fraction))
    return [
        Logged(total.qubits, builder.all_of(nonzero[place] for place in monomial.zeros))
        for total, monomial in zip(totals, monomials, strict=True)
    ]


def log_of_sum(builder: Builder, terms: Sequence[Logged], allocation: Allocation) -> Logged:
    """Computes the logarithm of a sum from the logarithms of its terms, overwriting those."""
    total = terms[0]
    for term in terms[1:]:
        assert allocation.softplus
        left, right = (own.qubits or builder.fresh(allocation.width) for own in (total, term))
        nonzero = _add_weights(
            builder, allocation.softplus, left, total.nonzero, right, term.nonzero
        )
        total = Logged(left, nonzero)
    return total


def subtract(builder: Builder, target: list[Qubit], bits: Sequence[Bit]) -> None:
    accumulate(builder, target, list(map(negated, bits)), True)


def distance(builder: Builder, difference: list[Qubit]) -> list[Bit]:
    """Maps d in place to |d + ½| − ½, by a conditional one's complement, which needs no carry."""
    builder.xor(difference[:-1], difference[-1:] * len(difference))
    return list(difference[:-1])


@outlined
def _add_weights(
    builder: Builder, plan: Plan, total: list[Qubit], present: Bit, term: list[Qubit], joins: Bit
) -> Bit:
    """Log-domain addition in place: total = log2(2^total + 2^term), allowing for zero weights."""
    subtract(builder, term, total)
    both = builder.all_of([present, joins])
    larger = builder.all_of([joins, negated(builder.all_of([present, term[-1]]))])
    add_result(builder, total, lambda: Number(tuple(masked(builder, list(term), larger))))
    add_result(
        builder, total, lambda: evaluate_pieces(builder, plan, distance(builder, term), both)
    )
    return builder.any_of([present, joins])


class _Total:
    """A running sum in qubits, whose first term is copied in and not added."""

    def __init__(self, qubits: list[Qubit]) -> None:
        self.qubits = qubits
        self._is_zero = True

    def add(self, builder: Builder, value: Number, times: int) -> None:
        for shift in range(min(times.bit_length(), len(self.qubits))):
            if abs(times) >> shift & 1:
                target = self.qubits[shift:]
                if times < 0:
                    subtract(builder, target, value.low(len(target)))
                elif self._is_zero:
                    builder.xor(target, value.low(len(target)))
                else:
                    accumulate(builder, target, value.low(len(target)))
                self._is_zero = False

    def add_constant(self, builder: Builder, value: int) -> None:
        if value := value % (1 << len(self.qubits)):
            lowest = value & -value
            self.add(builder, Number.constant(value // lowest), lowest)
