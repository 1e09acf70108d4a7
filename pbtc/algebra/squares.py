"""Completes the squares of a quadratic formula, for tighter bounds than its terms give."""

from functools import lru_cache
from typing import NamedTuple

from pbtc.algebra.expr import ZERO, Atom, Expr, Kind, Term
from pbtc.algebra.operators import expanded, product, summands

# Each square that is completed is multiplied out, which is quadratic in the formula's length.
_LONGEST = 32


class Squares(NamedTuple):
    """A quadratic as scale · formula = Σ factor · base² + rest, with no square in `rest`."""

    scale: int
    squares: tuple[tuple[Expr, int], ...]
    rest: Expr


def as_squares(value: Expr) -> Squares | None:
    """`value` with its squares completed; None if it has none to complete, or is a square."""
    if value.size > _LONGEST or not any(_pair(atom) for atom, _ in value.terms):
        return None
    return _completed(value)


@lru_cache(maxsize=4096)
def _completed(value: Expr) -> Squares | None:
    if len(value.terms) == 1 and len(set(_pair(value.terms[0][0]))) == 1:
        return None
    scale, squares, rest = 1, list[tuple[Expr, int]](), expanded(value)
    while found := _first_square(rest):
        # With u's terms as a·u² + b·u: 4a · (a·u² + b·u) = (2a·u + b)² − b².
        unknown, lead = found
        base = unknown * (2 * lead) + _cofactor(rest, unknown)
        grown, sign = 4 * abs(lead), 1 if lead > 0 else -1
        rest = rest * grown - _square(base) * sign
        squares = [*((earlier, factor * grown) for earlier, factor in squares), (base, sign)]
        scale *= grown
    return Squares(scale, tuple(squares), rest) if squares else None


def _pair(atom: Atom) -> tuple[Expr, ...]:
    """The two factors of a product term, if it has two and neither contains a product."""
    if not (isinstance(atom, Term) and atom.kind is Kind.PRODUCT and len(atom.operands) == 2):
        return ()
    inner = (part for factor in atom.operands for part, _ in factor.terms)
    is_nested = any(isinstance(part, Term) and part.kind is Kind.PRODUCT for part in inner)
    return () if is_nested else atom.operands


def _first_square(value: Expr) -> tuple[Expr, int] | None:
    for atom, factor in value.terms:
        if len(set(pair := _pair(atom))) == 1 and pair[0].atom:
            return pair[0], factor
    return None


def _cofactor(value: Expr, unknown: Expr) -> Expr:
    """The coefficient of `unknown` in `value`, ignoring the term in its square."""
    total = ZERO
    for atom, factor in value.terms:
        if atom == unknown.atom:
            total += factor
        elif (pair := _pair(atom)).count(unknown) == 1 and all(part.atom for part in pair):
            total += pair[pair[0] == unknown] * factor
    return total


def _square(base: Expr) -> Expr:
    parts = summands(base)
    return Expr.sum(product([one, other]) for one in parts for other in parts)
