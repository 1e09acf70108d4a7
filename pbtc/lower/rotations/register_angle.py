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
from pbtc.lower.building.builder import FEWEST_FANNED, Builder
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
            return
        halves = [pi * 2.0 ** (place - precision) for place in range(len(bits))]
        if builder.style.is_shallow and len(bits) >= FEWEST_FANNED:
            _all_at_once(builder, target, bits, halves)
        else:
            terms = {1 << place: -half for place, half in enumerate(halves)} | {0: sum(halves)}
            multiplex(builder, target, terms, bits, True)


def _through_gradient(builder: Builder, target: Qubit, steps: list[Bit], precision: int) -> None:
    """Rotates by adding the angle into a phase gradient (Gidney, arXiv:1709.06648).

    The two eigenstates of Y need opposite phases: one subtracts the angle, the other adds it.
    """
    gradient = builder.gradient(precision)[::-1]

    def signed() -> None:
        y_to_z(builder, target)
        builder.xor(gradient, [Not(target)] * precision)

    with builder.computed(signed):
        add(builder, gradient, steps)


def _all_at_once(builder: Builder, target: Qubit, bits: list[Bit], halves: list[float]) -> None:
    """Rotates in one layer: the target is fanned out into the angle's bits, which each turn."""

    def parities() -> list[Qubit]:
        qubits = builder.plain(bits)
        y_to_z(builder, target)
        builder.xor(qubits, [target] * len(qubits))
        return qubits

    with builder.computed(parities) as qubits:
        for qubit, half in zip([*qubits, target], [*halves, -sum(halves)], strict=True):
            about_z(builder, qubit, partial(builder.gate, G.RY, qubit, angle=-2 * half))


def y_to_z(builder: Builder, qubit: Qubit) -> None:
    """The change of basis that takes the eigenstates of Y to those of Z."""
    builder.gate(G.R1, qubit, angle=-pi / 2)
    builder.gate(G.H, qubit)


def about_z(builder: Builder, qubit: Qubit, about_y: Callable[[], None]) -> None:
    """Applies a qubit's rotation about Y as the same rotation about Z."""
    with builder.computed(lambda: builder.append(partial(y_to_z, builder, qubit), adjoint=True)):
        about_y()
