"""The gates that a batch of iterations applies once, to a Hamming weight, in place of one each.

Equal rotations of n qubits are a phase on their Hamming weight (Gidney, arXiv:1709.06648).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import tau
from typing import Self

from pbtc.algebra.angle import Angle, Turns, leaves_of
from pbtc.algebra.expr import ZERO, Cell, Expr, Leaf, Register
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import Remark
from pbtc.lower.arithmetic.adders import accumulate_signed, add
from pbtc.lower.arithmetic.multiply import masked
from pbtc.lower.building.bits import Bit, constant_bits
from pbtc.lower.building.site import Site
from pbtc.lower.rotations.angles import register_if_best, rotate
from pbtc.lower.rotations.phases import phase, phase_where
from pbtc.lower.rotations.register_angle import RegisterAngle, about_z, rotate_by_register


@dataclass(frozen=True)
class Increment:
    """Each qubit that is 1 adds `sign` to the target."""

    target: Cell
    sign: int

    @property
    def leaves(self) -> frozenset[Leaf]:
        return self.target.leaves

    def inverse(self) -> Self:
        return replace(self, sign=-self.sign)

    def apply(self, site: Site, weight: list[Qubit], count: int) -> None:
        builder, target = site.builder, site.qubits(self.target)
        bits: list[Bit] = [*weight[: len(target)]]
        with builder.computed(lambda: masked(builder, bits, site.control)) as addend:
            accumulate_signed(builder, target, addend, self.sign < 0, add)


@dataclass(frozen=True)
class Shift:
    """Each qubit that is 1 shifts the phase by `turns`."""

    turns: Ratio

    @property
    def leaves(self) -> frozenset[Leaf]:
        return self.turns.leaves

    def inverse(self) -> Self:
        return replace(self, turns=-self.turns)

    def apply(self, site: Site, weight: Sequence[Bit], count: int) -> None:
        builder = site.builder
        if all(isinstance(bit, bool) for bit in weight) and self.turns.is_constant:
            phase_where(builder, self.turns.scale * count, site.control)
        elif self.turns.is_constant:
            for place, bit in enumerate(weight):
                phase_where(builder, self.turns.scale * 2**place, site.control, bit)
        else:
            cell = Cell(Register("weight", len(weight)), ZERO, len(weight), signed=False)
            with builder.scope():
                inner = site.holding(cell.register)
                with builder.computed(lambda: builder.xor(inner.qubits(cell), weight)):
                    phase(inner, Turns(self.turns * Ratio.of([Expr.of(cell)])))


@dataclass(frozen=True)
class Rotation:
    """Each qubit gets exp(−iθZ), where θ is `share` (±1 or ±1/2) of the angle."""

    angle: Angle
    share: Fraction

    @property
    def leaves(self) -> frozenset[Leaf]:
        return leaves_of(self.angle)

    def inverse(self) -> Self:
        return replace(self, share=-self.share)

    def apply(self, site: Site, weight: list[Qubit], count: int) -> None:
        # Σ Z over the qubits is Σ 2^place Z over the weight's bits, less the absent qubits.
        absent = (1 << len(weight)) - 1 - count
        turn = self._by_register if self.leaves else self._by_constant
        site.builder.append(partial(turn, site, weight, absent), adjoint=self.share < 0)

    def _by_constant(self, site: Site, weight: list[Qubit], absent: int) -> None:
        angle = self.angle
        turns = angle.ratio.scale if isinstance(angle, Turns) else Fraction(angle.radians({}) / tau)
        turns *= abs(self.share)
        for place, qubit in enumerate(weight):
            multiple = Turns(Ratio(turns * 2**place))
            about_z(site.builder, qubit, partial(rotate, site, qubit, multiple))
        phase_where(site.builder, turns * absent, site.control)

    def _by_register(self, site: Site, weight: list[Qubit], absent: int) -> None:
        builder = site.builder
        if held := site.angles.get(self.angle):
            steps: RegisterAngle | None = RegisterAngle.of(builder, held)
        else:
            steps = register_if_best(site, self.angle, may_be_exact=False)
        assert steps
        precision = steps.precision + (self.share.denominator - 1)
        count = (1 << len(weight)) - 1 - absent
        builder.body.append(Remark("", count * tau * steps.off / 2**precision))

        def padded() -> tuple[list[Bit], list[Qubit]]:
            # An absent 0 and an absent 1 cancel, and a constant is cheaper to add than an angle.
            add(builder, weight, constant_bits(absent // 2, len(weight)))
            return steps.compute(site.control), builder.copy([True] * (absent % 2))

        with builder.computed(padded) as (bits, spare):
            for place, qubit in [*enumerate(weight), *enumerate(spare)]:
                if (left := precision - place) > 0:
                    multiple = RegisterAngle(partial(masked, builder, bits[:left]), left, 0)
                    turn = partial(rotate_by_register, builder, qubit, multiple, True)
                    about_z(builder, qubit, turn)


Term = Increment | Shift | Rotation
