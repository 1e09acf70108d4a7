"""The prover: an abstract domain that keeps an interval for each of some integer formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import reduce

from pbtc.algebra.expr import Atom, Cell, Expr, Kind, Leaf, Term
from pbtc.algebra.intervals import Interval, hull, power, term_interval, times
from pbtc.algebra.operators import factors_of, is_zero, substitute
from pbtc.algebra.squares import as_squares

# Propagating a sum's bounds to its terms takes time quadratic in their number.
_SPREAD_TERMS = 256


class Impossible(Exception):
    """The known facts are contradictory, so this point of the program is unreachable."""


class Knowledge:
    """The facts known at one program point: an interval for each of some integer formulas.

    The prover is sound but incomplete, and immutable. `bounds` is keyed by `Expr.split`'s forms.
    """

    def __init__(self, bounds: dict[Expr, Interval] | None = None) -> None:
        self.bounds = bounds or {}
        self._atoms: dict[Atom, Interval] = {}
        self._learns_counters = False

    def holding(self, bounds: dict[Expr, Interval]) -> Knowledge:
        """A new prover of the same class, whose known intervals are `bounds`."""
        return type(self)(bounds)

    def interval(self, value: Expr) -> Interval:
        low = high = value.constant
        for atom, factor in value.terms:
            least, most = self._atom(atom)
            low += factor * (least if factor > 0 else most)
            high += factor * (most if factor > 0 else least)
        if value.size > len(value.terms) and (by_squares := self._as_squares(value)):
            low, high = max(low, by_squares[0]), min(high, by_squares[1])
        if len(value.terms) > 1:
            scale, form = value.split()
            if form in self.bounds:
                least, most = sorted(scale * end + value.constant for end in self.bounds[form])
                low, high = max(low, least), min(high, most)
        return low, max(low, high)

    def tight(self, value: Expr) -> Interval:
        """Bounds on a formula, slower but tighter than `interval`, using facts on its parts."""
        low, high = self.interval(value)
        if len(value.terms) < 2:
            return low, high
        factors = dict(value.terms)
        for form, known in self.bounds.items():
            if len(form.terms) < 2 or form.leaves.isdisjoint(value.leaves):
                continue
            shared = [
                factors[a] // f for a, f in form.terms if a in factors and factors[a] % f == 0
            ]
            for scale in set(shared) if len(shared) > 1 else ():
                rest = self.interval(value - form * scale)
                least, most = sorted(scale * end for end in known)
                low, high = max(low, rest[0] + least), min(high, rest[1] + most)
        return low, max(low, high)

    def simplify(self, value: Expr) -> Expr:
        low, high = self.interval(value)
        return Expr(low) if low == high else value

    def proves(self, condition: Expr) -> bool:
        if self.interval(condition)[0] == 1:
            return True
        term, wanted = condition.terms[0] if len(condition.terms) == 1 else (None, 0)
        if not isinstance(term, Term):
            return False
        if term.kind is Kind.ALL:
            parts = term.operands
            if wanted > 0:
                return all(map(self.proves, parts))
            return any(self.proves(1 - part) for part in parts)
        if term.kind in (Kind.NEGATIVE, Kind.ZERO):
            truth = term_interval(term, [self.tight(term.operands[0])])
            return all(condition.constant + wanted * end == 1 for end in truth)
        return False

    def given(self, *conditions: Expr) -> Knowledge:
        """These facts with `conditions` added. Raises Impossible on a contradiction.

        It learns nothing about loop counters alone: controlled gates are emitted whatever their
        control holds, so their indices must be in range unconditionally.
        """
        return self._with([(condition, 1, 1) for condition in conditions], False)

    def given_classically(self, *conditions: Expr) -> Knowledge:
        """Like `given`, for classical conditions: where they are false, no gate is emitted."""
        return self._with([(condition, 1, 1) for condition in conditions], True)

    def bounded(self, value: Expr, low: int, high: int) -> Knowledge:
        return self._with([(value, low, high)], False)

    def overlap(self, one: Cell, other: Cell) -> bool:
        """Whether two quantum variables may share a qubit."""
        if one.register is not other.register or not (one.width and other.width):
            return False
        low, high = self.interval(one.offset - other.offset)
        return low < other.width and high > -one.width

    def forgetting(self, lost: Callable[[Cell], bool]) -> Knowledge:
        leaves: frozenset[Leaf] = frozenset().union(*(form.leaves for form in self.bounds))
        gone = {leaf for leaf in leaves if isinstance(leaf, Cell) and lost(leaf)}
        if not gone:
            return self
        return self.holding(
            {f: known for f, known in self.bounds.items() if gone.isdisjoint(f.leaves)}
        )

    def shifted(self, cell: Cell, amount: int) -> Knowledge:
        """The facts that hold after `amount` is added to a quantum variable."""
        bounds = {}
        for form, (low, high) in self.bounds.items():
            moved = substitute(form, {cell: Expr.of(cell) - amount})
            if moved.terms == form.terms:
                bounds[form] = low - moved.constant, high - moved.constant
        return self.holding(bounds)

    def join(self, other: Knowledge) -> Knowledge:
        """The facts that hold in both `self` and `other`: the join of two branches."""
        bounds = {}
        for form in self.bounds | other.bounds:
            if form in self.bounds and form in other.bounds:
                bounds[form] = hull((self.bounds[form], other.bounds[form]))
            elif len(form.terms) > 1:
                bounds[form] = hull((self.interval(form), other.interval(form)))
        return self.holding(bounds)

    def _with(self, facts: list[tuple[Expr, int, int]], classically: bool) -> Knowledge:
        new = self.holding(dict(self.bounds))
        new._learns_counters = classically
        for value, low, high in facts:
            new._restrict(value, low, high)
        return self if new.bounds == self.bounds else new

    def _atom(self, atom: Atom) -> Interval:
        if atom not in self._atoms:
            low, high = self._term(atom) if isinstance(atom, Term) else (atom.low, atom.high)
            least, most = self.bounds.get(Expr.of(atom), (low, high))
            low = max(low, least)
            self._atoms[atom] = low, max(low, min(high, most))
        return self._atoms[atom]

    def _term(self, term: Term) -> Interval:
        if term.kind is Kind.PRODUCT:
            return reduce(times, (self._power(*each) for each in Counter(term.operands).items()))
        low, high = term_interval(term, list(map(self.interval, term.operands)))
        if term.kind is Kind.ABS and not low and self._is_not_zero(term.operands[0]):
            return 1, high
        if term.kind is Kind.ZERO and high and term.operands[0].atom:
            factors = factors_of(term.operands[0])[1]
            if len(factors) > 1 and all(map(self._is_not_zero, factors)):
                return 0, 0
        return low, high

    def _power(self, base: Expr, exponent: int) -> Interval:
        low, high = power(self.interval(base), exponent)
        return (int(self._is_not_zero(base)) if low == exponent % 2 == 0 else low), high

    def _is_not_zero(self, value: Expr) -> bool:
        return self.interval(is_zero(value))[1] == 0

    def _as_squares(self, value: Expr) -> Interval | None:
        """Bounds on a quadratic by completing its squares, as x² − 2xy + y² = (x − y)² ≥ 0."""
        if (found := as_squares(value)) is None:
            return None
        low, high = self.interval(found.rest)
        for base, factor in found.squares:
            least, most = times(self._power(base, 2), (factor, factor))
            low, high = low + least, high + most
        return -(-low // found.scale), high // found.scale

    def _restrict(self, value: Expr, low: int, high: int, spread: bool = True) -> None:
        least, most = self.interval(value)
        if max(low, least) > min(high, most):
            raise Impossible
        if (low <= least and most <= high) or (value.is_classical and not self._learns_counters):
            return
        scale, form = value.split()
        low, high = max(low, least) - value.constant, min(high, most) - value.constant
        if scale < 0:
            low, high, scale = -high, -low, -scale
        low, high = -(-low // scale), high // scale
        if low > high:
            raise Impossible
        if isinstance(form.atom, Term) and low == high and self._unpack(form.atom, low):
            return
        self.bounds[form] = low, high
        self._atoms = {a: known for a, known in self._atoms.items() if not isinstance(a, Term)}
        if form.atom is not None:
            self._atoms.pop(form.atom, None)
        elif spread and len(form.terms) <= _SPREAD_TERMS:
            for atom, factor in form.terms:
                part = Expr(0, ((atom, factor),))
                least, most = self.interval(form - part)
                self._restrict(part, low - most, high - least, spread=False)

    def _unpack(self, term: Term, truth: int) -> bool:
        """Turns a condition's known value into bounds on its operands. True if nothing is lost."""
        operand = term.operands[0]
        low, high = self.interval(operand)
        if term.kind is Kind.NEGATIVE:
            self._restrict(operand, *((low, -1) if truth else (0, high)))
        elif term.kind is Kind.ZERO and truth:
            self._restrict(operand, 0, 0)
        elif term.kind is Kind.ZERO and 0 in (low, high):
            self._restrict(operand, low + (low == 0), high - (high == 0))
        elif term.kind is Kind.ALL and truth:
            for part in term.operands:
                self._restrict(part, 1, 1)
        else:
            return False
        return True


class FrozenProver(Knowledge):
    """A weaker prover that never changes between releases: it ignores correlated factors.

    It sizes a `let` whose `bits` are read, so that a better prover cannot change a saved program.
    """

    def _term(self, term: Term) -> Interval:
        return term_interval(term, list(map(self.interval, term.operands)))

    def _as_squares(self, value: Expr) -> Interval | None:
        return None
