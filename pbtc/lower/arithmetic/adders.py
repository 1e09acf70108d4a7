"""In-place adders, modulo 2^width of the target."""

from collections.abc import Callable, Sequence
from functools import partial

from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import Instruction, inverse
from pbtc.lower.arithmetic.lookahead import add_by_lookahead
from pbtc.lower.building.bits import Bit, Not, Number, negated, qubit_of
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.outline import outlined
from pbtc.style import Style

Adder = Callable[[Builder, list[Qubit], list[Bit]], None]

_TWO_QUBIT_EACH = 14  # The two-qubit gates for each bit of an adder.


def majority(builder: Builder, first: Bit, second: Bit, third: Bit) -> Bit:
    """The majority of three bits, with at most one AND. The result may be one of the inputs."""
    for one, other, rest in (first, second, third), (first, third, second), (second, third, first):
        if one == other:
            return one
        if one == negated(other):
            return rest
    bits = [bit for bit in (first, second, third) if not isinstance(bit, bool)]
    if len(bits) == 2:
        return builder.any_of(bits) if True in (first, second, third) else builder.all_of(bits)
    for bit in bits[:2]:
        builder.flip(qubit_of(bit), third)
    result = builder.all_of(bits[:2])
    assert isinstance(result, Qubit)
    for qubit in result, qubit_of(bits[1]), qubit_of(bits[0]):
        builder.flip(qubit, third)
    return result


@outlined
def add(builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit = False) -> None:
    """target += addend + carry.

    `addend` is cut or padded with zeros to fit, and shares no qubit with `target`.
    """
    addend = Number(tuple(addend)).low(len(target))
    if builder.style.is_narrow and len(target) > 2 and _are_distinct([*addend, carry]):
        _add_without_carries(builder, target, addend, carry)
        return
    with builder.scope():
        _with_carries(builder, target, addend, carry, uncompute=True)


def addition_price(style: Style, width: int) -> float:
    """The approximate cost of `add` on `width` qubits, in the goal's units."""
    return width * (_TWO_QUBIT_EACH if style.prices_two_qubit else 1 if style.measures else 2)


def accumulate(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit = False
) -> None:
    """An adder whose caller uncomputes it, so it may keep its carries to make that free."""
    if builder.style.keeps_garbage:
        _add_keeping_carries(builder, target, Number(tuple(addend)).low(len(target)), carry)
    else:
        add(builder, target, addend, carry)


def accumulate_signed(
    builder: Builder, target: list[Qubit], addend: list[Bit], minus: Bit, adder: Adder = accumulate
) -> None:
    """target += addend, or target −= addend where `minus` is 1, at the cost of one addition."""
    builder.xor(target, [minus] * len(target))
    adder(builder, target, addend)
    builder.xor(target, [minus] * len(target))


@outlined
def _add_keeping_carries(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit
) -> None:
    """target += addend + carry. The carries stay in ancillas until the adjoint uncomputes them."""
    _with_carries(builder, target, addend, carry, uncompute=False)


def _with_carries(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit, uncompute: bool
) -> None:
    if not builder.style.is_shallow or not target:
        _ripple(builder, target, addend, carry, uncompute)
        return
    choice = Choice[None](builder)
    for adder in _ripple, add_by_lookahead:
        choice.consider(partial(adder, builder, target, addend, carry, uncompute))
    choice.take_best()


def _ripple(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit, uncompute: bool
) -> None:
    """Gidney's adder (arXiv:1709.06648): one AND for each carry."""
    carries = [carry]
    steps: list[list[Instruction]] = []
    for place in range(len(target) - 1):
        start = len(builder.body)
        carries.append(majority(builder, addend[place], target[place], carries[place]))
        steps.append(builder.body[start:])
    for place in reversed(range(len(target))):
        if uncompute and place < len(steps):
            builder.body += inverse(steps[place])
        builder.flip(target[place], carries[place])
        builder.flip(target[place], addend[place])


def _add_without_carries(
    builder: Builder, target: list[Qubit], addend: list[Bit], carry: Bit
) -> None:
    """Cuccaro's adder (quant-ph/0410184): the carries pass through the addend's qubits."""

    def borrow() -> list[Qubit]:
        for bit in addend:
            if isinstance(bit, Not):
                builder.flip(bit.qubit)
        return builder.copy([carry]) + [qubit_of(b) for b in addend if not isinstance(b, bool)]

    with builder.computed(borrow) as chain:
        stages = list(zip(chain, target[:-1], chain[1:], strict=False))
        for before, own, after in stages:
            builder.xor([own, before], [after, after])
            builder.flip(after, before, own)
        builder.flip(target[-1], chain[len(stages)])
        if len(chain) > len(target):
            builder.flip(target[-1], chain[-1])
        for before, own, after in reversed(stages):
            builder.flip(after, before, own)
            builder.xor([before, own], [after, before])


def _are_distinct(bits: Sequence[Bit]) -> bool:
    """Whether an adder's addend and carry-in are distinct qubits, as Cuccaro's adder needs."""
    *addend, carry = bits
    if addend[-1] is False:
        addend.pop()
    qubits = {qubit_of(bit) for bit in addend if not isinstance(bit, bool)}
    return len(qubits) == len(addend) and (isinstance(carry, bool) or qubit_of(carry) not in qubits)
