"""Turns an entry of a `transform`'s matrix into square roots with constant phases."""

from fractions import Fraction
from math import atan2, ldexp, tau

from pbtc.algebra.ratio import Ratio
from pbtc.check.expressions import complex_numbers, formulas, numbers
from pbtc.check.state.frame import Frame
from pbtc.check.state.irrational import real_arithmetic
from pbtc.check.state.values import Complex, Number, Term, Value
from pbtc.diagnostics.source import Span
from pbtc.program import statements as s
from pbtc.reals import arithmetic, continuous
from pbtc.reals.nodes import ZERO, Real


def matrix_entry(frame: Frame, value: Value, span: Span) -> s.Entry:
    number = complex_numbers.read(frame, value, span)
    if not isinstance(number, Complex):
        return (_root(frame, number, Fraction(0), span),)
    by_formula: dict[Number, list[Term]] = {}
    for term in number.terms:
        by_formula.setdefault(term.formula, []).append(term)
    roots = []
    for formula, terms in by_formula.items():
        size, turns = _polar(frame, terms, span)
        roots.append(_root(frame, numbers.product(frame, [size, formula], span), turns, span))
    return tuple(roots)


def _polar(frame: Frame, terms: list[Term], span: Span) -> tuple[Ratio | Real, Fraction]:
    """The sum of some terms' constant factors, as a real size and a phase in turns."""
    with real_arithmetic(span):
        if len(terms) == 1:
            return terms[0].scale, continuous.turns(terms[0].turns, frame.known).scale % 1
        real, imag = complex_numbers.cartesian(terms, span)
        if imag == ZERO:
            return real, Fraction(0)
        size = arithmetic.sqrt(arithmetic.total(arithmetic.power(x, 2) for x in (real, imag)))
        unit = (arithmetic.product([x, arithmetic.power(size, -1)]) for x in (imag, real))
        sin, cos = (ldexp(*continuous.as_float(part)) for part in unit)
    return size, Fraction(atan2(sin, cos) / tau) % 1


def _root(frame: Frame, size: Number, turns: Fraction, span: Span) -> s.Root:
    root = numbers.as_radical(frame, size, span)
    if isinstance(square := root.square, Real):
        with real_arithmetic(span):
            square = continuous.probability(square, frame.known)
    return s.Root(root.sign, formulas.fold_factors(frame, square, span), turns)
