"""Modular addition, and in-place modular multiplication by a constant.

Where its control is 0, each leaves the target and its ancillas unchanged, even if the target is not
below the modulus.
"""

from functools import partial

from pbtc.algebra.expr import Expr
from pbtc.algebra.operators import remainder
from pbtc.circuit.gates import Qubit
from pbtc.lower.arithmetic import sums
from pbtc.lower.arithmetic.adders import add
from pbtc.lower.arithmetic.multiply import masked
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.arithmetic.windows import Window, add_window, window_width, write_product
from pbtc.lower.building.bits import Bit, constant_bits, negated
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.outline import outlined
from pbtc.lower.building.site import Site
from pbtc.program import statements as s

# A doubling costs about two additions, and a windowed product at least this many doublings.
_MOST_DOUBLINGS = 16
# Up to this width, it is quick to try every window size for a product modulo 2^n.
_FEW_BITS = 16


def add_modulo(site: Site, step: s.AddModulo) -> None:
    builder, modulus, target = site.builder, step.modulus, site.qubits(step.target)
    low, high = site.known.tight(step.value)
    subtracts = -modulus <= low < 0 and high <= 0
    value = -step.value if subtracts else step.value
    if not subtracts and not 0 <= low <= high <= modulus:
        value = remainder(value, Expr(modulus))
    with builder.computed(lambda: Evaluator(site).low_bits(value, len(target))) as addend:
        builder.append(
            partial(_add_modulo, builder, target, addend, modulus, site.control), subtracts
        )


def scale(site: Site, step: s.Scale) -> None:
    builder, modulus, control = site.builder, step.modulus, site.control
    target = site.qubits(step.target)[: (modulus - 1).bit_length()]
    factor, choice = step.factor, Choice[None](builder)
    if factor == modulus - 1:
        choice.consider(partial(_negate, builder, target, modulus, control))
    if modulus == 1 << len(target):
        likely = window_width(site.style, len(target), len(target) // 2, reduces=False)
        for width in range(1, likely + 1) if len(target) <= _FEW_BITS else [likely]:
            choice.consider(partial(_scale_binary, builder, target, factor, width, control))
    else:
        choice.consider(partial(_scale_by_windows, builder, target, factor, modulus, control))

    def doubled(times: int) -> None:
        for _ in range(abs(times)):
            builder.append(partial(_double, builder, target, modulus, control), adjoint=times < 0)

    for times in range(-_MOST_DOUBLINGS, _MOST_DOUBLINGS + 1) if modulus % 2 else ():
        if abs(times) <= len(target) and pow(2, times, modulus) == factor:
            choice.consider(partial(doubled, times))
    choice.take_best()


@outlined
def _add_modulo(
    builder: Builder, target: list[Qubit], addend: list[Bit], modulus: int, control: Bit
) -> None:
    """target += addend, modulo a constant that the addend does not exceed."""
    with builder.scope():
        (unreduced,) = builder.fresh(1)
        extended, offset = [*target, unreduced], -modulus
        if all(isinstance(bit, bool) for bit in addend):
            offset += sum(1 << place for place, bit in enumerate(addend) if bit)
        else:
            with builder.computed(partial(masked, builder, addend, control)) as bits:
                add(builder, extended, bits)
        _reduce(builder, extended, offset, modulus, control)
        # Uncompute the flag: the sum is unreduced exactly where it is not below the addend.
        columns = [[own, negated(other)] for own, other in zip(target, addend, strict=True)]
        columns[0].append(True)
        with builder.computed(partial(sums.top_bit, builder, [*columns, []])) as is_no_less:
            builder.flip(unreduced, is_no_less, control)


def _reduce(
    builder: Builder, extended: list[Qubit], offset: int, modulus: int, control: Bit
) -> None:
    """Adds `offset`, then adds `modulus` back where the top qubit shows a negative result."""
    *target, sign = extended
    add(builder, extended, masked(builder, constant_bits(offset, len(extended)), control))
    add(builder, target, masked(builder, constant_bits(modulus, len(target)), sign))


@outlined
def _double(builder: Builder, target: list[Qubit], modulus: int, control: Bit) -> None:
    """target *= 2, modulo an odd constant."""
    with builder.scope():
        extended = [*target, *builder.fresh(1)]
        for lower, upper in reversed(list(zip(target, extended[1:], strict=True))):
            builder.swap(lower, upper, control)
        _reduce(builder, extended, -modulus, modulus, control)
        builder.flip(extended[-1], negated(target[0]), control)  # Only an unreduced double is even.


def _negate(builder: Builder, target: list[Qubit], modulus: int, control: Bit) -> None:
    """Modular negation: target = modulus − target = ~target + modulus + 1, except that 0 stays."""

    def complement(where: Bit) -> None:
        builder.xor(target, [where] * len(target))
        add(builder, target, masked(builder, constant_bits(modulus + 1, len(target)), where))

    if modulus == 1 << len(target):
        complement(control)
        return

    def mark(moves: Qubit) -> None:
        with builder.computed(partial(builder.any_of, target)) as is_not_zero:
            builder.flip(moves, is_not_zero, control)

    with builder.scope():
        (moves,) = builder.fresh(1)
        mark(moves)
        complement(moves)
        mark(moves)


def _scale_binary(
    builder: Builder, target: list[Qubit], factor: int, width: int, control: Bit
) -> None:
    """target *= an odd factor mod 2^width, in place: each window adds into the bits above it."""
    for start in reversed(range(0, len(target), width)):
        digit, above = target[start : start + width], target[start + width :]
        words = [value * factor >> width for value in range(1 << len(digit))]
        add_window(builder, above, Window(list(digit), words), control)
        if len(digit) > 1:
            _scale_binary(builder, digit, factor, 1, control)


def _scale_by_windows(
    builder: Builder, target: list[Qubit], factor: int, modulus: int, control: Bit
) -> None:
    """In-place modular product: multiplies out of place, swaps, and uncomputes with factor⁻¹."""
    with builder.scope():
        other = builder.fresh(len(target))
        write_product(builder, target, factor, other, modulus, control)
        for own, new in zip(target, other, strict=True):
            builder.swap(own, new, control)
        back = pow(factor, -1, modulus)
        undo = partial(write_product, builder, target, back, other, modulus, control)
        builder.append(undo, adjoint=True)
