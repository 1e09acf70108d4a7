"""The table lookups of qsharp_lib/src/Pbtc/Lookup.qs: their counts, and their action on bits.

The walk over addresses is the unary iteration of Babbush et al. (arXiv:1805.03662). Loading a
block of rows at once follows Low, Kliuchnikov and Schaeffer (arXiv:1812.00954), and erasing by
measurement Berry et al. (arXiv:1902.02134, appendix C). docs/angles.md has the method.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pbtc.algebra.evaluate import Values
from pbtc.circuit.counts import Counts
from pbtc.circuit.gates import G, Gate
from pbtc.circuit.instructions import Argument, Gadget
from pbtc.circuit.machine import DirtyAncilla, from_planes, to_planes
from pbtc.circuit.table import StoredTable, Table

_KINDS = {G.AND: 0, G.CCNOT: 1, G.MARGOLUS: 2}
_X, _CNOT, _CCNOT = (Gate(kind, ()).counts() for kind in (G.X, G.CNOT, G.CCNOT))


class Split(NamedTuple):
    """A cut of an address: `low` bits pick a row in a block, and `high` bits walk over `blocks`."""

    low: int
    high: int
    blocks: int
    controlled: bool

    @property
    def products(self) -> int:
        """How many products of two or more low bits there are."""
        return (1 << self.low) - self.low - 1

    @property
    def path(self) -> int:
        """The qubits that the walk holds at once."""
        return max(0, self.high - (not self.controlled))

    @property
    def starts_at_one(self) -> bool:
        """Whether the first term depends on no qubit."""
        return not self.controlled and self.blocks == 1 << self.high

    def counts(self, and_gate: G) -> Counts:
        """The gates that make and erase the products and the walk's branches."""
        ands, flips = self.products, Counts()
        high, blocks, rooted = self.high, self.blocks, self.controlled
        while blocks < 1 << high:
            high -= 1
            ands += rooted
            flips = flips.plus(_CNOT if rooted else _X, 2)
            if blocks > 1 << high:
                ands += (1 << high) - 1
                blocks -= 1 << high
            rooted = True
        ands += blocks - 1 - (0 if rooted else high)
        gate = Gate(and_gate, ())
        return flips.plus(gate.counts(), ands).plus(gate.inverse().counts(), ands)


@dataclass(frozen=True)
class LookupLayout:
    """Everything about a lookup but its data. Without `repair` it is erased by gates."""

    width: int
    and_gate: G
    load: Split
    repair: Split | None

    @property
    def word_qubits(self) -> int:
        return self.width << self.load.low

    @property
    def work_qubits(self) -> int:
        repair = self.repair.products + self.repair.path - self.word_qubits if self.repair else 0
        return max(self.load.products, self.load.path, repair)

    def counts(self, adjoint: bool) -> Counts:
        """The lookup's gates, but for those that write the data."""
        if adjoint and self.repair:
            terms = self.repair.blocks << self.repair.low
            signs = Counts(
                measurements=self.word_qubits,
                two_qubit=terms,
                gates=self.word_qubits + terms + 3,
                branches=terms,
            )
            return signs.plus(self.repair.counts(self.and_gate))
        pairs = (1 << self.load.low) // 2
        picking = Counts().plus(_CCNOT, pairs).plus(_CNOT, 5 * max(0, pairs - 1))
        return self.load.counts(self.and_gate).plus(picking, self.width)


@dataclass(frozen=True)
class Lookup(Gadget):
    """Reads a table. It takes the control, the address, the word with its junk, and work."""

    table: Table
    layout: LookupLayout

    @property
    def name(self) -> str:
        return "Pbtc.Lookup.LookUp" if self.layout.repair else "Pbtc.Lookup.LookUpByGates"

    @property
    def arguments(self) -> tuple[Argument, ...]:
        load, repair = self.layout.load, self.layout.repair
        erasing = (repair.low, repair.blocks) if repair else (_KINDS[self.layout.and_gate],)
        return (self.table, load.low, load.blocks, *erasing)

    def counts(self, adjoint: bool) -> Counts:
        frame = self.layout.counts(adjoint)
        return frame if adjoint and self.layout.repair else frame.plus(self._writing)

    def depth(self, adjoint: bool) -> int:
        # Nearly every gate waits for the walk's one active qubit; the measurements do not.
        side_by_side = self.layout.word_qubits - 1 if adjoint and self.layout.repair else 0
        return self.counts(adjoint).gates - side_by_side

    def act(self, registers: list[list[int]], lanes: int, values: Values, adjoint: bool) -> None:
        control, address, words, work = registers
        table, low, width = self.table.words(values), self.layout.load.low, self.layout.width
        rows = from_planes(address, lanes)
        junk = {
            block: self._block_words(table, block) >> width << width
            for block in {row >> low for row in rows}
        }
        read = [junk[row >> low] | (table[row] if row < len(table) else 0) for row in rows]
        enabled = control[0] if control else -1
        planes = [plane & enabled for plane in to_planes(read, len(words))]
        zeros = [0] * len(words)
        if any(work) or words != (planes if adjoint else zeros):
            raise DirtyAncilla(f"the lookup of {self.table.name} met qubits that it did not write")
        words[:] = zeros if adjoint else planes

    @cached_property
    def _writing(self) -> Counts:
        load = self.layout.load
        if not isinstance(self.table, StoredTable):
            return Counts().plus(_CNOT, load.blocks * self.layout.word_qubits)
        loaded = [self._block_words(self.table.stored, block) for block in range(load.blocks)]
        ones = [term.bit_count() for term in _terms(loaded)]
        unconditional = ones[0] if load.starts_at_one else 0
        return Counts().plus(_X, unconditional).plus(_CNOT, sum(ones) - unconditional)

    def _block_words(self, table: Sequence[int], block: int) -> int:
        size = 1 << self.layout.load.low
        rows = table[block * size : (block + 1) * size]
        words = _terms([*rows, *[0] * (size - len(rows))])
        for even in range(2, size, 2):
            words[0] ^= words[even] & words[even + 1]
        return sum(word << place * self.layout.width for place, word in enumerate(words))


def _terms(values: Sequence[int]) -> list[int]:
    """Each aligned run of 2^i values as the coefficients of a polynomial over GF(2)."""
    terms = list(values)
    for level in range(len(terms).bit_length() - 1):
        half = 1 << level
        for start in range(0, len(terms) - 2 * half + 1, 2 * half):
            for index in range(start, start + half):
                terms[index + half] ^= terms[index]
    return terms
