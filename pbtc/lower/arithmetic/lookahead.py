"""The carry-lookahead adder of Draper et al. (quant-ph/0406142), whose depth is logarithmic."""

from collections.abc import Sequence

from pbtc.circuit.gates import Qubit
from pbtc.lower.building.bits import Bit, negated
from pbtc.lower.building.builder import Builder


def add_by_lookahead(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit, uncompute: bool
) -> None:
    carries = builder.fresh(len(target))
    find_carries(builder, carries, target, addend, carry)
    builder.xor(target, addend)
    builder.xor(target, carries)
    if uncompute:
        # Adding the addend to the complement of the sum has the same carries.
        complement = [negated(qubit) for qubit in target]
        builder.append(lambda: find_carries(builder, carries, complement, addend, carry), True)


def find_carries(
    builder: Builder, carries: list[Qubit], left: Sequence[Bit], right: Sequence[Bit], carry: Bit
) -> None:
    """Takes `carries` from zero to the carry into each place of left + right + carry."""
    count = len(carries)
    pairs = list(zip(left, right, strict=True))[: count - 1]
    builder.xor(carries[:1], [carry])
    for qubit, pair in zip(carries[1:], pairs, strict=True):
        builder.flip(qubit, *pair)
    spans = [1 << level for level in range(count.bit_length())]

    def propagates() -> dict[tuple[int, int], Bit]:
        """For a place and a span: whether the carry from that many places below reaches it."""
        found: dict[tuple[int, int], Bit] = {}
        for place, pair in enumerate(pairs, 1):
            found[place, 1] = builder.parity(pair)
        for span in spans[1:]:
            for place in range(2 * span - 1, count, span):
                halves = found[place, span // 2], found[place - span // 2, span // 2]
                found[place, span] = builder.all_of(halves)
        return found

    # A Brent–Kung prefix tree: up to the longest spans, and then down to the places between them.
    sweeps = [(2 * span - 1, span) for span in spans] + [(3 * s - 1, s) for s in reversed(spans)]
    with builder.computed(propagates) as reaches:
        for first, span in sweeps:
            for place in range(first, count, 2 * span):
                builder.flip(carries[place], carries[place - span], reaches[place, span])
