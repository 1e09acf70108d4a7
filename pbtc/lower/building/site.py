"""The context in which a statement is lowered: its builder, qubits, control and known facts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from pbtc.algebra.expr import Cell, Register, Term
from pbtc.algebra.knowledge import Knowledge
from pbtc.circuit.gates import Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, Slice, Wires
from pbtc.lower.building.bits import Bit, Number
from pbtc.lower.building.budget import ErrorBudget
from pbtc.lower.building.builder import Builder
from pbtc.style import Style


@dataclass(frozen=True)
class Site:
    """Where a statement is lowered: its circuit builder, control qubit and known value ranges."""

    builder: Builder
    budget: ErrorBudget
    homes: dict[Register, tuple[str, int]]  # The circuit's register, and the offset in it.
    control: Bit
    known: Knowledge
    # Division results, computed only once.
    shared: dict[Term, Number] = field(default_factory=dict)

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

    def holding(self, register: Register) -> Site:
        """Allocates ancillas for `register`, until the builder's enclosing scope ends."""
        home = ANCILLAS, self.builder.reserve(register.width)
        return replace(self, homes=self.homes | {register: home})
