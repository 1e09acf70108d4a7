"""Runs a loop's iterations in parallel, each with its own ancillas and its own phase gradient."""

from collections.abc import Callable
from dataclasses import replace

from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import ZERO, Cell, Expr, Register, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.operators import absolute
from pbtc.circuit.gates import G, Gate, Index, Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, GRADIENT, Block, Loop, moved
from pbtc.lower.building.bits import Not, qubit_of
from pbtc.lower.building.builder import FEWEST_FANNED, Footprint
from pbtc.lower.building.site import Site
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.iterations import outer_cells, shared_cell

_MOST_COPIES = 10**7  # Qubits for the fan-out of the registers that one loop reads.


def parallel_body(site: Site, counter: Var, iteration: Callable[[Site], Block]) -> Block:
    """A parallel loop's body, with separate ancillas and phase gradient for each iteration."""
    builder = site.builder
    # Ancillas that were allocated before the loop must not move, so they get a temporary name.
    held = f"{ANCILLAS} before {counter.key}"
    homes = {
        register: (held if name == ANCILLAS else name, base)
        for register, (name, base) in site.homes.items()
    }
    control = site.control
    if not isinstance(control, bool) and qubit_of(control).register == ANCILLAS:
        control = _renamed(control, Qubit(held, qubit_of(control).position))
    own = replace(site.alone(), homes=homes, control=control)
    body, needs = builder.needs_of(lambda: iteration(own))
    # Asking the error budget for a width would tie a circuit with no angles to that budget.
    lane = site.budget.lane if needs.gradient else 1
    strides = {ANCILLAS: needs.peak - builder.lent, GRADIENT: -(-needs.gradient // lane) * lane}
    later = counter.high - counter.low
    peak = needs.peak + strides[ANCILLAS] * later
    builder.provide(Footprint(peak, needs.gradient + strides[GRADIENT] * later))
    offset = Expr.of(counter) - counter.low
    if not fits_int64(offset * max(strides.values())):
        # As one term it is not multiplied out, so the Q# subtracts first and cannot overflow.
        offset = absolute(offset)

    def move(register: str, position: Index) -> Qubit:
        if register == held:
            return Qubit(ANCILLAS, position)
        return Qubit(register, index_of(offset * strides.get(register, 0) + position))

    return moved(body, move)


def can_fan_out(site: Site, loop: s.Loop) -> bool:
    """Whether a loop's iterations are independent, and run sooner with copies of what they read."""
    read = _read_by_all(loop)
    count = loop.counter.high - loop.counter.low + 1
    if count < (FEWEST_FANNED if read or site.control is not True else 2):
        return False
    if count * sum(register.width for register in read) > _MOST_COPIES:
        return False
    return not shared_cell(Knowledge(), loop.counter, loop.body, lambda c: c.register in read)


def fanned_out(site: Site, loop: s.Loop) -> Site:
    """Copies a loop's control, and the registers that it only reads, once for each iteration."""
    builder, counter = site.builder, loop.counter
    count, homes = counter.high - counter.low + 1, dict(site.homes)

    def own(qubits: list[Qubit]) -> Index:
        width = len(qubits)
        start, made = builder.reserve(count * width), width
        builder.xor([Qubit(ANCILLAS, start + place) for place in range(width)], qubits)
        while more := min(made, count * width - made):
            at = Var("i", start, start + more - 1)
            copy = Gate(G.CNOT, (Qubit(ANCILLAS, Expr.of(at)), Qubit(ANCILLAS, Expr.of(at) + made)))
            builder.body.append(Loop(at, Expr(at.low), Expr(at.high), (copy,), parallel=True))
            made += more
        return index_of((Expr.of(counter) - counter.low) * width + start)

    for register in _read_by_all(loop):
        homes[register] = ANCILLAS, own(site.qubits(Cell(register, ZERO, register.width, False)))
    control = site.control
    if not isinstance(control, bool):
        control = _renamed(control, Qubit(ANCILLAS, own([qubit_of(control)])))
    return replace(site, homes=homes, control=control)


def _read_by_all(loop: s.Loop) -> list[Register]:
    """The registers that a loop does not change, and of which each iteration reads one part."""
    written = {cell.register for cell in effects.written(loop.body)}
    fixed = (c for c in outer_cells(loop.body) if loop.counter not in c.offset.leaves)
    return [*dict.fromkeys(cell.register for cell in fixed if cell.register not in written)]


def _renamed(bit: Qubit | Not, qubit: Qubit) -> Qubit | Not:
    return Not(qubit) if isinstance(bit, Not) else qubit
