"""The expression DAG of a real number. Build one with `pbtc.reals.arithmetic`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from pbtc.algebra.expr import Expr, Leaf, check_terms
from pbtc.algebra.ratio import Ratio

ZERO, ONE = Ratio(Fraction(0)), Ratio(Fraction(1))


class OutOfRange(Exception):
    """A real number needs more bits than `limits.REAL_BITS` allows."""


class _Node:
    """A node of a real formula, compared by structure. `size` counts its non-constant parts."""

    def __init__(self, key: Hashable, leaves: Iterable[frozenset[Leaf]], size: int) -> None:
        self._key, self._hash, self._identity = key, hash(key), object()
        self.leaves: frozenset[Leaf] = frozenset().union(*leaves)
        self.size = 1 + size if self.leaves else 0
        check_terms(self.size)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Node) or self._hash != other._hash:
            return False
        # Equal nodes share an identity from now on, or comparing two DAGs would be exponential.
        if self._identity is not other._identity and self._key == other._key:
            other._identity = self._identity
        return self._identity is other._identity


class Atom(_Node):
    """An atom: an irrational or non-polynomial factor of a real formula, such as π or √2.

    `balls` caches a constant's enclosure at each precision.
    """

    def __init__(self, key: Hashable, operands: tuple[Value, ...], index: Expr | None = None):
        leaves = [operand.leaves for operand in (*operands, *([index] if index else []))]
        super().__init__(key, leaves, sum(o.size for o in operands if isinstance(o, Real)))
        self.operands = operands
        self.balls: dict[int, Any] = {}

    @property
    def alone(self) -> Real:
        return Real(ONE, {self: 1})


class Applied(Atom):
    """`sqrt`, `exp`, `log`, `sin` or `cos` applied to a constant, or the constant `pi`."""

    def __init__(self, name: str, *operands: Value) -> None:
        super().__init__((name, operands), operands)
        self.name = name


class Sum(Atom):
    """A sum of two or more real terms that cannot be combined, as a factor of a real formula."""

    def __init__(self, terms: Iterable[Value]) -> None:
        operands = tuple(terms)
        super().__init__(frozenset(operands), operands)


class Select(Atom):
    """A table of real values: the operand that `index` selects, counted from 0."""

    def __init__(self, index: Expr, options: tuple[Value, ...]) -> None:
        super().__init__((index, options), options, index)
        self.index = index

    def picked(self, position: int) -> Value:
        """The operand at `position`, clamped to the range."""
        return self.operands[min(max(position, 0), len(self.operands) - 1)]


class Absolute(Atom):
    """The absolute value of one operand whose sign depends on a register or a counter."""

    def __init__(self, operand: Value) -> None:
        super().__init__(("abs", operand), (operand,))


class Real(_Node):
    """A real formula: a rational formula times powers of irrational factors, or "atoms"."""

    def __init__(self, ratio: Ratio, powers: Mapping[Atom, int]) -> None:
        self.ratio, self.powers = ratio, powers
        self.monomial = frozenset(powers.items())
        super().__init__(
            (ratio, self.monomial),
            [ratio.leaves, *(atom.leaves for atom in powers)],
            sum(abs(power) * atom.size for atom, power in powers.items()),
        )

    @property
    def is_constant(self) -> bool:
        return not self.leaves

    @property
    def only_atom(self) -> Atom | None:
        """The only irrational factor, if this real formula is a rational multiple of one."""
        (atom, power), *others = self.powers.items()
        return atom if power == 1 and not others else None


Value = Ratio | Real

PI = Applied("pi").alone


def monomial(ratio: Ratio, powers: Mapping[Atom, int]) -> Value:
    return Real(ratio, powers) if powers and ratio.scale else ratio


def ratio_of(value: Value) -> Ratio:
    return value.ratio if isinstance(value, Real) else value


def powers_of(value: Value) -> Mapping[Atom, int]:
    return value.powers if isinstance(value, Real) else {}


def constant_part(value: Value) -> Value:
    """The product of a real formula's irrational factors that are constants."""
    return monomial(ONE, {atom: k for atom, k in powers_of(value).items() if not atom.leaves})


def varying_atoms(value: Value) -> dict[Atom, int]:
    """A real formula's irrational factors that depend on a register or loop, with powers."""
    return {atom: k for atom, k in powers_of(value).items() if atom.leaves}


def argument_of(name: str, value: Value) -> Value | None:
    """The argument x if `value` is a rational multiple of name(x), and otherwise None."""
    atom = value.only_atom if isinstance(value, Real) else None
    return atom.operands[0] if isinstance(atom, Applied) and atom.name == name else None


def multiple_of_pi(value: Value) -> Fraction | None:
    """The rational r for which a constant is written as r·π, if there is one."""
    return value.ratio.scale if isinstance(value, Real) and value.monomial == PI.monomial else None


def atoms_below(top: Atom) -> list[Atom]:
    """Every irrational factor within a real expression, in topological order: operands first."""
    order: dict[Atom, None] = {}
    stack = [(top, False)]
    while stack:
        atom, is_ready = stack.pop()
        if is_ready:
            order[atom] = None
        elif atom not in order:
            stack.append((atom, True))
            stack += ((inner, False) for operand in atom.operands for inner in powers_of(operand))
    return list(order)
