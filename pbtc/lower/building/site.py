"""The context in which a statement is lowered: its builder, qubits, control and known facts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pbtc.algebra.angle import Angle
from pbtc.algebra.expr import Cell, Register, Term
from pbtc.algebra.knowledge import Knowledge
from pbtc.circuit.gates import Index, Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, Slice, Wires
from pbtc.lower.building.bits import Bit, Number
from pbtc.lower.building.budget import ErrorBudget
from pbtc.lower.building.builder import Builder
from pbtc.program.statements import Action
from pbtc.style import Style

Homes = dict[Register, tuple[str, Index]]  # The circuit's register, and the offset in it.


class HeldAngle(NamedTuple):
    """An angle that is already in qubits, in units of 2^−precision turns, and `off` by so many."""

    bits: list[Bit]
    precision: int
    off: float


@dataclass(frozen=True)
class Site:
    """Where a statement is lowered: its circuit builder, control qubit and known value ranges."""

    builder: Builder
    budget: ErrorBudget
    homes: Homes
    control: Bit
    known: Knowledge
    # Division results, computed only once.
    shared: dict[Term, Number] = field(default_factory=dict)
    # Angles that are computed only once. None marks one that each rotation multiplexes itself.
    angles: dict[Angle, HeldAngle | None] = field(default_factory=dict)
    # In an iteration of a batch: lowers a statement in the usual way's place, or returns False.
    defer: Callable[[Site, Action], bool] | None = None

    @property
    def style(self) -> Style:
        return self.builder.style

    def qubits(self, cell: Cell) -> list[Qubit]:
        name, base = self.homes[cell.register]
        start = index_of(cell.offset + base)
        return [Qubit(name, start + place) for place in range(cell.width)]

    def wires(self, cell: Cell) -> Wires:
        name, base = self.homes[cell.register]
        return (Slice(name, index_of(cell.offset + base), cell.width),) if cell.width else ()

    def under(self, control: Bit) -> Site:
        return replace(self, control=control)

    def knowing(self, known: Knowledge) -> Site:
        return replace(self, known=known)

    def sharing(self, shared: dict[Term, Number]) -> Site:
        return replace(self, shared=shared)

    def alone(self) -> Site:
        """This site without the values that earlier statements have left in ancillas."""
        return replace(self, shared={}, angles={})

    def holding(self, register: Register) -> Site:
        """Allocates ancillas for `register`, until the builder's enclosing scope ends."""
        home = ANCILLAS, self.builder.reserve(register.width)
        return replace(self, homes=self.homes | {register: home})
