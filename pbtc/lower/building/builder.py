"""Collects one operation's instructions, and lends it ancillas from a stack."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from pbtc.algebra.expr import Expr, Var
from pbtc.circuit.counting import ResourceCounter
from pbtc.circuit.gates import ROTATIONS, G, Gate, Qubit, snapped
from pbtc.circuit.instructions import (
    ANCILLAS,
    GRADIENT,
    Call,
    Gadget,
    Instruction,
    Operation,
    Slice,
    Wires,
    inverse,
    wires_of,
)
from pbtc.circuit.passes.order import Stage, after_passes
from pbtc.circuit.qrom import Lookup
from pbtc.lower.building.bits import Bit, Not, negated, qubit_of
from pbtc.lower.building.budget import ErrorBudget
from pbtc.style import Style

T = TypeVar("T")


def and_gate(style: Style) -> G:
    """The gate that computes an AND onto a fresh qubit. Its inverse erases it."""
    if style.measures:
        return G.AND
    return G.MARGOLUS if style.relative_phases else G.CCNOT


class Needs(NamedTuple):
    """How high some instructions fill the stack of ancillas, and how much gradient they use."""

    peak: int
    gradient: int


class Piece(NamedTuple):
    """What an `outlined` function built and returned, and how much ancillas it left in use."""

    operation: Operation
    result: object
    kept: int


class LoweringCache:
    """What all operations of one circuit share."""

    def __init__(self) -> None:
        self.resources = ResourceCounter()
        self.pieces: dict[Hashable, Piece] = {}  # By function, style and form of the arguments.
        # One gadget for equal lookups: it counts its data once, and its calls can roll into loops.
        self.lookups: dict[Lookup, Lookup] = {}
        # The circuits of each source operation, with the budget that each was built under.
        self.lowered: dict[Hashable, list[tuple[Operation, ErrorBudget]]] = {}
        self.validated: set[Operation] = set()


class Builder:
    """One operation's instructions so far, and its stack of ancillas.

    Every gadget built on this must be a permutation that leaves its own ancillas as its inverse
    expects it for *all* inputs: temporaries are computed even where a guard is false, and there
    the registers need not lie in their ranges.
    """

    def __init__(self, style: Style, cache: LoweringCache | None = None) -> None:
        self._style = style
        self.cache = cache or LoweringCache()
        self.body: list[Instruction] = []
        self._top = 0
        self._peak = 0
        self._gradient = 0

    @property
    def style(self) -> Style:
        return self._style

    @property
    def lent(self) -> int:
        """How many ancillas are in use now."""
        return self._top

    def fresh(self, count: int) -> list[Qubit]:
        """Zero qubits, lent until the enclosing `scope` or `computed` ends."""
        return [Qubit(ANCILLAS, position) for position in range(self.reserve(count), self._top)]

    def reserve(self, count: int) -> int:
        """`fresh`, giving only the first qubit's position."""
        self._top += count
        self._peak = max(self._peak, self._top)
        return self._top - count

    def gradient(self, count: int) -> list[Qubit]:
        """The first qubits of the phase gradient."""
        self._gradient = max(self._gradient, count)
        return [Qubit(GRADIENT, position) for position in range(count)]

    def needs_of(self, build: Callable[[], T]) -> tuple[T, Needs]:
        """What `build` returns and what it borrows, which counts only once `provide` gets it."""
        before = self._peak, self._gradient
        self._peak, self._gradient = self._top, 0
        result = build()
        needs = Needs(self._peak, self._gradient)
        self._peak, self._gradient = before
        return result, needs

    def provide(self, needs: Needs) -> None:
        self._peak = max(self._peak, needs.peak)
        self._gradient = max(self._gradient, needs.gradient)

    @contextmanager
    def scope(self) -> Iterator[None]:
        top = self._top
        yield
        self._top = top

    @contextmanager
    def computed(self, compute: Callable[[], T]) -> Iterator[T]:
        """Gives what `compute` returns; afterwards undoes its gates and takes back its qubits."""
        with self.scope():
            start = len(self.body)
            result = compute()
            undo = inverse(self.body[start:])
            yield result
            self.body += undo

    @contextmanager
    def without_relative_phases(self) -> Iterator[None]:
        """Inside, an AND that gates erase is a whole Toffoli gate."""
        style = self._style
        if not style.measures:
            self._style = style._replace(relative_phases=False)
        try:
            yield
        finally:
            self._style = style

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

    # The methods from here to `plain` return bits and may leave garbage: use `computed`.

    def all_of(self, bits: Iterable[Bit]) -> Bit:
        needed = _distinct(bits)
        if not needed:
            return needed is not None
        result = needed[0]
        for bit in needed[1:]:
            (target,) = self.fresh(1)
            self._toffoli(and_gate(self._style), result, bit, target)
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
        """Calls an operation. `registers` leaves out ancillas and gradient, which are lent here."""
        given = list(registers)
        if ancillas := operation.registers.get(ANCILLAS):
            given.append((Slice(ANCILLAS, self._top, ancillas),))
            self._peak = max(self._peak, self._top + ancillas)
        if gradient := operation.registers.get(GRADIENT):
            given.append((Slice(GRADIENT, 0, gradient),))
            self._gradient = max(self._gradient, gradient)
        if operation.body:
            self.body.append(Call(operation, tuple(given), tuple(values), adjoint))

    def finish(
        self,
        name: str,
        registers: dict[str, int],
        counters: tuple[Var, ...] = (),
        doc: str = "",
        origin: str | None = None,
        built_in: str = "",
    ) -> Operation:
        lent = {ANCILLAS: self._peak, GRADIENT: self._gradient}
        registers = registers | {name: width for name, width in lent.items() if width}
        built = Operation(
            name, registers, tuple(self.body), counters, doc, origin, built_in=built_in
        )
        return after_passes(Stage.LOWERED, built)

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
