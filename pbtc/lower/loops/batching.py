"""Lowers a batch by loop fission: the iterations run in step, and meet at each Hamming weight."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial, reduce

from pbtc.algebra.expr import Cell, Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.circuit import instructions as c
from pbtc.circuit.gates import Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, Slice, Wires, wires_of
from pbtc.diagnostics.errors import PbtError
from pbtc.lower.arithmetic.hamming import hamming_weight
from pbtc.lower.building.bits import constant_bits
from pbtc.lower.building.choice import Choice
from pbtc.lower.building.site import Site
from pbtc.lower.loops.batches import Batch
from pbtc.lower.loops.deferral import Deferral, Deferred, Iteration
from pbtc.lower.loops.parallel import parallel_body
from pbtc.lower.loops.terms import Shift
from pbtc.program import effects
from pbtc.program import statements as s

Lower = Callable[[Site, s.Block], c.Block]


def lower_batch(
    site: Site, batch: Batch, lower: Lower, plainly: Callable[[], None], until: s.Block | None
) -> None:
    """Appends a batch, by Hamming weights or `plainly`, whichever is better for the goal.

    `until` is given if the caller will uncompute the batch, and is what runs before that.
    """
    builder, choice = site.builder, Choice[None](site.builder)
    choice.consider(plainly)
    with builder.scope():
        recorded, needs = builder.needs_of(partial(_recorded, site, batch, lower))
    keeps = until is not None and batch.counts and _is_left_alone(batch, until)

    def batched() -> None:
        with nullcontext() if keeps else builder.scope():
            builder.reserve(needs.peak - builder.lent)
            _in_step(site, batch.loop, recorded, keeps)

    # Each iteration would need a phase gradient of its own, which no candidate is charged for.
    if not needs.gradient and _are_alike(recorded):
        # An angle times a weight has a larger table, which `--lowering table` may refuse.
        with suppress(PbtError):
            choice.consider(batched)
    choice.take_best()


def _recorded(site: Site, batch: Batch, lower: Lower) -> list[Iteration]:
    """The batch's iterations, each with ancillas of its own. A rolled loop gives one for all."""
    builder, deferral = site.builder, Deferral(batch.is_fixed, batch.counts)

    def iteration(body: s.Block, own: Site) -> c.Block:
        takes = partial(deferral.takes, own.control)
        return lower(replace(own.alone(), defer=takes), body)

    if loop := batch.loop:
        return [deferral.cut(parallel_body(site, loop.counter, partial(iteration, loop.body)))]
    found = []
    for step in batch.statements:
        if not isinstance(step, s.Assume):
            body, needs = builder.needs_of(partial(iteration, (step,), site))
            builder.provide(needs)
            builder.reserve(needs.peak - builder.lent)
            found.append(deferral.cut(body))
    return found


def _are_alike(recorded: Sequence[Iteration]) -> bool:
    shapes = {
        tuple((one.term, one.is_controlled, one.qubit is None) for one in iteration.deferred)
        for iteration in recorded
    }
    return len(shapes) == 1 and bool(recorded[0].deferred)


def _is_left_alone(batch: Batch, until: s.Block) -> bool:
    """Whether the counted registers may stay garbage, as no later statement uses them."""
    counted = set(effects.touched(batch.statements)) - set(effects.written(batch.statements))
    known, later = Knowledge(), effects.touched(until)
    return not any(known.overlap(cell, other) for cell in counted for other in later)


def _in_step(site: Site, loop: s.Loop | None, recorded: list[Iteration], keeps: bool) -> None:
    """Appends the iterations. If it `keeps` its garbage, it stops after the last term."""
    builder, terms = site.builder, len(recorded[0].deferred)
    count = (loop.last - loop.first).constant + 1 if loop else len(recorded)
    for place in range(terms + (not keeps)):
        gates = tuple(step for one in recorded for step in one.segments[place])
        if any(not isinstance(step, c.Remark) for step in gates):
            builder.body += [_over(loop, gates)] if loop else gates
        if place == terms:
            break
        deferred = [one.deferred[place] for one in recorded]
        term, is_controlled, _, qubit = deferred[0]
        inner = site.knowing(reduce(Knowledge.join, (one.known for one in deferred)))
        inner = inner.under(site.control if is_controlled else True)
        weigh = partial(_weight, site, loop, deferred, count)
        if qubit is None:
            assert isinstance(term, Shift)
            term.apply(inner, constant_bits(count, count.bit_length()), count)
        elif keeps and place == terms - 1:
            term.apply(inner, weigh(), count)
        else:
            with builder.computed(weigh) as weight:
                term.apply(inner, weight, count)


def _weight(site: Site, loop: s.Loop | None, deferred: list[Deferred], count: int) -> list[Qubit]:
    """The Hamming weight of a term's qubits: in place, unless the term reads their register."""
    builder, qubits = site.builder, [one.qubit for one in deferred if one.qubit]
    cells = (leaf for leaf in deferred[0].term.leaves if isinstance(leaf, Cell))
    read = [qubit for cell in cells for qubit in site.qubits(cell)]
    wires = _in_a_row(loop, qubits[0], count) if loop else wires_of(qubits)
    is_repeated = len(set(qubits)) < len(qubits) or _may_coincide(qubits)
    if wires and not is_repeated and not any(_may_hold(wires, qubit) for qubit in read):
        return hamming_weight(builder, wires)
    if not loop:
        return hamming_weight(builder, wires_of(builder.copy(qubits)))
    start = builder.reserve(count)
    copy = Qubit(ANCILLAS, Expr.of(loop.counter) - loop.first + start)
    builder.body.append(_over(loop, tuple(builder.recorded(lambda: builder.flip(copy, qubits[0])))))
    return hamming_weight(builder, (Slice(ANCILLAS, start, count),))


def _in_a_row(loop: s.Loop, qubit: Qubit, count: int) -> Wires:
    """The qubit's positions in all iterations as one slice, or () if they are not neighbours."""
    for step, lowest in (1, loop.first), (-1, loop.last):
        start = Expr.of(qubit.position) + (lowest - Expr.of(loop.counter)) * step
        if loop.counter not in start.leaves:
            return (Slice(qubit.register, index_of(start), count),)
    return ()


def _may_coincide(qubits: list[Qubit]) -> bool:
    """Whether two positions in one register depend on outer loops' counters in different ways."""
    bases = {(name, Expr.of(position).terms) for name, position in qubits}
    return len(bases) > len({name for name, _ in bases})


def _may_hold(wires: Wires, qubit: Qubit) -> bool:
    for name, start, length in wires:
        low, high = Knowledge().interval(Expr.of(qubit.position) - start)
        if name == qubit.register and low < length and high >= 0:
            return True
    return False


def _over(loop: s.Loop, body: c.Block) -> c.Loop:
    return c.Loop(loop.counter, loop.first, loop.last, body, loop.descending)
