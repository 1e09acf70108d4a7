"""Checks updates of Young diagrams, and tracks their sizes."""

from dataclasses import replace
from functools import partial

from pbtc.algebra.expr import ZERO, Cell, Expr, Kind
from pbtc.algebra.operators import all_of, bitwise, is_zero, product
from pbtc.check.expressions.number_kinds import not_constant
from pbtc.check.state.frame import PROMISE_HINT, Frame
from pbtc.check.state.places import (
    all_rows,
    check_writable,
    described,
    emptied,
    is_sized,
    learn_type,
    read_rows,
    staircase_facts,
    stored_rows,
    type_assertions,
)
from pbtc.check.state.values import Place, Row, Value, wrong_kind
from pbtc.check.statements.control import branch
from pbtc.check.statements.updates import check_unread, clipped, emit_update
from pbtc.diagnostics.errors import Code, Note, error
from pbtc.diagnostics.source import Span
from pbtc.program import statements as s
from pbtc.program.layout import holds, row_range
from pbtc.program.types import Staircase


def add_to_row(frame: Frame, row: Row, amount: Expr, span: Span, at: Span) -> None:
    place, index = row.diagram, row.index
    old = frame.type_of(place)
    assert isinstance(old, Staircase)
    check_writable(place, span)
    check_unread(frame, [place.cell], amount.cells, at)
    check_unread(frame, [place.cell], index.cells, span)
    if old.sized and not amount.is_classical:
        raise not_constant(amount, at)
    new = _resized(frame, place, old, amount, span) if old.sized else old
    rows = read_rows(frame, place)
    added = [value + product([amount, is_zero(index - r)]) for r, value in enumerate(rows, 1)]
    _begin(frame, place, old, new, added, span)

    def add(number: int, cell: Cell) -> s.Block:
        reach = frame.known.tight(Expr.of(cell) + amount)
        after = clipped(reach, row_range(new, number, frame.classical))
        return frame.collected(lambda: emit_update(frame, cell, amount, False, False, after, span))

    for number, cell in stored_rows(place, old).items():
        branch(
            frame, frame.decide(is_zero(index - number)), span, partial(add, number, cell), tuple
        )
    _end(frame, place, new, span)


def xor_diagram(
    frame: Frame, place: Place, old: Staircase, source: Value, span: Span, at: Span
) -> None:
    """Checks `^=` on a Young diagram: a copy into an empty one, or uncomputation by a copy."""
    if not isinstance(source, Place) or not isinstance(type := frame.type_of(source), Staircase):
        hint = "`^=` copies a Young diagram into an empty one"
        raise wrong_kind("a Young diagram", source, at, hint)
    check_writable(place, span)
    check_unread(frame, [place.cell], [source.cell], at)
    new = old
    if not place.type:
        sized = replace(old, plus=type.plus, minus=type.minus)
        new = sized if old == emptied(old) else replace(old, plus=ZERO, minus=ZERO)
        check_capacity(frame, place, new, span)
    _check_copies_whole(frame, source, place, new if old == emptied(old) else old, span)
    given = [*read_rows(frame, source), *[ZERO] * old.rows]
    rows, cells = read_rows(frame, place), stored_rows(place, old)
    results = {r: bitwise(Kind.XOR, rows[r - 1], given[r - 1]) for r in cells}
    _begin(frame, place, old, new, all_rows(new, list(results.values())), span)
    for number, cell in cells.items():
        after = clipped(frame.known.tight(results[number]), row_range(new, number, frame.classical))
        emit_update(frame, cell, given[number - 1], True, False, after, span)
    _end(frame, place, new, span)


def _check_copies_whole(
    frame: Frame, source: Place, target: Place, type: Staircase, span: Span
) -> None:
    """Checks that `^=` on Young diagrams loses nothing: the stored rows determine the source."""
    rows = read_rows(frame, source)
    conditions = [is_zero(row) for row in rows[type.rows :]]
    if type.sized:
        conditions.append(is_zero(Expr.sum(rows) - (type.plus - type.minus)))
        if is_sized(given := frame.type_of(source)) and frame.decide(conditions[-1]) == ZERO:
            message = f"`{source.name}` is {described(given)}, but `{target.name}` is "
            hint = "`^=` copies a Young diagram into an empty one, or empties an equal one"
            raise error(Code.TYPE_MISMATCH, message + described(type), span, help=hint)
    if not frame.proves(fits := all_of(conditions)):
        claim = f"`{source.name}` fits {described(type) if type.sized else f'`{target.name}`'}"
        frame.claim(fits, claim, span)
        if not frame.has_promise:
            frame.log.notes.append(
                f"{span.source.name}:{span.line}: it is not proved that {claim}, so this is "
                "assumed; start the statement with `promise` to say so"
            )


def check_capacity(frame: Frame, place: Place, type: Staircase, span: Span) -> None:
    if min(frame.classical.tight(size)[0] for size in (type.plus, type.minus)) < 0:
        raise error(Code.RANGE, f"`{place.name}` has too few cells for this", span)
    if not holds(place.layout, type, frame.classical):
        raise error(
            Code.RANGE,
            f"`{place.name}` has too few qubits for {described(type)}",
            span,
            help="declare the size that it grows to, as in `young(m, d) -> young(m + 1, d)`",
            note=Note("it is declared here", place.variable.span),
        )


def _resized(frame: Frame, place: Place, old: Staircase, amount: Expr, span: Span) -> Staircase:
    """A Young diagram's type after `amount` boxes are added, or if negative removed."""
    if place.type:
        message = f"`{place.name}` is an element of an array, so its size is fixed"
        raise error(Code.TYPE_MISMATCH, message, span)
    declared = place.variable.declared
    assert isinstance(declared, Staircase)
    dual_steps = frame.classical.interval(declared.minus - old.minus)
    low, high = frame.classical.interval(amount)
    if (high < 0 and dual_steps[0] > 0) or (low > 0 and dual_steps[1] < 0):
        new = replace(old, minus=old.minus - amount)
    else:
        new = replace(old, plus=old.plus + amount)
    check_capacity(frame, place, new, span)
    return new


def _begin(
    frame: Frame, place: Place, old: Staircase, new: Staircase, rows: list[Expr], span: Span
) -> None:
    # Even where this step is proved, its inverse may not be.
    frame.out += type_assertions(frame, place, old, span)
    fits = all_of(staircase_facts(new, rows))
    if frame.has_promise or frame.lenient:
        # The qubits may be too few to show afterwards that a row has left its range.
        claim = f"`{place.name}` is {described(new)} after this"
        frame.claim(fits, claim, span, proved=not frame.has_promise)
    elif not frame.proves(fits):
        message = f"`{place.name}` might not be {described(new)} after this"
        raise error(Code.RANGE, message, span, help=PROMISE_HINT)


def _end(frame: Frame, place: Place, new: Staircase, span: Span) -> None:
    if not place.type:
        frame.resize(place.variable, new)
    checks: s.Block = type_assertions(frame, place, new, span)
    frame.out += checks
    learn_type(frame, place)
