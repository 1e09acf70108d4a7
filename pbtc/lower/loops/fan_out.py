"""Fan-out for least depth: independent iterations each get a copy of what they all read."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from pbtc.algebra.expr import ZERO, Cell, Expr, Register, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.circuit.gates import G, Gate, Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, Loop
from pbtc.lower.building.bits import qubit_of, relocated
from pbtc.lower.building.builder import FEWEST_FANNED, Builder
from pbtc.lower.building.site import Site
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.iterations import Dependences, outer_cells, shared_cell

_MOST_COPIES = 10**7  # In qubits, for one fan-out.


def shared_by_iterations(site: Site, loop: s.Loop) -> list[Register] | None:
    """The registers to fan out so that a loop's iterations share no qubit; None if it cannot be."""
    written = {cell.register for cell in effects.written(loop.body)}
    fixed = (c for c in outer_cells(loop.body) if loop.counter not in c.offset.leaves)
    read = [*dict.fromkeys(cell.register for cell in fixed if cell.register not in written)]
    count = loop.counter.high - loop.counter.low + 1
    if count < (FEWEST_FANNED if read or site.control is not True else 2):
        return None
    clash = shared_cell(Knowledge(), loop.counter, loop.body, lambda c: c.register in read)
    return None if clash or not _is_affordable(read, count) else read


def independent_statements(block: s.Block, start: int) -> int:
    """How many statements from `start` on are independent, if enough for a fan-out; else 1."""
    group, end = Dependences(), start
    while end < len(block) and group.admit(block[end : end + 1]):
        end += 1
    return end - start if len(with_gates(block[start:end])) >= FEWEST_FANNED else 1


def with_gates(block: s.Block) -> s.Block:
    return tuple(step for step in block if not isinstance(step, s.Assume))


def shared_by_statements(block: s.Block) -> list[Register]:
    """The registers that no statement changes, and of which many read the same part."""
    written = {cell.register for cell in effects.written(block)}
    uses = Counter(cell for step in block for cell in outer_cells((step,)))
    often = (cell.register for cell, count in uses.items() if count >= FEWEST_FANNED)
    read = [register for register in dict.fromkeys(often) if register not in written]
    return read if _is_affordable(read, len(block)) else []


def fanned_out(site: Site, registers: list[Register], count: int) -> Callable[[Expr], Site]:
    """Makes `count` copies of the control and of some registers, and gives the site of each."""
    builder, control = site.builder, site.control
    starts = {
        register: _copied(builder, site.qubits(Cell(register, ZERO, register.width, False)), count)
        for register in registers
    }
    first = 0 if isinstance(control, bool) else _copied(builder, [qubit_of(control)], count)

    def site_of(copy: Expr) -> Site:
        homes = {r: (ANCILLAS, index_of(copy * r.width + start)) for r, start in starts.items()}
        own = relocated(control, Qubit(ANCILLAS, index_of(copy + first)))
        return replace(site, homes={**site.homes, **homes}, control=own)

    return site_of


def _is_affordable(registers: list[Register], count: int) -> bool:
    return count * sum(register.width for register in registers) <= _MOST_COPIES


def _copied(builder: Builder, qubits: list[Qubit], count: int) -> int:
    """Copies qubits by repeated doubling, and returns the index of the first ancilla."""
    made = len(qubits)
    start = builder.reserve(count * made)
    builder.xor([Qubit(ANCILLAS, start + place) for place in range(made)], qubits)
    while more := min(made, count * len(qubits) - made):
        at = Var("i", start, start + more - 1)
        copy = Gate(G.CNOT, (Qubit(ANCILLAS, Expr.of(at)), Qubit(ANCILLAS, Expr.of(at) + made)))
        builder.body.append(Loop(at, Expr(at.low), Expr(at.high), (copy,), parallel=True))
        made += more
    return start
