"""Checks `if`, and statements whose operand a quantum index selects."""

from collections.abc import Callable, Iterable
from functools import partial

from pbtc.algebra.expr import ONE, ZERO, Cell, Expr, Var
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.operators import is_zero
from pbtc.check.expressions.number_kinds import check_fits_qsharp
from pbtc.check.state.context import Unreachable
from pbtc.check.state.frame import Frame, State
from pbtc.check.state.matching import same_size
from pbtc.check.state.places import described
from pbtc.check.state.values import Chosen, Value, Variable
from pbtc.diagnostics.errors import Code, Note, error
from pbtc.diagnostics.source import Span
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.program.types import Staircase

Build = Callable[[], s.Block]


def branch(
    frame: Frame,
    condition: Expr,
    span: Span,
    then: Build,
    otherwise: Build,
    guard: str = "condition",
) -> None:
    if condition.is_constant:
        frame.out += (then if condition.constant else otherwise)()
        return
    entry, time = frame.state, len(frame.log.writes)
    blocks, ends, writes = [], [], []
    for truth, build in (condition, then), (1 - condition, otherwise):
        block, end = _side(frame, entry, truth, build, span)
        # A write in one branch makes no name stale in the other.
        writes += frame.log.writes[time:]
        del frame.log.writes[time:]
        blocks.append(block)
        ends += [end] if end else []
    frame.state = entry
    frame.log.writes.extend(writes)
    if not ends:
        raise Impossible
    check_same_sizes(frame, ends[0].sizes, ends[-1].sizes, "the two branches", span)
    learned = {key: facts for key, facts in ends[0].learned.items() if key in ends[-1].learned}
    if condition.is_classical:
        if any(map(effects.has_gates, blocks)):
            check_fits_qsharp(condition, f"the arithmetic of this {guard}", span)
        for truth, block in zip((condition, 1 - condition), blocks, strict=True):
            frame.out += [s.Loop(Var("", 1, 1), ONE, truth, block)] if block else []
    elif any(blocks):
        if change := first_write(entry.known, blocks[0] + blocks[1], condition.cells):
            raise error(
                Code.WRITES_GUARD,
                f"`{change[0].name}` may change here, but the {guard} depends on it",
                change[1],
                help=f"to be reversible, this needs the {guard} to keep its value",
                note=Note(f"the {guard} is here", span),
            )
        frame.out.append(s.If(span, entry.known, condition, *blocks))
    # A fact about counters alone must hold even where an enclosing quantum condition is false.
    joined = ends[0].known.join(ends[-1].known).bounds
    bounds = {form: known for form, known in joined.items() if not form.is_classical}
    frame.state = State(
        entry.known.holding(frame.classical.bounds | bounds), learned, ends[0].sizes
    )


def for_each_choice(frame: Frame, value: Value, span: Span, act: Callable[[Value], None]) -> None:
    """Calls `act` on a value, or on each value that a quantum index selects, under its control."""
    if not isinstance(value, Chosen):
        act(value)
        return
    for position, option in enumerate(value.options):

        def then(option: Value = option) -> s.Block:
            check = partial(for_each_choice, frame, option, span, act)
            return frame.collected(lambda: frame.one_option(check, span))

        picked = frame.decide(is_zero(value.index - position))
        branch(frame, picked, span, then, tuple, "index")
        # An uncontrolled option may change the index, which must not then select another.
        if picked == ONE:
            return


def first_write(
    known: Knowledge, block: s.Block, cells: Iterable[Cell]
) -> tuple[Cell, Span] | None:
    """The first of these quantum variables that a block may write, and where in the source."""
    watched = list(cells)
    registers = {cell.register for cell in watched}
    changed = (target for target in effects.written(block) if target.register in registers)
    if not any(known.overlap(cell, target) for target in changed for cell in watched):
        return None  # Without a walk, which each arm of a long chain would repeat.
    for statement in effects.walk(block):
        if isinstance(statement, s.Action | s.Call):
            for target in effects.written((statement,)):
                for cell in watched if target.register in registers else ():
                    if known.overlap(cell, target):
                        return cell, statement.span
    return None


def check_same_sizes(
    frame: Frame,
    first: dict[Variable, Staircase],
    second: dict[Variable, Staircase],
    where: str,
    span: Span,
) -> None:
    for variable, type in first.items():
        other = second.get(variable, type)
        if variable not in frame.unknown_sizes and not same_size(frame, type, other):
            raise error(
                Code.TYPE_MISMATCH,
                f"{where} disagree on the size of `{variable.register.name}`: "
                f"{described(type)} and {described(other)}",
                span,
                help="a Young diagram's size must be known when compiling",
            )


def _side(
    frame: Frame, entry: State, truth: Expr, build: Build, span: Span
) -> tuple[s.Block, State | None]:
    frame.state = entry
    try:
        if truth.is_classical:
            frame.known = entry.known.given_classically(truth)
        else:
            frame.add_fact(truth)
        return build(), frame.state
    except (Impossible, Unreachable) as failure:
        at = failure.span if isinstance(failure, Unreachable) else span
        return (s.Assume(at, ZERO, "this is never reached"),), None
