"""Type compatibility: whether a register's type matches the one that is required."""

from pbtc.algebra.expr import ZERO, Expr
from pbtc.algebra.operators import all_of, at_least
from pbtc.check.state.frame import Frame
from pbtc.program.types import Array, Integer, Pattern, Staircase, Type


def same_size(frame: Frame, one: Staircase, other: Staircase) -> bool:
    gaps = one.plus - other.plus, one.minus - other.minus
    return all(gap == ZERO or frame.classical.interval(gap) == (0, 0) for gap in gaps)


def same_kind(frame: Frame, one: Type, other: Type) -> bool:
    """Whether the two types encode values in the same way."""
    match one, other:
        case Integer(), Integer():
            return one.bias == other.bias
        case Staircase(), Staircase():
            alike = (one.rows, one.sized) == (other.rows, other.sized)
            return alike and (not one.sized or same_size(frame, one, other))
        case Pattern(), Pattern():
            return one.rows == other.rows
        case Array(), Array():
            return one.count == other.count and same_kind(frame, *_elements(one, other))
    return False


def contains(frame: Frame, outer: Type, inner: Type) -> bool:
    """Whether `inner` is a subtype of `outer`, given that they are of the same kind."""
    if isinstance(outer, Array) and isinstance(inner, Array):
        return contains(frame, *_elements(outer, inner))
    if isinstance(outer, Integer) and isinstance(inner, Integer):
        facts = [at_least(inner.low, outer.low), at_least(outer.high, inner.high)]
        return frame.classical.proves(all_of(facts))
    assert isinstance(outer, Staircase | Pattern) and isinstance(inner, Staircase | Pattern)
    facts = [at_least(outer.plus, inner.plus), at_least(outer.minus, inner.minus)]
    if isinstance(outer, Staircase) and isinstance(inner, Staircase) and outer.last_row is not None:
        return inner.last_row is not None and inner.last_row <= outer.last_row
    return frame.classical.proves(all_of(facts))


def _elements(one: Array, other: Array) -> tuple[Type, Type]:
    return one.element, other.at(Expr.of(one.index) + (other.index.low - one.index.low))
