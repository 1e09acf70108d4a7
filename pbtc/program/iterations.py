"""Dependence analysis: whether two statements, or two iterations of a loop, may share a qubit."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from pbtc.algebra.expr import Cell, Expr, Leaf, Register, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.operators import substitute
from pbtc.program import effects
from pbtc.program import statements as s


def outer_cells(block: s.Block) -> list[Cell]:
    """The quantum variables that a loop's body uses, other than its own temporaries."""
    own = {step.register for step in effects.walk(block) if isinstance(step, s.Let | s.Local)}
    return [cell for cell in effects.touched(block) if cell.width and cell.register not in own]


def shared_cell(
    known: Knowledge,
    counter: Var,
    body: s.Block,
    may_share: Callable[[Cell], bool] = lambda cell: False,
) -> Cell | None:
    """A quantum variable that two iterations of a rolled loop may both use, if there is one."""
    if counter.low == counter.high:
        return None
    cells = outer_cells(body)
    later = Expr.of(counter) + Expr.of(Var("gap", 1, counter.high - counter.low))
    # Two iterations need not be at the same point of their inner loops.
    inner = copies(step.counter for step in effects.walk(body) if isinstance(step, s.Loop))
    for one in cells:
        moved = at_counters(one, inner | {counter: later})
        others = (c for c in cells if not (may_share(one) and may_share(c)))
        if any(known.overlap(moved, other) for other in others):
            return one
    return None


def copies(counters: Iterable[Var]) -> dict[Leaf, Expr]:
    """For each loop counter, an independent one with the same range."""
    return {counter: Expr.of(Var(counter.name, counter.low, counter.high)) for counter in counters}


def at_counters(cell: Cell, counters: dict[Leaf, Expr]) -> Cell:
    offset = substitute(cell.offset, counters)
    return Cell(cell.register, offset, cell.width, cell.signed, cell.name, cell.bias)


def counters_of(leaves: Iterable[Leaf]) -> frozenset[Leaf]:
    """The loop counters among some variables, and in the positions of the quantum ones."""
    return frozenset().union(
        *(leaf.offset.leaves if isinstance(leaf, Cell) else leaf.leaves for leaf in leaves)
    )


class Dependences:
    """The qubits that a group of independent statements read and write."""

    def __init__(self) -> None:
        self._read: dict[Register, dict[object, set[int]]] = defaultdict(dict)
        self._written: dict[Register, dict[object, set[int]]] = defaultdict(dict)

    def admit(self, block: s.Block) -> bool:
        """Adds some statements, unless they and an earlier one may depend on each other."""
        cells, written = outer_cells(block), set(effects.written(block))
        inner = {step.counter for step in effects.walk(block) if isinstance(step, s.Loop)}
        # The position of a cell in an inner loop is taken to be unlike any other.
        bases = {c: object() if inner & c.offset.leaves else c.offset.terms for c in cells}
        for cell in cells:
            earlier = (self._read if cell in written else self._written)[cell.register]
            for base, places in earlier.items():
                if base != bases[cell] or not places.isdisjoint(_places(cell)):
                    return False
        for cell in cells:
            for uses in (self._read, self._written)[: 1 + (cell in written)]:
                uses[cell.register].setdefault(bases[cell], set()).update(_places(cell))
        return True


def _places(cell: Cell) -> range:
    return range(cell.offset.constant, cell.offset.constant + cell.width)
