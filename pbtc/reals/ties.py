"""The zero test for real constants.

A ball that excludes zero settles it. For an algebraic number, so does a ball inside its root
bound. Any other number that stays near zero for thousands of bits is taken as zero, and recorded.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from math import isqrt, lcm

from pbtc import limits
from pbtc.algebra.ratio import Ratio
from pbtc.reals.balls import HIGHEST_PRECISION, ball, log2_above, precisions
from pbtc.reals.nodes import (
    Applied,
    Atom,
    OutOfRange,
    Value,
    atoms_below,
    multiple_of_pi,
    powers_of,
    ratio_of,
)

_FEWEST_TIE_BITS = 4096
_assumed: ContextVar[list[int]] = ContextVar("assumed ties")


@contextmanager
def assumed_ties() -> Iterator[list[int]]:
    """Collects the ties that are taken without proof inside: for each, the bits that agree."""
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


def _tie_precision(atoms: list[Atom], precision: int) -> int:
    """More bits where the operands are huge or tiny: sin(ε) − ε cancels two of ε's orders."""
    scales = [ratio_of(operand).scale for atom in atoms for operand in atom.operands]
    sizes = [part.bit_length() for scale in scales for part in scale.as_integer_ratio()]
    exponentials = (a for a in atoms if isinstance(a, Applied) and a.name == "exp")
    balls = (ball(atom.alone, precision) for atom in exponentials)
    sizes += (abs(log2_above(one.mid())) for one in balls if one.is_finite())
    return min(limits.REAL_BITS, max(_FEWEST_TIE_BITS, 4 * max(sizes)))


def _root_bound(atoms: list[Atom]) -> int | None:
    """An e for which the last atom is zero or at least 2^e in size. None if it is not algebraic.

    This is the BFMSS bound. Each number is u / l, for algebraic integers whose conjugates are below
    2^above and 2^below. A nonzero u of degree D has a norm of at least 1, so |u| ≥ 2^−(D−1)·above.
    """
    sizes: dict[Atom, tuple[int, int] | None] = {}
    radicands: list[Value] = []
    order = 0  # Each sine and cosine is of a multiple of π / order.

    def size_of(value: Value) -> tuple[int, int] | None:
        above, below = (part.bit_length() for part in ratio_of(value).scale.as_integer_ratio())
        for atom, power in powers_of(value).items():
            if (size := sizes[atom]) is None:
                return None
            top, bottom = size if power > 0 else size[::-1]
            above, below = above + abs(power) * top, below + abs(power) * bottom
        return above, below

    for atom in atoms:
        sizes[atom] = None
        operands = [size for size in map(size_of, atom.operands) if size]
        name = atom.name if isinstance(atom, Applied) else "sum"
        if name in ("sin", "cos") and (multiple := multiple_of_pi(atom.operands[0])):
            sizes[atom], order = (1, 1), lcm(order or 1, multiple.denominator)
        elif name == "sqrt" and operands:
            ((above, below),) = operands
            sizes[atom] = (above + below + 1) // 2, below
            if not any(_same_field(atom.operands[0], other) for other in radicands[:32]):
                radicands.append(atom.operands[0])
        elif name == "sum" and len(operands) == len(atom.operands):
            below = sum(bottom for _, bottom in operands)
            above = max(top + below - bottom for top, bottom in operands)
            sizes[atom] = above + len(operands).bit_length(), below
    if (size := sizes[atoms[-1]]) is None:
        return None
    degree = max(1, 2 * order) << len(radicands)
    return -(degree - 1) * size[0] - size[1]


def _same_field(one: Value, other: Value) -> bool:
    """Whether two square roots are plainly rational multiples of each other."""
    if not (isinstance(one, Ratio) and isinstance(other, Ratio)):
        return False
    return exact_root(one.scale / other.scale) is not None
