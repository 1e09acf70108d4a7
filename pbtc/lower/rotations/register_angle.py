"""Rotates a qubit by an angle in a fixed-point register: bit by bit, or by a phase gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import pi, tau

from pbtc.circuit.gates import G, Qubit
from pbtc.circuit.instructions import Remark
from pbtc.lower.arithmetic.adders import add
from pbtc.lower.arithmetic.multiply import masked
from pbtc.lower.building.bits import Bit, Not
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.site import HeldAngle
from pbtc.lower.rotations.multiplexer import multiplex


@dataclass(frozen=True)
class RegisterAngle:
    """An angle in a fixed-point register, in units of 2^−precision turns, `off` by so many.

    `compute` takes a control, and gives zero where that is 0. The caller uncomputes it.
    """

    compute: Callable[[Bit], list[Bit]]
    precision: int
    off: float

    @staticmethod
    def of(builder: Builder, held: HeldAngle) -> "RegisterAngle":
        return RegisterAngle(partial(masked, builder, held.bits), held.precision, held.off)

    def held(self, builder: Builder) -> "RegisterAngle":
        """Computes the angle into its register now, so that several rotations can share it."""
        return self.of(builder, HeldAngle(self.compute(True), self.precision, self.off))


def rotate_by_register(builder: Builder, target: Qubit, steps: RegisterAngle, control: Bit) -> None:
    """Applies Ry(2θ) to `target` for the fixed-point angle θ, where `control` is 1."""
    precision = steps.precision
    builder.body.append(Remark("", tau * steps.off / 2**precision))
    with builder.computed(lambda: steps.compute(control)) as bits:
        if builder.style.uses_gradient:
            _through_gradient(builder, target, bits, precision)
        else:
            halves = [pi * 2.0 ** (place - precision) for place in range(len(bits))]
            terms = {1 << place: -half for place, half in enumerate(halves)} | {0: sum(halves)}
            multiplex(builder, target, terms, bits, True)


def _through_gradient(builder: Builder, target: Qubit, steps: list[Bit], precision: int) -> None:
    """Rotates by adding the angle into a phase gradient (Gidney, arXiv:1709.06648).

    The two eigenstates of Y need opposite phases: one subtracts the angle, the other adds it.
    """
    gradient = builder.gradient(precision)[::-1]

    def signed() -> None:
        builder.gate(G.R1, target, angle=-pi / 2)
        builder.gate(G.H, target)
        builder.xor(gradient, [Not(target)] * precision)

    with builder.computed(signed):
        add(builder, gradient, steps)
