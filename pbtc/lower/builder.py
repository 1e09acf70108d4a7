"""Collects one operation's instructions, and lends it scratch qubits from a stack."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from pbtc.algebra.expr import Expr, Var
from pbtc.circuit.cancel import cancel_neighbours
from pbtc.circuit.count import Census
from pbtc.circuit.gates import ROTATIONS, G, Gate, Qubit, snapped
from pbtc.circuit.instructions import (
    GRADIENT,
    SCRATCH,
    Call,
    Gadget,
    Instruction,
    Operation,
    Slice,
    Wires,
    inverse,
    wires_of,
)
from pbtc.lower.bits import Bit, Not, negated, qubit_of
from pbtc.options import Options

T = TypeVar("T")


@dataclass(frozen=True)
class Style:
    goal: str
    and_gate: G  # Computes an AND onto a fresh qubit; its inverse erases it.

    @staticmethod
    def of(options: Options) -> Style:
        if options.erases_by_measurement:
            return Style(options.goal, G.AND)
        return Style(options.goal, G.MARGOLUS if options.goal == "gates" else G.CCNOT)

    @property
    def measures(self) -> bool:
        return self.and_gate is G.AND

    @property
    def keeps_garbage(self) -> bool:
        """Whether to spend qubits so that each AND is computed once and erased once."""
        return self.goal == "toffoli"


class Workshop:
    """What all operations of one circuit share."""

    def __init__(self) -> None:
        self.census = Census()
        self.made: dict[Hashable, Any] = {}


class Builder:
    """Every gadget built on this must be a permutation that leaves its own scratch as its inverse
    expects it for *all* inputs: temporaries are computed even where a guard is false, and there
    the registers need not lie in their ranges.
    """

    def __init__(self, style: Style, workshop: Workshop | None = None) -> None:
        self.style = style
        self.workshop = workshop or Workshop()
        self.body: list[Instruction] = []
        self.top = 0
        self.peak = 0
        self.gradient = 0

    def fresh(self, count: int) -> list[Qubit]:
        """Zero qubits, lent until the enclosing `scope` or `computed` ends."""
        return [Qubit(SCRATCH, position) for position in range(self.reserve(count), self.top)]

    def reserve(self, count: int) -> int:
        """`fresh`, giving only the first qubit's position."""
        self.top += count
        self.peak = max(self.peak, self.top)
        return self.top - count

    @contextmanager
    def scope(self) -> Iterator[None]:
        top = self.top
        yield
        self.top = top

    @contextmanager
    def computed(self, compute: Callable[[], T]) -> Iterator[T]:
        """Gives what `compute` returns; afterwards undoes its gates and takes back its qubits."""
        with self.scope():
            start = len(self.body)
            result = compute()
            undo = inverse(self.body[start:])
            yield result
            self.body += undo

    def recorded(self, build: Callable[[], object]) -> list[Instruction]:
        """The instructions of `build`, which are not added."""
        outer, self.body = self.body, []
        build()
        inner, self.body = self.body, outer
        return inner

    def gate(self, kind: G, *qubits: Qubit, angle: float = 0.0) -> None:
        angle = snapped(angle) if angle else 0.0
        if angle or kind not in ROTATIONS:
            self.body.append(Gate(kind, qubits, angle))

    def flip(self, target: Qubit, *controls: Bit) -> None:
        """target ^= the AND of the controls."""
        needed = _distinct(controls)
        if needed is None:
            return
        if len(needed) <= 1:
            if needed:
                self.gate(G.CNOT, qubit_of(needed[0]), target)
            if not needed or isinstance(needed[0], Not):
                self.gate(G.X, target)
            return
        with self.computed(lambda: self.all_of(needed[:-1])) as rest:
            assert not isinstance(rest, bool)
            self._toffoli(G.CCNOT, rest, needed[-1], target)

    def xor(self, targets: Iterable[Qubit], bits: Iterable[Bit], control: Bit = True) -> None:
        for target, bit in zip(targets, bits, strict=False):
            self.flip(target, bit, control)

    def swap(self, left: Qubit, right: Qubit, control: Bit = True) -> None:
        if control is True:
            self.gate(G.SWAP, left, right)
        elif control is not False:
            self.flip(left, right)
            self.flip(right, left, control)
            self.flip(left, right)

    # The rest return bits and may leave garbage: call them inside `computed`.

    def all_of(self, bits: Iterable[Bit]) -> Bit:
        needed = _distinct(bits)
        if not needed:
            return needed is not None
        result = needed[0]
        for bit in needed[1:]:
            (target,) = self.fresh(1)
            self._toffoli(self.style.and_gate, result, bit, target)
            result = target
        return result

    def any_of(self, bits: Iterable[Bit]) -> Bit:
        return negated(self.all_of(map(negated, bits)))

    def parity(self, bits: Iterable[Bit]) -> Bit:
        odd = False
        qubits: dict[Qubit, bool] = {}
        for bit in bits:
            odd ^= bit is True or isinstance(bit, Not)
            if not isinstance(bit, bool):
                qubits[qubit_of(bit)] = not qubits.get(qubit_of(bit))
        left = [qubit for qubit, present in qubits.items() if present]
        result: Bit = left[0] if left else False
        if len(left) > 1:
            (result,) = self.fresh(1)
            for qubit in left:
                self.flip(result, qubit)
        return negated(result) if odd else result

    def copy(self, bits: Sequence[Bit]) -> list[Qubit]:
        copies = self.fresh(len(bits))
        self.xor(copies, bits)
        return copies

    def plain(self, bits: Sequence[Bit]) -> list[Qubit]:
        """The same bits as distinct qubits, copying only those that are not."""
        qubits: dict[Qubit, None] = {}
        for bit in bits:
            own = isinstance(bit, Qubit) and bit not in qubits
            qubits[bit if own and isinstance(bit, Qubit) else self.copy([bit])[0]] = None
        return list(qubits)

    def apply(self, gadget: Gadget, *registers: Iterable[Qubit]) -> None:
        self.body.append(Call(gadget, tuple(map(wires_of, registers))))

    def call(
        self,
        operation: Operation,
        registers: Iterable[Wires],
        values: Iterable[Expr] = (),
        adjoint: bool = False,
    ) -> None:
        """`registers` leaves out the scratch and the gradient, which come from this builder's."""
        given = list(registers)
        if scratch := operation.registers.get(SCRATCH):
            given.append((Slice(SCRATCH, self.top, scratch),))
            self.peak = max(self.peak, self.top + scratch)
        if gradient := operation.registers.get(GRADIENT):
            given.append((Slice(GRADIENT, 0, gradient),))
            self.gradient = max(self.gradient, gradient)
        if operation.body:
            self.body.append(Call(operation, tuple(given), tuple(values), adjoint))

    def finish(
        self,
        name: str,
        registers: dict[str, int],
        counters: tuple[Var, ...] = (),
        doc: str = "",
        origin: str | None = None,
    ) -> Operation:
        lent = {SCRATCH: self.peak, GRADIENT: self.gradient}
        registers = registers | {name: width for name, width in lent.items() if width}
        return Operation(name, registers, cancel_neighbours(self.body), counters, doc, origin)

    def _toffoli(self, kind: G, left: Qubit | Not, right: Qubit | Not, target: Qubit) -> None:
        flips = [Gate(G.X, (bit.qubit,)) for bit in (left, right) if isinstance(bit, Not)]
        self.body += [*flips, Gate(kind, (qubit_of(left), qubit_of(right), target)), *flips]


def _distinct(bits: Iterable[Bit]) -> list[Qubit | Not] | None:
    """The bits whose AND is that of `bits`, or None if that is false."""
    needed: dict[Qubit | Not, None] = {}
    for bit in bits:
        if bit is False or (bit is not True and negated(bit) in needed):
            return None
        if not isinstance(bit, bool):
            needed[bit] = None
    return list(needed)
