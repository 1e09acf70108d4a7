"""Decides whether a real constant is zero.

A ball that excludes zero settles it. For an algebraic number, so does a ball inside its root
bound. Any other number that stays near zero for thousands of bits is taken as zero, and recorded.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from math import isqrt, lcm, prod
from typing import NamedTuple

from pbtc import limits
from pbtc.algebra.ratio import Ratio
from pbtc.reals.balls import HIGHEST_PRECISION, ball, log2_above, precisions
from pbtc.reals.nodes import (
    Applied,
    Atom,
    OutOfRange,
    Sum,
    Value,
    argument_of,
    atoms_below,
    multiple_of_pi,
    powers_of,
    ratio_of,
)

_FEWEST_TIE_BITS = 4096
_assumed: ContextVar[list[int]] = ContextVar("assumed ties")


@contextmanager
def assumed_ties() -> Iterator[list[int]]:
    """Collects the equalities of reals assumed without proof, with how many bits agree in each."""
    token = _assumed.set([])
    try:
        yield _assumed.get()
    finally:
        _assumed.reset(token)


def assume_tie(bits: int) -> None:
    _assumed.get().append(bits)


def is_zero(atom: Atom) -> bool:
    value, enough = atom.alone, 0
    proof: int | None = None  # Below 2^proof, the value can only be zero.
    radius: int | None = None
    for precision in precisions():
        found = ball(value, precision)
        if not found.contains(0):
            return False
        if not found.is_finite():
            continue
        if not enough:
            if _logarithms_cancel(atom):
                return True
            atoms = atoms_below(atom)
            proof, enough = _root_bound(atoms), _tie_precision(atoms, precision)
        if found.is_exact():
            return True
        earlier, radius = radius, log2_above(found.rad())
        if proof is not None and radius + 1 < proof:
            return True
        can_prove = proof is not None and radius - proof < HIGHEST_PRECISION - precision
        # A ball that has stopped shrinking, as for the sine of a vast number, shows no tie.
        if precision >= enough and not can_prove and earlier is not None and radius < earlier - 64:
            assume_tie(precision)
            return True
    raise OutOfRange


def exact_root(square: Fraction) -> Fraction | None:
    root = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return root if root * root == square else None


def _logarithms_cancel(atom: Atom) -> bool:
    """Whether a sum of multiples of logarithms of rationals is exactly zero."""
    if not isinstance(atom, Sum):
        return False
    powers = []
    for term in atom.operands:
        base = argument_of("log", term)
        if not isinstance(base, Ratio):
            return False
        powers.append((base.scale, ratio_of(term).scale))
    common = lcm(*(times.denominator for _, times in powers))
    bits = sum(abs(times) * common * base.numerator.bit_length() for base, times in powers)
    return bits <= HIGHEST_PRECISION and prod(b ** int(k * common) for b, k in powers) == 1


def _tie_precision(atoms: list[Atom], precision: int) -> int:
    """How many bits must vanish before a real constant is assumed to be zero."""
    scales = [ratio_of(operand).scale for atom in atoms for operand in atom.operands]
    sizes = [part.bit_length() for scale in scales for part in scale.as_integer_ratio()]
    exponentials = (a for a in atoms if isinstance(a, Applied) and a.name == "exp")
    balls = (ball(atom.alone, precision) for atom in exponentials)
    sizes += (abs(log2_above(one.mid())) for one in balls if one.is_finite())
    return min(limits.REAL_BITS, max(_FEWEST_TIE_BITS, 4 * max(sizes)))


class _Fraction(NamedTuple):
    """An algebraic number's root-bound data, as a quotient of two algebraic integers.

    `above` and `below` bound log2 of their conjugates. `whole` is an integer in the denominator.
    """

    above: int
    below: int
    whole: int

    @property
    def denominator_bits(self) -> int:
        return self.below + (self.whole - 1).bit_length()


def _root_bound(atoms: list[Atom]) -> int | None:
    """An e such that an algebraic number is zero or at least 2^e in size; else None.

    This is the BFMSS root bound. A nonzero algebraic integer u of degree D has a norm of at least
    1, so |u| ≥ 2^−(D−1)·above.
    """
    sizes: dict[Atom, _Fraction | None] = {}
    radicands: list[Value] = []
    order = 0  # Each sine is of a multiple of π / order.

    def size_of(value: Value) -> _Fraction | None:
        scale = ratio_of(value).scale
        above, below, whole = scale.numerator.bit_length(), 0, scale.denominator
        for atom, power in powers_of(value).items():
            if (size := sizes[atom]) is None:
                return None
            if 0 < power <= 2:
                above, below = above + power * size.above, below + power * size.below
                whole *= size.whole**power
            else:
                top, bottom = (size.above, size.denominator_bits)[:: 1 if power > 0 else -1]
                above, below = above + abs(power) * top, below + abs(power) * bottom
        if whole >> 64:
            return _Fraction(above, below + whole.bit_length(), 1)
        return _Fraction(above, below, whole)

    for atom in atoms:
        sizes[atom] = None
        operands = [size for size in map(size_of, atom.operands) if size]
        name = atom.name if isinstance(atom, Applied) else "sum"
        if name == "sin" and (multiple := multiple_of_pi(atom.operands[0])):
            sizes[atom], order = _Fraction(1, 0, 2), lcm(order or 1, multiple.denominator)
        elif name == "sqrt" and operands:
            (square,) = operands
            sizes[atom] = square._replace(above=(square.above + square.denominator_bits + 1) // 2)
            if not any(_same_field(atom.operands[0], other) for other in radicands[:32]):
                radicands.append(atom.operands[0])
        elif name == "sum" and len(operands) == len(atom.operands):
            below, whole = sum(o.below for o in operands), lcm(*(o.whole for o in operands))
            above = max(
                o.above + below - o.below + (whole // o.whole).bit_length() for o in operands
            )
            sizes[atom] = _Fraction(above + len(operands).bit_length(), below, whole)
    if (size := sizes[atoms[-1]]) is None:
        return None
    degree = max(1, 2 * order) << len(radicands)
    return -(degree - 1) * size.above - size.denominator_bits


def _same_field(one: Value, other: Value) -> bool:
    """Whether the square roots of two rationals are rational multiples of each other."""
    if not (isinstance(one, Ratio) and isinstance(other, Ratio)):
        return False
    return exact_root(one.scale / other.scale) is not None
