"""Multipliers, dividers and shifters. All leave garbage, which the caller uncomputes."""

from collections.abc import Sequence

from pbtc.circuit.gates import Qubit
from pbtc.lower.arithmetic import sums
from pbtc.lower.arithmetic.adders import Adder, accumulate, accumulate_signed
from pbtc.lower.building.bits import Bit, Number, constant_bits, negated
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.outline import outlined


def masked(builder: Builder, bits: list[Bit], control: Bit) -> list[Bit]:
    """The AND of each bit with `control`. A repeated bit is computed only once."""
    distinct = dict.fromkeys(bits)
    pairs = zip(builder.fanned([control] * len(distinct)), distinct, strict=True)
    anded = {bit: builder.all_of([own, bit]) for own, bit in pairs}
    return [anded[bit] for bit in bits]


@outlined
def multiply(builder: Builder, left: Number, right: Number, width: int) -> list[Bit]:
    """left · right modulo 2^width.

    Each bit of `left` adds or subtracts `right`, which costs half as much as adding it or not
    (arXiv:2410.00899): left = Σ ±2^(i−1) − (1 − left₀), with the signs from its bits i ≥ 1.
    """
    if len(left.bits) > len(right.bits):
        left, right = right, left
    if not left.bits or (len(left.bits) == 1 and not left.signed):
        return masked(builder, right.low(width), left.low(1)[0])
    if builder.style.is_shallow:
        return _by_partial_products(builder, left, right, width)
    digits = left.low(max(2, len(left.bits) + (not left.signed)))
    total = builder.fresh(width)
    used = min(width, len(right.bits) + 1)
    first = masked(builder, right.low(used), negated(digits[0]))
    accumulate_signed(builder, total[:used], first, True)
    for shift, digit in enumerate(digits[1 : width + 1]):
        if used < width:
            builder.flip(total[used], total[used - 1])
            used += 1
        minus = digit if shift == len(digits) - 2 else negated(digit)
        accumulate_signed(builder, total[shift:used], right.low(used - shift), minus)
    return Number(tuple(total[:used]), True).low(width)


def _by_partial_products(builder: Builder, left: Number, right: Number, width: int) -> list[Bit]:
    """A tree multiplier: all products of two bits at once, and then their sum."""
    wanted = [
        (one, other, weight * own)
        for one, weight in left.weighted()
        for other, own in right.weighted()
        if abs(weight * own) >> width == 0
    ]
    factors = builder.fanned([bit for one, other, _ in wanted for bit in (one, other)])
    products = (builder.all_of(factors[at : at + 2]) for at in range(0, len(factors), 2))
    parts = [(Number((bit,)), weight) for bit, (_, _, weight) in zip(products, wanted, strict=True)]
    columns, constant = sums.heap(parts, width)
    rows = zip(columns, constant_bits(constant, width), strict=True)
    return sums.total(builder, [[*column, bit] for column, bit in rows])


@outlined
def divide(
    builder: Builder, dividend: list[Bit], divisor: list[Bit], places: int
) -> tuple[list[Bit], list[Bit]]:
    """The quotient and remainder of unsigned numbers. The quotient fits in `places` bits."""
    size = len(divisor)
    rest = builder.copy(Number(tuple(dividend)).low(places + size))
    divide_in_place(builder, rest, divisor, accumulate)
    return [negated(sign) for sign in rest[size:]], list(rest[:size])


def divide_in_place(builder: Builder, rest: list[Qubit], divisor: list[Bit], adder: Adder) -> None:
    """Non-restoring division (Thapliyal et al., arXiv:1809.09732) of `rest`, in place.

    The remainder ends in the low qubits, and the quotient's bits, negated, in the others. With a
    constant divisor, the only garbage is the adder's.
    """
    size = len(divisor)
    was_negative: Bit = False
    for place in reversed(range(len(rest) - size)):
        part = rest[place : place + size + 1]
        accumulate_signed(builder, part, divisor, negated(was_negative), adder)
        was_negative = part[-1]
    adder(builder, rest[:size], masked(builder, divisor, was_negative))


def floor_divide(
    builder: Builder, dividend: Number, divisor: Number, places: int
) -> tuple[Number, Number]:
    """Signed floor division: the quotient, and the remainder with the divisor's sign.

    |dividend| // |divisor| must fit in `places` bits.
    """
    size, flipped = len(divisor.bits), divisor.sign
    if not size or not dividend.bits:
        return Number(()), Number(())
    positive = negated_if(builder, divisor, flipped, size)
    if flipped is not False:
        width = len(dividend.bits) + 1
        dividend = Number(tuple(negated_if(builder, dividend, flipped, width)), True)
    # For a < 0: a // b = ~(~a // b), and a % b = b + ~(~a % b).
    sign = dividend.sign

    def complemented(bits: Sequence[Bit]) -> list[Bit]:
        return [builder.parity([bit, sign]) for bit in bits]

    magnitude = complemented(dividend.bits[: len(dividend.bits) - dividend.signed]) or [False]
    quotient, remainder = map(
        complemented, divide(builder, magnitude, positive, min(places, len(magnitude)))
    )
    if sign is not False:
        corrected = builder.copy(remainder)
        accumulate(builder, corrected, masked(builder, positive, sign))
        remainder = list(corrected)
    remainder = negated_if(builder, Number(tuple(remainder)), flipped, size + 1)
    return Number((*quotient, sign), True), Number(tuple(remainder), True)


def negated_if(builder: Builder, number: Number, minus: Bit, width: int) -> list[Bit]:
    """Conditional negation: `number`, or −number where `minus` is 1, modulo 2^width."""
    if minus is False:
        return number.low(width)
    result = builder.copy(number.low(width))
    builder.xor(result, [minus] * width)
    accumulate(builder, result, [], minus)
    return list(result)


def shifted(builder: Builder, number: Number, places: Number, width: int, left: bool) -> list[Bit]:
    """A barrel shifter: `number` shifted by the quantum amount `places`, modulo 2^width."""
    digits = list(enumerate(places.bits[: len(places.bits) - places.signed]))
    room, fill = (width, False) if left else (len(number.bits), number.sign)
    near = [(1 << place, digit) for place, digit in digits if 1 << place < room]
    steps = [(room, builder.any_of(digit for _, digit in digits[len(near) :])), *reversed(near)]
    bits = number.low(room)
    # Zeros come in from the right, so a left shift is cheapest from its smallest step.
    for step, digit in reversed(steps) if left else steps:
        moved = [*[fill] * step, *bits] if left else [*bits[step:], *[fill] * step]
        needed = room if left else min(room, width + step - 1)
        bits = choose(builder, digit, bits[:needed], moved[:needed])
    return [*bits, *[fill] * width][:width]


def choose(builder: Builder, bit: Bit, if_zero: list[Bit], if_one: list[Bit]) -> list[Bit]:
    def one(bit: Bit, zero: Bit, other: Bit) -> Bit:
        if isinstance(other, bool) and not isinstance(zero, bool):
            return builder.any_of([bit, zero]) if other else builder.all_of([negated(bit), zero])
        return builder.parity([zero, builder.all_of([bit, builder.parity([zero, other])])])

    pairs = list(zip(if_zero, if_one, strict=True))
    distinct = dict.fromkeys(pairs)
    copies = builder.fanned([bit] * len(distinct))
    chosen = {pair: one(own, *pair) for own, pair in zip(copies, distinct, strict=True)}
    return [chosen[pair] for pair in pairs]
