"""The Hamming weight of n qubits, by a tree of adders: under n ANDs, and O(log² n) depth."""

from pbtc.circuit.gates import Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, Slice, Wires
from pbtc.lower.building.builder import Builder, Subroutine

_BITS = "bits"
_DOC = "Counts the ones of `bits` in place. Its adjoint restores them, and uncomputes the carries."
_MOST_INLINED = 7


def hamming_weight(builder: Builder, bits: Wires) -> list[Qubit]:
    """The number of ones among `bits`, which are garbage until the caller uncomputes it.

    Each size is one operation that calls two smaller ones, so n qubits compile in O(log² n) steps.
    """
    count = sum(part.length for part in bits)
    key = hamming_weight, builder.style, count
    if key not in builder.cache.subroutines:
        inner = Builder(builder.style, builder.cache)
        result = _added_halves(inner, 0, count)
        made = inner.finish("hamming_weight", {_BITS: count}, doc=_DOC)
        builder.cache.subroutines[key] = Subroutine(made, result, inner.lent)
    operation, weight, kept = builder.cache.subroutines[key]
    builder.call(operation, [bits])
    carries = (Slice(ANCILLAS, builder.reserve(kept), kept),)
    assert isinstance(weight, list)
    return [_qubit_at(bits if name == _BITS else carries, at) for name, at in weight]


def _added_halves(builder: Builder, start: int, count: int) -> list[Qubit]:
    """Adds the weights of 2^k − 1 qubits and of the rest, with one qubit as the carry-in."""

    def weight(start: int, count: int) -> list[Qubit]:
        if count <= _MOST_INLINED:
            return _added_halves(builder, start, count)
        return hamming_weight(builder, (Slice(_BITS, start, count),))

    if not count:
        return []
    full = 1 << count.bit_length() - 1
    total, addend = weight(start, full - 1), weight(start + full, count - full)
    carry = Qubit(_BITS, start + full - 1)
    for place, own in enumerate(total):
        carry = _adder(builder, own, carry, *addend[place : place + 1])
    return [*total, carry]


def _adder(builder: Builder, own: Qubit, carry: Qubit, other: Qubit | None = None) -> Qubit:
    """A half or full adder that leaves the sum in `own`, and returns the carry."""
    if other:
        builder.xor([own, carry], [other, other])
    out = builder.all_of([own, carry])
    assert isinstance(out, Qubit)
    builder.flip(own, carry)
    if other:
        builder.xor([own, out], [other, other])
    return out


def _qubit_at(wires: Wires, position: int) -> Qubit:
    for name, start, length in wires:
        if position < length:
            return Qubit(name, index_of(start + position))
        position -= length
    raise IndexError(position)
