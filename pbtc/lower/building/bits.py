"""Symbolic bits and integers: each bit is a qubit, a negated qubit or a constant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from pbtc.algebra.expr import width_of
from pbtc.circuit.gates import Qubit


@dataclass(frozen=True)
class Not:
    """The negation of a qubit's value, which takes no gate until it is used."""

    qubit: Qubit


Bit = Qubit | Not | bool


def negated(bit: Bit) -> Bit:
    if isinstance(bit, bool):
        return not bit
    return bit.qubit if isinstance(bit, Not) else Not(bit)


def qubit_of(bit: Qubit | Not) -> Qubit:
    return bit.qubit if isinstance(bit, Not) else bit


def relocated(bit: Bit, qubit: Qubit) -> Bit:
    """The same bit, once its qubit is known as `qubit`. A constant stays as it is."""
    if isinstance(bit, bool):
        return bit
    return Not(qubit) if isinstance(bit, Not) else qubit


def constant_bits(value: int, width: int) -> list[Bit]:
    return [bool(value >> place & 1) for place in range(width)]


@dataclass(frozen=True)
class Number:
    """An integer as bits: little-endian, and in two's complement if signed."""

    bits: tuple[Bit, ...]
    signed: bool = False

    @staticmethod
    def constant(value: int) -> Number:
        return Number(tuple(constant_bits(value, width_of(value, value))), value < 0)

    @property
    def sign(self) -> Bit:
        return self.bits[-1] if self.signed else False

    def low(self, width: int) -> list[Bit]:
        """The low `width` bits of a quantum integer, sign-extended if it is shorter."""
        return [*self.bits[:width], *[self.sign] * (width - len(self.bits))]

    def weighted(self) -> Iterator[tuple[Bit, int]]:
        """Each bit with its place value, which is negative for a sign bit."""
        for place, bit in enumerate(self.bits):
            yield bit, (-1 if self.signed and place == len(self.bits) - 1 else 1) << place

    def within(self, low: int, high: int) -> Number:
        """The same quantum integer in the fewest bits, given that it lies in low..high."""
        return Number(tuple(self.low(width_of(low, high))), low < 0)
