"""Gates for `phase`."""

from collections.abc import Callable
from fractions import Fraction
from math import pi, tau

import numpy as np

from pbtc import limits
from pbtc.algebra.angle import Turns
from pbtc.algebra.expr import Cell, Expr
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.gadgets import TabledPhase
from pbtc.circuit.gates import G, Qubit, rotation_counts, snapped
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Bit, Not, qubit_of
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.site import Site
from pbtc.lower.rotations.angles import rotate

# Past this many bits, a multiplexer or a table cannot beat computing one flag qubit.
_FEW_BITS = 13
_MULTIPLEXED_BITS = 6  # With a phase gradient, only so many bits may take a multiplexer.


def phase(site: Site, angle: Turns) -> None:
    ratio, builder = angle.ratio, site.builder
    whole = ratio.numerator
    flag = _only_flag(site, ratio)
    if flag is not None and (gadget := _tabled(ratio, flag)):
        _tabled_phase(site, gadget, flag)
        return
    choice, is_auto = Choice[None](builder), site.style.lowering == "auto"
    is_flagged = flag is not None and len(ratio.above) == 1
    if not ratio.below and (is_auto or is_flagged or whole.size == len(whole.terms)):
        choice.consider(lambda: _bit_by_bit(site, whole, ratio.scale.denominator))
    width = sum(leaf.width if isinstance(leaf, Cell) else 3 for leaf in ratio.leaves)
    is_settled = is_flagged and (width > _FEW_BITS or _beats_rounding(site, choice, ratio, width))
    if not choice or (is_auto and width > 2 and not is_settled):
        choice.consider(lambda: as_rotation(site, lambda qubit: rotate(site, qubit, angle)))
    choice.take_best()


def _beats_rounding(site: Site, flagged: Choice[None], ratio: Ratio, width: int) -> bool:
    """Whether a flag and its one rotation cost less than an addition into the phase gradient."""
    if not site.style.uses_gradient or width <= _MULTIPLEXED_BITS or not flagged:
        return False
    return flagged.price < site.budget.lane < ratio.scale.denominator.bit_length()


def as_rotation(site: Site, rotate: Callable[[Qubit], None]) -> None:
    """Applies a phase by kickback: rotating an ancilla in an eigenstate of Y gives that phase."""
    builder = site.builder

    def eigenstate() -> Qubit:
        (qubit,) = builder.fresh(1)
        builder.gate(G.H, qubit)
        builder.gate(G.R1, qubit, angle=-pi / 2)
        return qubit

    with builder.computed(eigenstate) as qubit:
        rotate(qubit)


def _only_flag(site: Site, ratio: Ratio) -> Expr | None:
    """A phase's only register-dependent factor, if there is just one and it is 0 or 1."""
    read = [factor for factor in ratio.above + ratio.below if not factor.is_classical]
    if len(read) != 1 or read[0] in ratio.below:
        return None
    low, high = site.known.tight(read[0])
    return read[0] if low >= 0 and high <= 1 else None


def _tabled(ratio: Ratio, flag: Expr) -> TabledPhase | None:
    """A controlled phase's angles as a classical table, if they depend on one loop counter."""
    rest = Ratio(ratio.scale, tuple(f for f in ratio.above if f != flag), ratio.below)
    if len(rest.leaves) != 1:
        return None
    (counter,) = rest.leaves
    if counter.high - counter.low >= limits.LEVELS:
        return None
    radians = Turns(rest).radians({counter: np.arange(counter.low, counter.high + 1, dtype=object)})
    angles = tuple(snapped(angle) for angle in radians.tolist())
    if not all(rotation_counts(angle).rotations for angle in angles):
        return None
    return TabledPhase(angles, Expr.of(counter) - counter.low)


def _tabled_phase(site: Site, gadget: TabledPhase, flag: Expr) -> None:
    builder = site.builder

    def marked() -> list[Qubit]:
        return builder.plain([builder.all_of([site.control, *Evaluator(site).conjuncts(flag)])])

    with builder.computed(marked) as qubit:
        builder.apply(gadget, qubit)


def _bit_by_bit(site: Site, whole: Expr, denominator: int) -> None:
    """Applies a phase that is linear in a register exactly, with one phase gate for each bit."""
    evaluator = Evaluator(site)

    def weights() -> dict[Bit, int]:
        found: dict[Bit, int] = {True: whole.constant}
        for atom, factor in whole.terms:
            for bit, weight in evaluator.number(Expr.of(atom)).weighted():
                found[bit] = found.get(bit, 0) + factor * weight
        return found

    with site.builder.computed(weights) as found:
        for bit, weight in found.items():
            phase_where(site.builder, Fraction(weight, denominator), site.control, bit)


def phase_where(builder: Builder, turns: Fraction, *conditions: Bit) -> None:
    """Shifts the phase by a constant, exactly, where at most two bits are all 1."""
    if False in conditions or turns.denominator == 1:
        return
    bits = [bit for bit in dict.fromkeys(conditions) if not isinstance(bit, bool)]
    if len({qubit_of(bit) for bit in bits}) < len(bits):
        return
    radians = tau * float(turns - round(turns))

    def ones() -> list[Qubit]:
        needed = bits or [Not(builder.fresh(1)[0])]
        builder.xor(map(qubit_of, needed), [isinstance(bit, Not) for bit in needed])
        return list(map(qubit_of, needed))

    with builder.computed(ones) as qubits:
        if turns.denominator == 2:
            builder.gate(G.Z if len(qubits) == 1 else G.CZ, *qubits)
        elif len(qubits) == 1:
            builder.gate(G.R1, *qubits, angle=radians)
        else:
            for qubit in qubits:
                builder.gate(G.R1, qubit, angle=radians / 2)
            builder.gate(G.CNOT, *qubits)
            builder.gate(G.R1, qubits[1], angle=-radians / 2)
            builder.gate(G.CNOT, *qubits)
