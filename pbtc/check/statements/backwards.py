"""Checks `inverse` and `within`, whose blocks are checked forwards but also run backwards.

Such a block starts, in the source, where its run ends. A fact may be carried there only if the
block writes none of its variables, and write-set analysis must show that without using the fact.
"""

from collections.abc import Callable, Iterable, Sequence

from pbtc.algebra.expr import Cell
from pbtc.algebra.knowledge import Knowledge
from pbtc.check.state.context import Unreachable
from pbtc.check.state.frame import Frame, Log, Mark, State
from pbtc.check.state.scope import Use
from pbtc.check.statements.control import Build, check_same_sizes
from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.source import Span
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.stack import recursive

MayWrite = Callable[[], Sequence[Cell]]  # A superset of the cells that a block writes.


def inverted(frame: Frame, build: Build, may_write: MayWrite, span: Span) -> None:
    start = frame.mark()
    frame.state, _ = surviving_facts(frame, build, may_write)
    block = build()
    sizes = start.state.sizes, frame.state.sizes
    check_same_sizes(frame, *sizes, "the start and the end of this block", span)
    check_uses_stay_fresh(frame, outer_uses(frame, start), frame.since(start).writes)
    frame.state = start.state.forgetting(effects.written(block))
    frame.out += [s.Inverse(block)] if block else []


def within(frame: Frame, outer: Build, inner: Build, may_write: MayWrite, span: Span) -> None:
    """Checks `within`, whose first block is uncomputed and so gets only facts true at both ends."""
    start = frame.mark()
    first = outer()
    middle, doing = frame.mark(), frame.since(start)
    second = inner()
    sizes = middle.state.sizes, frame.state.sizes
    check_same_sizes(frame, *sizes, "the start and the end of `apply`", span)
    applying = frame.since(middle)
    frame.state = start.state.forgetting(effects.written(second))
    if frame.has_failed(start):
        frame.forget(effects.written(first))
        frame.out.append(s.Within(first, second))
        return

    applied = effects.written(second)
    # A permutation is undone exactly if `apply` changes nothing that it read.
    looked_at = [*effects.touched(first), *doing.reads]
    if not effects.keeps_basis_states(first) or _overlaps(frame.known, applied, looked_at):
        near = frame.state
        frame.rewind(start._replace(state=near))
        frame.state, analysed = surviving_facts(frame, outer, may_write)
        if analysed is not None:
            restored = near.forgetting(_not_restored(near.known, analysed, applied))
            frame.state = _union(near, frame.state, restored)
        frame.log.extend(doing, applying)
    ends = frame.state
    if len(ends.known.bounds) < len(start.state.known.bounds):
        frame.rewind(start._replace(state=ends))
        first = outer()
        if _answers_differ(doing, redoing := frame.since(start)):
            # The block is now another program, so what `apply` knew of it no longer holds.
            frame.rewind(start._replace(state=ends))
            within(frame, outer, inner, may_write, span)
            return
        doing = redoing
        frame.log.extend(applying)
    if uses := [use for use in doing.uses if use.binding.born <= start.step]:
        unrestored = _not_restored(ends.known, first, applied)
        lasting = [write for write in doing.writes if _overlaps(ends.known, [write[0]], unrestored)]
        check_uses_stay_fresh(frame, uses, applying.writes + lasting)
    frame.state = ends
    frame.context.spend(100 * _undone_twice(first), span)
    frame.out += [s.Within(first, second)] if first else second


def outer_uses(frame: Frame, start: Mark) -> list[Use]:
    """The uses, since a checkpoint, of names that were bound before it."""
    return [use for use in frame.since(start).uses if use.binding.born <= start.step]


def check_uses_stay_fresh(
    frame: Frame, uses: Iterable[Use], writes: Sequence[tuple[Cell, Span]]
) -> None:
    """Reports a name whose registers are written later in the source, but earlier at run time."""
    for use in uses:
        try:
            use.check_fresh(writes)
        except PbtError as failure:
            frame.errors += failure.diagnostics


def surviving_facts(
    frame: Frame, build: Build, may_write: MayWrite
) -> tuple[State, s.Block | None]:
    """The facts that survive running the block backwards, and the block as last analysed.

    It starts from the facts that the syntactic write set leaves. Checking the block with those
    gives a smaller write set, which lets more facts survive, and so on to a fixed point.
    """
    near, analysed = frame.state, None
    if all(form.is_classical for form in near.known.bounds):
        return near, None
    far = near.forgetting(may_write())
    # Nesting the analysis would make nested blocks take exponential time.
    while not frame.lenient and len(far.known.bounds) < len(near.known.bounds):
        if (analysed := _analyse_writes(frame, far, build)) is None:
            break
        more = _union(near, far, near.forgetting(effects.written(analysed)))
        if len(more.known.bounds) == len(far.known.bounds):
            break
        far = more
    return far, analysed


def _union(whole: State, one: State, other: State) -> State:
    """The union of two subsets of the same set of facts."""
    kept = one.known.bounds.keys() | other.known.bounds.keys()
    bounds = {form: ends for form, ends in whole.known.bounds.items() if form in kept}
    return one._replace(known=whole.known.holding(bounds))


def _not_restored(known: Knowledge, block: s.Block, changed: Sequence[Cell]) -> list[Cell]:
    """The quantum variables that uncomputing a block may not restore, after other writes."""
    unrestored, pending = list(changed), dict.fromkeys(block)
    while hit := [
        step
        for step in pending
        if not effects.keeps_basis_states((step,))
        or _overlaps(known, effects.touched((step,)), unrestored)
    ]:
        unrestored = list(dict.fromkeys(unrestored + effects.written(tuple(hit))))
        for step in hit:
            del pending[step]
    return unrestored


def _overlaps(known: Knowledge, cells: Iterable[Cell], others: Sequence[Cell]) -> bool:
    return any(known.overlap(cell, other) for cell in cells for other in others)


def _analyse_writes(frame: Frame, state: State, build: Build) -> s.Block | None:
    """Finds a block's write set by a trial check that ignores errors. None if that fails."""
    try:
        with frame.trial() as start:
            frame.state, frame.lenient = state, True
            block = build()
            return None if frame.has_failed(start) else block
    except Unreachable:
        return ()
    except PbtError:
        return None
    finally:
        frame.lenient, frame.unknown_sizes = False, set()


def _answers_differ(first: Log, second: Log) -> bool:
    asked = {span for span, _ in first.verdicts}
    return [verdict for verdict in second.verdicts if verdict[0] in asked] != first.verdicts


@recursive
def _undone_twice(block: s.Block, copies: int = 0) -> int:
    """How many extra statements nested `within`s emit, since each emits its first block twice."""
    total = 0
    for step in block:
        total += copies
        for position, inner in enumerate(effects.blocks_in(step)):
            doubled = isinstance(step, s.Within) and position == 0
            total += _undone_twice(inner, 2 * copies + 1 if doubled else copies)
    return total
