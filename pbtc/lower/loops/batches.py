"""Finds batches: independent iterations that each apply the same rotation, or add to one count."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from pbtc.algebra.expr import Cell, Leaf, Var
from pbtc.algebra.knowledge import Knowledge
from pbtc.lower.loops.deferral import IsFixed, term_of
from pbtc.lower.loops.terms import Increment, Term
from pbtc.program import effects, iterations
from pbtc.program import statements as s
from pbtc.stack import recursive

_FEWEST = 4  # A Hamming weight saves next to nothing on fewer iterations.
_MOST_STATEMENTS = 64  # In one iteration, which is lowered a second time and with calls inlined.


class Batch(NamedTuple):
    """A rolled `loop`, or else the `statements` of an unrolled one, an iteration in each.

    If it `counts`, it only increments registers that it does not read.
    """

    statements: s.Block
    loop: s.Loop | None
    is_fixed: IsFixed
    counts: bool


def batch_at(block: s.Block, start: int) -> Batch | None:
    first = block[start]
    return _rolled(first) if isinstance(first, s.Loop) else _unrolled(block, start)


def _rolled(loop: s.Loop) -> Batch | None:
    if loop.first.terms or loop.last.terms or (loop.last - loop.first).constant < _FEWEST - 1:
        return None
    if (steps := _inlined(loop.body)) is None:
        return None
    cells = [c for c in iterations.outer_cells(loop.body) if loop.counter not in c.offset.leaves]
    is_fixed = _among(cells, loop.counter)
    if _only_counts(steps, is_fixed):
        return Batch((loop,), loop, is_fixed, counts=True)
    if not _angles(steps, is_fixed):
        return None
    written = set(effects.written(loop.body))
    if iterations.shared_cell(Knowledge(), loop.counter, loop.body, lambda c: c not in written):
        return None
    return Batch((loop,), loop, is_fixed, counts=False)


def _unrolled(block: s.Block, start: int) -> Batch | None:
    def later() -> Iterator[tuple[int, s.Statement]]:
        places = range(start, len(block))
        return ((at, block[at]) for at in places if not isinstance(block[at], s.Assume))

    if isinstance(block[start], s.Assume):
        return None
    first = [step for _, step in islice(later(), _FEWEST)]
    if len(first) < _FEWEST or len(set(map(type, first))) > 1:
        return None
    if (steps := _inlined(tuple(first[:1]))) is None:
        return None
    is_fixed = _among({*iterations.outer_cells((first[0],))} & {*effects.touched((first[1],))})
    counts = _only_counts(steps, is_fixed)
    if not counts and not _angles(steps, is_fixed):
        return None
    terms, uses, end, taken = _terms(steps, is_fixed), iterations.Dependences(), start, 0
    for at, step in later():
        own = _inlined((step,))
        if own is None or _terms(own, is_fixed) != terms:
            break
        if not (_only_counts(own, is_fixed) if counts else uses.admit((step,))):
            break
        end, taken = at + 1, taken + 1
    return Batch(block[start:end], None, is_fixed, counts) if taken >= _FEWEST else None


def _among(cells: Iterable[Cell], counter: Var | None = None) -> IsFixed:
    fixed = frozenset(cells)
    return lambda leaf: leaf != counter if isinstance(leaf, Var) else leaf in fixed


def _inlined(body: s.Block) -> list[s.Statement] | None:
    """An iteration's statements with its callees', or None if they are many or hold a loop."""
    steps = list(islice(_with_callees(body), _MOST_STATEMENTS + 1))
    is_plain = not any(
        isinstance(step, s.Loop | s.Extern) or (isinstance(step, s.Call) and step.values)
        for step in steps
    )
    return steps if is_plain and len(steps) <= _MOST_STATEMENTS else None


@recursive
def _with_callees(body: s.Block) -> Iterator[s.Statement]:
    for step in effects.walk(body):
        yield from () if isinstance(step, s.Assume) else (step,)
        if isinstance(step, s.Call):
            yield from _with_callees(step.operation.body)


def _terms(steps: list[s.Statement], is_fixed: IsFixed) -> list[Term]:
    return [term for step in steps if (term := term_of(step, is_fixed))]


def _angles(steps: list[s.Statement], is_fixed: IsFixed) -> bool:
    quantum = [step for step in steps if isinstance(step, s.Rotate | s.Phase)]
    return any(term_of(step, is_fixed) for step in quantum)


def _only_counts(steps: list[s.Statement], is_fixed: IsFixed) -> bool:
    """Whether the statements only increment registers that none of them reads."""
    read: set[Leaf] = set()
    targets = []
    for step in steps:
        if isinstance(step, s.If):
            read |= step.condition.leaves
        elif isinstance(step, s.Update) and isinstance(term_of(step, is_fixed), Increment):
            read |= step.value.leaves
            targets.append(step.target)
        else:
            return False
    cells = (leaf for leaf in read if isinstance(leaf, Cell))
    return bool(targets) and not any(Knowledge().overlap(c, t) for c in cells for t in targets)
