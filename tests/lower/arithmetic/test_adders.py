from itertools import product

import pytest

from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import ANCILLAS
from pbtc.lower.arithmetic.adders import add
from pbtc.lower.arithmetic.multiply import divide, multiply
from pbtc.lower.building.bits import Not, Number
from pbtc.lower.building.builder import Builder, and_gate
from pbtc.style import style_of
from tests.machine import run_on_bits

STYLES = [
    style_of("gates"),
    style_of("toffoli"),
    style_of("toffoli", uncompute="gates"),
    style_of("qubits"),
]
every_style = pytest.mark.parametrize("style", STYLES, ids=lambda s: f"{s.goal}-{and_gate(s)}")


def on_all_inputs(style, widths, build):
    """Pairs of register values before and after. `out` starts at zero."""
    builder = Builder(style)
    build(builder, *([Qubit(name, i) for i in range(w)] for name, w in widths.items()))
    operation = builder.finish("test", widths)
    rows = list(product(*(range(1 if name == "out" else 1 << w) for name, w in widths.items())))
    inputs = dict(zip(widths, zip(*rows, strict=True), strict=True))
    outputs = run_on_bits(operation, inputs)
    assert not any(outputs.pop(ANCILLAS, []))
    back = run_on_bits(operation, outputs, adjoint=True)
    assert all(tuple(back[name]) == inputs[name] for name in widths)
    return zip(rows, zip(*outputs.values(), strict=True), strict=True)


def value(bits, width, signed):
    return bits - (bits >> width - 1 << width) if signed else bits


@every_style
@pytest.mark.parametrize(("width", "other"), list(product(range(1, 7), range(1, 6))))
@pytest.mark.parametrize("signed", [False, True])
def test_add_with_carry(style, width, other, signed):
    def build(builder, target, addend, carry):
        add(builder, target, Number(tuple(addend), signed).low(width), carry[0])

    for (t, a, c), after in on_all_inputs(style, {"t": width, "a": other, "c": 1}, build):
        assert after == ((t + value(a, other, signed) + c) % 2**width, a, c)


@every_style
def test_add_any_mix_of_constants_negations_and_repeats(style):
    x, y = Qubit("a", 0), Qubit("a", 1)
    meanings = {
        False: lambda a: 0,
        True: lambda a: 1,
        x: lambda a: a & 1,
        Not(x): lambda a: ~a & 1,
        Not(y): lambda a: ~a >> 1 & 1,
    }
    for *addend, carry in product(meanings, repeat=4):

        def build(builder, target, _, addend=addend, carry=carry):
            add(builder, target, addend, carry)

        for (t, a), after in on_all_inputs(style, {"t": 3, "a": 2}, build):
            total = sum(meanings[bit](a) << i for i, bit in enumerate(addend)) + meanings[carry](a)
            assert after == ((t + total) % 8, a)


@every_style
@pytest.mark.parametrize(("left", "right"), [(1, 1), (1, 3), (2, 2), (4, 3), (3, 5)])
@pytest.mark.parametrize("signs", list(product([False, True], repeat=2)))
@pytest.mark.parametrize("width", [2, 9])
def test_multiply(style, left, right, signs, width):
    def build(builder, a, b, out):
        operands = Number(tuple(a), signs[0]), Number(tuple(b), signs[1])
        with builder.computed(lambda: multiply(builder, *operands, width)) as bits:
            builder.xor(out, bits)

    for (a, b, _), after in on_all_inputs(style, {"a": left, "b": right, "out": width}, build):
        assert after == (a, b, value(a, left, signs[0]) * value(b, right, signs[1]) % 2**width)


@every_style
@pytest.mark.parametrize(("left", "right"), list(product(range(1, 6), range(1, 5))))
def test_divide(style, left, right):
    def build(builder, a, b, out):
        with builder.computed(lambda: divide(builder, a, b, len(a))) as (quotient, remainder):
            builder.xor(out, quotient + remainder)

    widths = {"a": left, "b": right, "out": left + right}
    for (a, b, _), after in on_all_inputs(style, widths, build):
        assert after[:2] == (a, b)
        assert b == 0 or after[2] == a // b + (a % b << left)
