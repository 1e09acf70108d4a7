"""Dependence analysis: whether two iterations of a loop may use the same qubit."""

from collections.abc import Iterable

from pbtc.algebra.expr import Cell, Expr, Leaf, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.operators import substitute
from pbtc.program import effects
from pbtc.program import statements as s


def outer_cells(block: s.Block) -> list[Cell]:
    """The quantum variables that a loop's body uses, other than its own temporaries."""
    own = {step.register for step in effects.walk(block) if isinstance(step, s.Let | s.Local)}
    return [cell for cell in effects.touched(block) if cell.width and cell.register not in own]


def shared_cell(
    known: Knowledge, counter: Var, body: s.Block, may_both_read: bool = False
) -> Cell | None:
    """A quantum variable that two iterations of a rolled loop may both use, if there is one."""
    if counter.low == counter.high:
        return None
    cells, written = outer_cells(body), set(effects.written(body))
    later = Expr.of(counter) + Expr.of(Var("gap", 1, counter.high - counter.low))
    # Two iterations need not be at the same point of their inner loops.
    inner = copies(step.counter for step in effects.walk(body) if isinstance(step, s.Loop))
    for one in cells:
        moved = at_counters(one, inner | {counter: later})
        others = (c for c in cells if not may_both_read or one in written or c in written)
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
