"""Prepares the uniform superposition of 0..count − 1, in O(log count) gates."""

from collections.abc import Callable
from functools import partial
from math import acos, asin, pi, sqrt

from pbtc.circuit.gates import G, Qubit
from pbtc.lower.arithmetic.sums import top_bit
from pbtc.lower.building.bits import Bit, constant_bits, negated
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.site import Site


def spread_evenly(site: Site, qubits: list[Qubit], count: int) -> None:
    twos = (count & -count).bit_length() - 1
    for qubit in qubits[:twos]:
        _rotate_from_zero(site, qubit, True, 0.5)
    if (odd := count >> twos) > 1:
        upper, choice = qubits[twos : count.bit_length()], Choice[None](site.builder)
        choice.consider(partial(_by_blocks, site, upper, odd))
        choice.consider(partial(_by_amplifying, site, upper, odd))
        choice.take_best()


def _by_blocks(site: Site, qubits: list[Qubit], count: int) -> None:
    """Shukla and Vedula's construction (arXiv:2306.11747), with about one CNOT for each qubit.

    The values form a block for each 1 of the odd `count`. It picks one, and then its low bits.
    """
    ones = [place for place in reversed(range(len(qubits))) if count >> place & 1]
    passed: Bit = True  # Whether the value lies beyond every block so far.
    for place in ones[:-1]:
        _rotate_from_zero(
            site, qubits[place], passed, count % (1 << place) / (count % (2 << place))
        )
        passed = qubits[place]
    for place, qubit in enumerate(qubits[:-1]):
        _rotate_from_zero(
            site, qubit, negated(qubits[min(one for one in ones if one > place)]), 0.5
        )


def _by_amplifying(site: Site, qubits: list[Qubit], count: int) -> None:
    """One exact round of amplitude amplification (arXiv:1805.03662), with three rotations."""
    builder, size = site.builder, 1 << len(qubits)
    radians = acos(1 - size / count / 2)

    def shift(conditions: Callable[[], list[Bit]], angle: float) -> None:
        def mark() -> list[Qubit]:
            return builder.plain([builder.all_of([site.control, *conditions()])])

        with builder.computed(mark) as (marked,):
            builder.gate(G.R1, marked, angle=angle)

    def is_below() -> list[Bit]:
        columns = zip(qubits, constant_bits(size - count, len(qubits)), strict=True)
        return [negated(top_bit(builder, [*map(list, columns), []]))]

    def hadamards() -> None:
        for qubit in qubits:
            builder.gate(G.H, qubit)

    for qubit in qubits:
        _rotate_from_zero(site, qubit, True, 0.5)
    shift(is_below, radians)
    with builder.computed(hadamards):
        shift(lambda: list(map(negated, qubits)), radians)
    shift(list, -(pi + radians) / 2)  # The round leaves this phase on the whole state.


def _rotate_from_zero(site: Site, target: Qubit, guard: Bit, probability: float) -> None:
    """Rotates `target` from |0⟩ to be 1 with `probability`, where `guard` and the control hold."""
    builder = site.builder
    if guard is not True or site.control is not True:
        builder.gate(G.RY, target, angle=acos(sqrt(probability)))
        builder.flip(target, guard, site.control)
        builder.gate(G.RY, target, angle=-acos(sqrt(probability)))
    elif probability == 0.5:
        builder.gate(G.H, target)
    else:
        builder.gate(G.RY, target, angle=2 * asin(sqrt(probability)))
