"""`inverse` and `within`: blocks that are checked forwards, but run backwards.

Such a block starts, in the source, where its run ends. A fact may be carried there only if the
block does not write its cells, and that must be shown without the fact's own help.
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

Reach = Callable[[], Sequence[Cell]]  # What a block could write, judged from its text.


def inverted(frame: Frame, build: Build, reach: Reach, span: Span) -> None:
    start = frame.mark()
    frame.state, _ = _at_far_end(frame, build, reach)
    block = build()
    sizes = start.state.sizes, frame.state.sizes
    check_same_sizes(frame, *sizes, "the start and the end of this block", span)
    check_uses_stay_fresh(frame, outer_uses(frame, start), frame.since(start).writes)
    frame.state = start.state.forgetting(effects.written(block))
    frame.out += [s.Inverse(block)] if block else []


def within(frame: Frame, outer: Build, inner: Build, reach: Reach, span: Span) -> None:
    """Checks `within`. The same gates do and undo `outer`, so its facts must hold at both ends."""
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
    # A permutation retraces its steps if `apply` changes nothing that it looked at.
    looked_at = [*effects.touched(first), *doing.reads]
    if not effects.keeps_basis_states(first) or _meets(frame.known, applied, looked_at):
        near = frame.state
        frame.rewind(start._replace(state=near))
        frame.state, surveyed = _at_far_end(frame, outer, reach)
        if surveyed is not None:
            restored = near.forgetting(_spoiled(near.known, surveyed, applied))
            frame.state = _pooled(near, frame.state, restored)
        frame.log.extend(doing, applying)
    ends = frame.state
    if len(ends.known.bounds) < len(start.state.known.bounds):
        frame.rewind(start._replace(state=ends))
        first = outer()
        if _answers_differ(doing, redoing := frame.since(start)):
            # The block is now another program, so what `apply` knew of it no longer holds.
            frame.rewind(start._replace(state=ends))
            within(frame, outer, inner, reach, span)
            return
        doing = redoing
        frame.log.extend(applying)
    if uses := [use for use in doing.uses if use.binding.born <= start.step]:
        spoiled = _spoiled(ends.known, first, applied)
        lasting = [write for write in doing.writes if _meets(ends.known, [write[0]], spoiled)]
        check_uses_stay_fresh(frame, uses, applying.writes + lasting)
    frame.state = ends
    frame.context.spend(100 * _undone_twice(first), span)
    frame.out += [s.Within(first, second)] if first else second


def outer_uses(frame: Frame, start: Mark) -> list[Use]:
    """The uses, since the mark, of names that were given their values before it."""
    return [use for use in frame.since(start).uses if use.binding.born <= start.step]


def check_uses_stay_fresh(
    frame: Frame, uses: Iterable[Use], writes: Sequence[tuple[Cell, Span]]
) -> None:
    """Checks uses of names against writes that follow in the source, but may run before them."""
    for use in uses:
        try:
            use.check_fresh(writes)
        except PbtError as failure:
            frame.mistakes += failure.diagnostics


def _at_far_end(frame: Frame, build: Build, reach: Reach) -> tuple[State, s.Block | None]:
    """What is known now and also holds once the block has run backwards, and its last survey.

    It begins with the facts that the block's text cannot touch. A survey from facts that hold
    shows more exactly what is written, and so lets more facts through.
    """
    near, surveyed = frame.state, None
    if all(form.is_classical for form in near.known.bounds):
        return near, None
    far = near.forgetting(reach())
    # A survey inside a survey would make nested blocks take exponential time.
    while not frame.lenient and len(far.known.bounds) < len(near.known.bounds):
        if (surveyed := _survey(frame, far, build)) is None:
            break
        more = _pooled(near, far, near.forgetting(effects.written(surveyed)))
        if len(more.known.bounds) == len(far.known.bounds):
            break
        far = more
    return far, surveyed


def _pooled(whole: State, one: State, other: State) -> State:
    """The facts of `whole` that either of two parts of it has kept."""
    kept = one.known.bounds.keys() | other.known.bounds.keys()
    bounds = {form: ends for form, ends in whole.known.bounds.items() if form in kept}
    return one._replace(known=whole.known.holding(bounds))


def _spoiled(known: Knowledge, block: s.Block, changed: Sequence[Cell]) -> list[Cell]:
    """The cells that undoing the block may not give back, once `changed` have been written."""
    spoiled, pending = list(changed), dict.fromkeys(block)
    while hit := [
        step
        for step in pending
        if not effects.keeps_basis_states((step,))
        or _meets(known, effects.touched((step,)), spoiled)
    ]:
        spoiled = list(dict.fromkeys(spoiled + effects.written(tuple(hit))))
        for step in hit:
            del pending[step]
    return spoiled


def _meets(known: Knowledge, cells: Iterable[Cell], others: Sequence[Cell]) -> bool:
    return any(known.overlap(cell, other) for cell in cells for other in others)


def _survey(frame: Frame, state: State, build: Build) -> s.Block | None:
    """The block as a lenient frame checks it, leaving no trace. None if that tells nothing."""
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
        frame.lenient, frame.doubted = False, set()


def _answers_differ(first: Log, second: Log) -> bool:
    asked = {span for span, _ in first.verdicts}
    return [verdict for verdict in second.verdicts if verdict[0] in asked] != first.verdicts


@recursive
def _undone_twice(block: s.Block, copies: int = 0) -> int:
    """How many statements nested `within`s add, since each one writes its first part twice."""
    total = 0
    for step in block:
        total += copies
        for position, inner in enumerate(effects.blocks_in(step)):
            doubled = isinstance(step, s.Within) and position == 0
            total += _undone_twice(inner, 2 * copies + 1 if doubled else copies)
    return total
