"""Turning a qubit by an angle that is held in bits, as a whole number of steps."""

from collections.abc import Callable
from math import pi, tau

from pbtc.circuit.gates import G, Qubit
from pbtc.circuit.instructions import GRADIENT, Remark
from pbtc.lower.adders import add
from pbtc.lower.bits import Bit, Not
from pbtc.lower.builder import Builder
from pbtc.lower.multiplexer import multiplex


def turn_by_steps(
    builder: Builder,
    target: Qubit,
    steps: Callable[[], list[Bit]],
    precision: int,
    steps_off: float,
) -> None:
    """Ry by twice the angle, whose steps are 2^-precision of a turn."""
    builder.body.append(Remark("", tau * steps_off / 2**precision))
    with builder.computed(steps) as bits:
        if builder.style.goal == "toffoli":
            _through_gradient(builder, target, bits, precision)
        else:
            halves = [pi * 2.0 ** (place - precision) for place in range(len(bits))]
            terms = {1 << place: -half for place, half in enumerate(halves)} | {0: sum(halves)}
            multiplex(builder, target, terms, bits, True)


def _through_gradient(builder: Builder, target: Qubit, steps: list[Bit], precision: int) -> None:
    """The two eigenstates of Y need opposite phases: one subtracts the steps, the other adds."""
    gradient = [Qubit(GRADIENT, place) for place in reversed(range(precision))]
    builder.gradient = max(builder.gradient, precision)

    def signed() -> None:
        builder.gate(G.R1, target, angle=-pi / 2)
        builder.gate(G.H, target)
        builder.xor(gradient, [Not(target)] * precision)

    with builder.computed(signed):
        add(builder, gradient, steps)
