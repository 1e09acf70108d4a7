"""Windowed modular multiplication by a constant: a table lookup for every few bits.

The windows are Gidney's (arXiv:1905.07682). Their words are summed in full and reduced once, and
the quotient is uncomputed from the sum's low bits, as by Rines and Chuang (arXiv:1801.01081).
"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from pbtc.circuit.gates import Qubit
from pbtc.circuit.table import StoredTable
from pbtc.lower.arithmetic.adders import add, addition_price
from pbtc.lower.arithmetic.lookup import look_up, lookup_price
from pbtc.lower.arithmetic.multiply import divide_in_place
from pbtc.lower.building.bits import Bit, Number, constant_bits
from pbtc.lower.building.builder import Builder
from pbtc.style import Style

_WIDEST = 10


class Window(NamedTuple):
    """A window of a few address bits, and the word that each of their values adds to a sum."""

    address: list[Bit]
    words: list[int]


def window_width(style: Style, bits: int, *word_widths: int, reduces: bool = True) -> int:
    """The cheapest window size for `bits` bits, if each window adds words of `word_widths`.

    If the sum is then reduced, a single window needs only one lookup.
    """

    def price(width: int) -> float:
        count = -(-bits // width)
        if reduces and count == 1:
            return lookup_price(style, 1 << width, word_widths[0])
        each = (lookup_price(style, 1 << width, w) + addition_price(style, w) for w in word_widths)
        reduction = reduces * count.bit_length() * addition_price(style, word_widths[0])
        return count * sum(each) + reduction

    return min(range(1, min(bits, _WIDEST) + 1), key=price, default=1)


def add_window(
    builder: Builder, target: list[Qubit], window: Window, control: Bit, onto_zero: bool = False
) -> None:
    """Looks up the window's word and adds it to `target`, modulo 2^len(target)."""
    words = tuple(word % (1 << len(target)) for word in window.words)
    # Cuccaro's adder needs an addend as wide as its target.
    width = len(target) if builder.style.is_narrow and not onto_zero else max(words).bit_length()
    if any(words):
        table = StoredTable("multiples", width, words)
        with builder.computed(partial(look_up, builder, table, window.address, control)) as word:
            (builder.xor if onto_zero else partial(add, builder))(target, word)


def residue(
    builder: Builder, parts: Iterable[tuple[Number, int]], constant: int, modulus: int
) -> list[Bit]:
    """Computes a linear combination of registers modulo a constant, leaving garbage."""
    weighted: list[tuple[Bit, int]] = []
    for number, factor in parts:
        for bit, place_value in number.weighted():
            weight = factor * place_value % modulus
            if isinstance(bit, bool):
                constant += weight * bit
            elif weight:
                weighted.append((bit, weight))
    size = (modulus - 1).bit_length()
    width = window_width(builder.style, len(weighted), size)
    windows = _windows(weighted, width, constant, modulus)
    result = builder.fresh(size)
    _sum_and_reduce(builder, result, windows, modulus, True)
    return list(result)


def write_product(
    builder: Builder,
    source: list[Qubit],
    factor: int,
    result: list[Qubit],
    modulus: int,
    control: Bit,
) -> None:
    """Takes `result` from zero to factor · source % modulus where `control` is 1, on any source."""
    twos = (modulus & -modulus).bit_length() - 1
    width = window_width(builder.style, len(source), len(result), twos + len(source).bit_length())
    weights = [factor * pow(2, place, modulus) for place in range(len(source))]
    windows = _windows(list(zip(source, weights, strict=True)), width, 0, modulus)
    with builder.scope():
        quotient = _sum_and_reduce(builder, result, windows, modulus, control)
        if not quotient:
            return
        # 2^twos · quotient = (sum − result) / (modulus >> twos), and low bits decide low bits.
        low = [*builder.fresh(twos), *quotient]
        size = 1 << len(low)
        inverse = pow(modulus >> twos, -1, size)
        for address, words in windows:
            add_window(builder, low, Window(address, [-inverse * w for w in words]), control)
        returned = [(bit, inverse << place) for place, bit in enumerate(result[: len(low)])]
        for window in _windows(returned, width, 0, size):
            add_window(builder, low, window, True)


def _windows(
    weighted: Sequence[tuple[Bit, int]], width: int, constant: int, modulus: int
) -> list[Window]:
    """The QROM windows whose words sum to constant + Σ bit · weight, modulo `modulus`."""
    windows = []
    for start in range(0, max(1, len(weighted)), width):
        group, words = weighted[start : start + width], [0 if start else constant % modulus]
        for _, weight in group:
            words += [(word + weight) % modulus for word in words]
        windows.append(Window([bit for bit, _ in group], words))
    return windows


def _sum_and_reduce(
    builder: Builder, result: list[Qubit], windows: list[Window], modulus: int, control: Bit
) -> list[Qubit]:
    """Takes `result` from zero to the windows' sum % modulus. Returns the quotient, in ancillas."""
    quotient = builder.fresh((sum(max(words) for _, words in windows) // modulus).bit_length())
    total, most = [*result, *quotient], 0
    for window in windows:
        onto_zero, most = not most, most + max(window.words)
        add_window(builder, total[: most.bit_length()], window, control, onto_zero)
    if quotient:
        divide_in_place(builder, total, constant_bits(modulus, len(result)), add)
        builder.xor(quotient, [True] * len(quotient))
    return quotient
