"""Rigorous enclosures of real constants, by Arb's ball arithmetic (python-flint)."""

import threading
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

from flint import arb, ctx, fmpq

from pbtc import limits
from pbtc.algebra.ratio import Ratio
from pbtc.reals.nodes import Applied, Atom, OutOfRange, Value, powers_of, ratio_of

_FIRST_PRECISION = 256
# Above `REAL_BITS`, since cancellation can take that many bits before any is left over.
HIGHEST_PRECISION = 4 * limits.REAL_BITS
_GUARD_BITS = 16
_lock = threading.Lock()  # Arb's precision is a setting of the whole process.


def precisions() -> Iterator[int]:
    precision = _FIRST_PRECISION
    while precision <= HIGHEST_PRECISION:
        yield precision
        precision *= 2


@lru_cache(maxsize=4)
def poisson_peaks(last: int, bits: int) -> tuple[int, ...]:
    """2^bits · m^m / (e^m m!) for m = 0..last, each to within one."""
    with _lock, ctx.workprec(bits + 2 * last.bit_length() + _GUARD_BITS):
        logs = (m * arb(m).log() - m - arb(m + 1).lgamma() for m in range(1, last + 1))
        peaks = (log.exp().mid().man_exp() for log in logs)
        return 1 << bits, *(int(mantissa) << bits >> -int(power) for mantissa, power in peaks)


def ball(value: Value, precision: int) -> arb:
    """An Arb ball that contains a real constant, from arithmetic with `precision` bits."""
    with _lock, ctx.workprec(precision):
        # An explicit stack, as a chain of constants can be deeper than Python's.
        stack = list(powers_of(value))
        while stack:
            atom = stack.pop()
            if precision in atom.balls:
                continue
            inner = (one for operand in atom.operands for one in powers_of(operand))
            if missing := [one for one in inner if precision not in one.balls]:
                stack += [atom, *missing]
            else:
                atom.balls[precision] = _of_atom(atom, precision)
        return _of_product(ratio_of(value), powers_of(value), precision)


def rounded(value: Value, bits: int) -> tuple[int, int]:
    """Rounds a real constant to (m, e), with m·2^e within a relative 2^−bits of it."""
    for precision in precisions():
        if precision < bits + _GUARD_BITS:
            continue
        if (found := ball(value, precision)).rel_accuracy_bits() >= bits + _GUARD_BITS:
            mantissa, exponent = map(int, found.mid().man_exp())
            # To nearest, so that a short dyadic such as cos²(π/4) comes out exact.
            dropped = max(0, mantissa.bit_length() - bits - 2)
            return mantissa + (1 << dropped >> 1) >> dropped, exponent + dropped
    raise OutOfRange


def sign(value: Value) -> int:
    """The sign of a real constant, decided by ball arithmetic at rising precision."""
    signed = ratio_of(value).scale.numerator
    for atom, power in powers_of(value).items():
        if power % 2 and not (isinstance(atom, Applied) and atom.name in ("sqrt", "exp", "pi")):
            signed = rounded(value, 1)[0]
            break
    return (signed > 0) - (signed < 0)


def dyadic(mantissa: int, exponent: int) -> Fraction:
    if abs(exponent) > 2 * limits.REAL_BITS:
        raise OutOfRange
    return Fraction(mantissa << exponent) if exponent > 0 else Fraction(mantissa, 1 << -exponent)


def log2_above(exact: arb) -> int:
    """An exponent e with |exact| < 2^e, for a ball's radius or midpoint."""
    mantissa, exponent = exact.man_exp()
    return int(exponent) + int(mantissa).bit_length()


def _of_product(ratio: Ratio, powers: Mapping[Atom, int], precision: int) -> arb:
    result = arb(fmpq(*ratio.scale.as_integer_ratio()))
    for atom, power in powers.items():
        result *= atom.balls[precision] if power == 1 else atom.balls[precision] ** power
    return result


def _of_atom(atom: Atom, precision: int) -> arb:
    operands = [_of_product(ratio_of(o), powers_of(o), precision) for o in atom.operands]
    if not isinstance(atom, Applied):
        return sum(operands, arb())
    result: arb = getattr(arb, atom.name)(*operands)
    return result
