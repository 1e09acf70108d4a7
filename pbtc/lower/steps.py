"""Turning a qubit by an angle that is held in bits, as a whole number of steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import pi, tau

from pbtc.circuit.gates import G, Qubit
from pbtc.circuit.instructions import GRADIENT, Remark
from pbtc.lower.adders import add
from pbtc.lower.bits import Bit, Not
from pbtc.lower.builder import Builder
from pbtc.lower.multiplexer import multiplex
from pbtc.lower.multiply import masked


@dataclass(frozen=True)
class Steps:
    """An angle in steps of 2^-precision of a turn, at most `off` steps from the true one.

    `compute` takes a control and gives zero where that is 0. Call it inside `computed`.
    """

    compute: Callable[[Bit], list[Bit]]
    precision: int
    off: float

    def held(self, builder: Builder) -> "Steps":
        """Works the angle out now, for several turns to share. Call it inside `computed`."""
        return replace(self, compute=partial(masked, builder, self.compute(True)))


def turn_by_steps(builder: Builder, target: Qubit, steps: Steps, control: Bit) -> None:
    """Ry by twice the angle."""
    precision = steps.precision
    builder.body.append(Remark("", tau * steps.off / 2**precision))
    with builder.computed(lambda: steps.compute(control)) as bits:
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
