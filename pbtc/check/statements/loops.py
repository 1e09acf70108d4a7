"""Checks `for`: keeps a loop rolled where it can, and unrolls it where it is short or must be."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from pbtc import limits
from pbtc.algebra.expr import ZERO, Cell, Expr, Kind, Var
from pbtc.algebra.knowledge import Impossible
from pbtc.algebra.operators import at_least, extreme
from pbtc.check.expressions import coerce
from pbtc.check.expressions.evaluate import evaluate, named
from pbtc.check.expressions.number_kinds import check_fits_qsharp
from pbtc.check.state.context import Unreachable
from pbtc.check.state.frame import Frame
from pbtc.check.state.scope import Scope
from pbtc.check.state.values import Range, Value, Variable
from pbtc.check.statements.backwards import check_uses_stay_fresh, outer_uses
from pbtc.check.statements.control import check_same_sizes
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.iterations import at_counters, copies, outer_cells, shared_cell
from pbtc.program.types import Staircase
from pbtc.style import Style
from pbtc.syntax import tree

_UNROLLED_IN_ALL = 2_000

_Growth = dict[Variable, tuple[int, int]]


def loop(frame: Frame, node: tree.Loop, scope: Scope) -> None:
    over = evaluate(frame, node.over, scope)
    if not isinstance(over, Range):
        _unroll(frame, node, scope, coerce.items(frame, over, node.over.span))
        return
    iterations = frame.classical.tight(over.last - over.first + 1)[1]
    if iterations <= 0:
        return
    fixed = over.first.is_constant and over.last.is_constant
    style = _style(frame)
    short = iterations <= style.unrolled_iterations and _can_afford(frame, iterations)
    if not (fixed and short and (style.unrolls_parallel or not node.parallel)):
        if iterations > limits.LOOP_ITERATIONS:
            message = f"this loop has more than {limits.LOOP_ITERATIONS:,} iterations"
            raise error(Code.LIMIT, message, node.over.span, help="use a shorter range")
        if _try_rolled(
            frame, node, scope, over, may_fail=fixed and iterations <= limits.UNROLLED_ITERATIONS
        ):
            return
    _unroll(frame, node, scope, coerce.items(frame, over, node.over.span))


def _iteration(frame: Frame, node: tree.Loop, scope: Scope, value: Value) -> s.Block:
    inner = scope.child(frame.owner)
    inner.declare(node.counter, named(frame, value, node.counter.span))
    return frame.block(node.body, inner)


def _unroll(frame: Frame, node: tree.Loop, scope: Scope, values: Sequence[Value]) -> None:
    if len(values) > limits.UNROLLED_ITERATIONS:
        message = f"a loop over a list can have at most {limits.UNROLLED_ITERATIONS:,} iterations"
        raise error(Code.LIMIT, message, node.over.span, help="loop over a range, and index")
    # The items were read before the first iteration, so they go stale like any named value.
    bindings = [named(frame, value, node.counter.span) for value in values]
    errors, blocks, outer = len(frame.errors), [], frame.unrolled
    frame.unrolled *= len(values)
    try:
        for binding in bindings:
            inner = scope.child(frame.owner)
            inner.declare(node.counter, binding)
            blocks.append(frame.block(node.body, inner))
            frame.out += blocks[-1]
            if len(frame.errors) > errors:
                return
    finally:
        frame.unrolled = outer
    if node.parallel:
        _check_apart(frame, node, blocks)


def _try_rolled(frame: Frame, node: tree.Loop, scope: Scope, over: Range, may_fail: bool) -> bool:
    """Checks a loop without unrolling it. An error is raised, or if `may_fail` gives False."""
    start, tentative, unrolled = frame.mark(), frame.tentative, frame.unrolled
    frame.tentative |= may_fail
    try:
        growth = _growth(frame, node, scope, over)
        segments = _segments(frame, node, over, growth)
        frame.unrolled *= len(segments)
        for segment in segments:
            if frame.has_failed(start):
                break
            if len(segments) > 1 and segment.first == segment.last:
                frame.out += _iteration(frame, node, scope, segment.first)
            else:
                _roll(frame, node, scope, segment, growth)
    except PbtError as failure:
        frame.errors += failure.diagnostics
    except (Unreachable, Impossible):
        unrolls = may_fail and frame.has_failed(start)
        if not unrolls and frame.classical.proves(at_least(over.last, over.first)):
            raise
        frame.state = start.state
        frame.out.append(
            s.Assume(node.span, at_least(over.first - 1, over.last), "this loop is empty")
        )
    finally:
        frame.tentative, frame.unrolled = tentative, unrolled
    found = frame.errors[start.errors :]
    if not found or not may_fail or any(diagnostic.code is Code.LIMIT for diagnostic in found):
        return True
    frame.rewind(start)
    return False


def _growth(frame: Frame, node: tree.Loop, scope: Scope, over: Range) -> _Growth:
    """How the first iteration changes the size of each Young diagram."""
    entry, start = frame.state, frame.mark()
    if not entry.sizes:
        return {}
    frame.known = entry.known.given_classically(at_least(over.last, over.first))
    _iteration(frame, node, scope, over.last if over.descending else over.first)
    after, found = frame.state.sizes, frame.errors[start.errors :]
    frame.rewind(start)
    frame.errors += found
    changes = {
        variable: (after[variable].plus - type.plus, after[variable].minus - type.minus)
        for variable, type in entry.sizes.items()
    }
    return {v: (p.constant, m.constant) for v, (p, m) in changes.items() if p != ZERO or m != ZERO}


def _segments(frame: Frame, node: tree.Loop, over: Range, growth: _Growth) -> list[Range]:
    """Splits a loop's range, so that iterations on a small Young diagram use fewer bits."""
    if node.parallel or over.first.terms or over.last.terms:
        return [over]
    style, first, last = _style(frame), over.first.constant, over.last.constant
    alone = (
        style.peeled_iterations(last - first + 1)
        if _can_afford(frame, style.unrolled_iterations)
        else 0
    )
    cuts = list(range(first, first + alone + 1))
    cuts += [cut for cut in (style.split_points(last) if growth else ()) if cut > cuts[-1] + 1]
    ends = pairwise([*cuts, last + 1])
    segments = [Range(Expr(start), Expr(stop - 1), over.descending) for start, stop in ends]
    return segments[::-1] if over.descending else segments


def _style(frame: Frame) -> Style:
    rows = max((type.rows for type in frame.state.sizes.values()), default=0)
    return frame.context.style.for_rows(rows)


def _can_afford(frame: Frame, iterations: int) -> bool:
    return iterations * frame.unrolled <= _UNROLLED_IN_ALL


def _roll(frame: Frame, node: tree.Loop, scope: Scope, over: Range, growth: _Growth) -> None:
    classical, sizes = frame.classical, frame.state.sizes
    counter = Var(node.counter.text, classical.tight(over.first)[0], classical.tight(over.last)[1])
    here = Expr.of(counter)
    for value in here, over.first, over.last:
        check_fits_qsharp(value, "this counter", node.over.span)

    def grown(iterations: Expr) -> dict[Variable, Staircase]:
        return sizes | {
            variable: replace(
                sizes[variable],
                plus=sizes[variable].plus + iterations * plus,
                minus=sizes[variable].minus + iterations * minus,
            )
            for variable, (plus, minus) in growth.items()
        }

    done = over.last - here if over.descending else here - over.first
    # A fact is a loop invariant if an iteration that starts from it preserves it.
    while True:
        start = frame.mark()
        frame.known = frame.known.given_classically(
            at_least(here, over.first), at_least(over.last, here)
        )
        frame.state = frame.state._replace(sizes=grown(done))
        body = _iteration(frame, node, scope, here)
        if not frame.has_failed(start):
            check_same_sizes(
                frame, grown(done + 1), frame.state.sizes, "the iterations", node.over.span
            )
        frame.state = start.state
        frame.forget(effects.written(body))
        if frame.has_failed(start) or frame.known is start.state.known:
            break
        frame.rewind(start._replace(state=frame.state))
    # A later iteration's facts about its counter say nothing of where this one wrote.
    any_iteration = copies([counter])
    writes = [(at_counters(cell, any_iteration), at) for cell, at in frame.since(start).writes]
    frame.log.writes[len(frame.log.writes) - len(writes) :] = writes
    check_uses_stay_fresh(frame, outer_uses(frame, start), writes)
    iterations = over.last - over.first + 1
    if classical.tight(iterations)[0] < 0:
        iterations = extreme(Kind.MAX, iterations, ZERO)
    frame.state = frame.state._replace(sizes=grown(iterations))
    if node.parallel and (cell := shared_cell(frame.classical, counter, body)):
        raise _not_parallel(node, cell)
    if body:
        frame.out.append(
            s.Loop(counter, over.first, over.last, body, over.descending, node.parallel)
        )


def _not_parallel(node: tree.Loop, cell: Cell) -> PbtError:
    message = f"two iterations of this parallel loop may both use `{cell.name}`"
    return error(Code.NOT_PARALLEL, message, node.over.span, help="leave out `parallel`")


def _check_apart(frame: Frame, node: tree.Loop, blocks: list[s.Block]) -> None:
    uses = [
        (iteration, cell) for iteration, block in enumerate(blocks) for cell in outer_cells(block)
    ]
    frame.context.spend(len(uses) ** 2 // 8, node.span)
    for (iteration, one), (other_iteration, other) in combinations(uses, 2):
        if iteration != other_iteration and frame.classical.overlap(one, other):
            raise _not_parallel(node, one)
