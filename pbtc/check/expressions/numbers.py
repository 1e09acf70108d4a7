"""Arithmetic on integers, fractions and square roots."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import isqrt
from typing import TypeVar

from pbtc import limits
from pbtc.algebra import operators as op
from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import ONE, Cell, Expr, Kind, Var, check_terms
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.check.expressions.formulas import check_denominators
from pbtc.check.state.frame import Frame
from pbtc.check.state.values import Number, wrong_kind
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program.statements import Root

N = TypeVar("N", Expr, Ratio)

_BITWISE = {"&": Kind.AND, "|": Kind.OR, "^": Kind.XOR}
_SHIFTS = {"<<": Kind.LEFT, ">>": Kind.RIGHT}
_ROOT_BITS = 96
_LARGEST_POWER = 64


class NoFormula(PbtError):
    """A function of a register that no gates work out, though a list of its values would."""


class ListCounter(Var):
    """The counter of a long list, whose formula is worked out for each value when compiling."""

    __slots__ = ()


def _is_listed(value: Expr) -> bool:
    return all(isinstance(leaf, ListCounter) for leaf in value.leaves)


def modular_power(base: Number, exponent: Number, modulus: Number) -> Expr | None:
    """base ** exponent % modulus with no large power, if all three are known when compiling."""
    if not (isinstance(base, Expr) and isinstance(exponent, Expr) and isinstance(modulus, Expr)):
        return None
    if base.terms or modulus.terms or not modulus.constant or not _is_listed(exponent):
        return None
    low, high = Knowledge().interval(exponent)
    if low < 0 or high - low >= limits.LIST_LENGTH:
        return None
    powers = [pow(base.constant, low, modulus.constant)]
    for _ in range(high - low):
        powers.append(powers[-1] * base.constant % modulus.constant)
    return op.entry(exponent - low, tuple(powers))


def simplest(ratio: Ratio) -> Expr | Ratio:
    return ratio.numerator if not ratio.below and ratio.scale.denominator == 1 else ratio


def of_fraction(value: Fraction | int) -> Expr | Ratio:
    return simplest(Ratio(Fraction(value)))


def as_ratio(number: Number, span: Span) -> Ratio:
    if isinstance(number, Expr):
        return Ratio.of([number])
    if isinstance(number, Ratio):
        return number
    if not number.square.is_constant:
        hint = "give the square: `cos2`, `sin2` and `weights` take squared amplitudes"
        raise NoFormula(*wrong_kind("a rational formula", number, span, hint).diagnostics)
    above, below = number.square.scale.as_integer_ratio()
    root = Fraction(isqrt(above * below << 2 * _ROOT_BITS), below << _ROOT_BITS)
    return Ratio(number.sign * root)


def as_integer(number: Number, span: Span, hint: str = "`//` divides and rounds down") -> Expr:
    if isinstance(number, Root) and number.square.is_constant:
        number = simplest(as_ratio(number, span))
    if not isinstance(number, Expr):
        hint = "round it down with `floor(…)`" if isinstance(number, Root) else hint
        raise wrong_kind("an integer", number, span, hint)
    return number


def as_root(frame: Frame, number: Number, span: Span) -> Root:
    if isinstance(number, Root):
        return number
    ratio = as_ratio(number, span)
    sign = -1 if ratio.scale < 0 else 1
    for factor in ratio.above + ratio.below:
        low, high = frame.known.tight(factor)
        if low < 0 < high:
            message = "the sign of this amplitude depends on a register"
            raise error(Code.BAD_FORMULA, message, span, help="branch on the sign with `if`")
        sign *= -1 if low < 0 else 1
    return Root(sign, ratio * ratio)


def fraction_of(number: Number, span: Span) -> Fraction:
    ratio = as_ratio(number, span)
    if not ratio.is_constant:
        raise NoFormula(*not_constant(ratio, span).diagnostics)
    return ratio.scale


def check_fits_qsharp(value: Expr, what: str, span: Span) -> None:
    """Refuses a formula of counters that would overflow in Q#. Its loop may then be unrolled."""
    if not fits_int64(value):
        raise error(Code.RANGE, f"{what} does not fit in 62 bits", span)


def not_constant(value: Expr | Ratio, span: Span) -> PbtError:
    names = sorted({leaf.name for leaf in value.leaves})
    message = f"this must be known when compiling, but it depends on `{'`, `'.join(names)}`"
    hint = "a register has no one value then: loop over its values, with an `if` for each"
    quantum = any(isinstance(leaf, Cell) for leaf in value.leaves)
    return error(Code.NOT_CONSTANT, message, span, help=hint if quantum else None)


def negative(number: Number) -> Number:
    return Root(-number.sign, number.square) if isinstance(number, Root) else -number


def total(numbers: Sequence[Number], span: Span) -> Number:
    whole = Expr.sum(number for number in numbers if isinstance(number, Expr))
    rest = [as_ratio(number, span) for number in numbers if not isinstance(number, Expr)]
    if not rest:
        return bounded(whole, span)
    return simplest(reduce(lambda a, b: bounded(a + b, span), rest, Ratio.of([whole])))


def product(frame: Frame, numbers: Sequence[Number], span: Span) -> Number:
    if any(isinstance(number, Root) for number in numbers):
        roots = [as_root(frame, number, span) for number in numbers]
        square = product(frame, [root.square for root in roots], span)
        return Root((-1) ** sum(root.sign < 0 for root in roots), as_ratio(square, span))
    scale = Fraction(1)
    above: list[Expr] = []
    below: list[Expr] = []
    for number in numbers:
        if isinstance(number, Expr) and number.terms:
            above.append(number)
            continue
        ratio = as_ratio(number, span)
        above += ratio.above
        below += ratio.below
        scale = bounded(Ratio(scale * ratio.scale), span).scale
    _check_widths(above, span)
    return simplest(bounded(Ratio.of(above, below, scale), span))


def _check_widths(operands: Sequence[Expr], span: Span) -> None:
    """Refuses two very wide operands, since the gates grow with the product of their widths."""
    most = limits.MULTIPLIED_BITS
    wide = [
        operand
        for operand in operands
        if any(isinstance(leaf, Cell) and leaf.width > most for leaf in operand.leaves)
    ]
    if len(wide) > 1:
        message = f"this multiplies or divides two registers of more than {most} qubits"
        raise error(Code.LIMIT, message, span, help="write it as a loop of controlled additions")


def reciprocal(number: Number, span: Span) -> Number:
    ratio = number.square if isinstance(number, Root) else as_ratio(number, span)
    # Were a list's counter to cancel, the item at which it is zero would go unnoticed.
    listed = (factor for factor in ratio.above if _is_listed(factor))
    if not ratio.scale or not all(Knowledge().proves(1 - op.is_zero(f)) for f in listed):
        raise error(Code.ZERO_DIVISOR, "this divides by zero", span)
    flipped = Ratio(1 / ratio.scale, ratio.below, ratio.above)
    return Root(number.sign, flipped) if isinstance(number, Root) else flipped


def binary(frame: Frame, sign: str, left: Number, right: Number, span: Span, at: Span) -> Number:
    """The value of `left sign right`. `span` is the whole's, and `at` the right operand's."""
    if sign == "*":
        return product(frame, [left, right], span)
    if sign == "/":
        return product(frame, [left, reciprocal(right, at)], span)
    if sign == "**":
        return _power(frame, left, right, span, at)
    if sign in _BITWISE:
        hint = f"`{sign}` acts on the bits of integers; a power is written `**`"
        return op.bitwise(_BITWISE[sign], as_integer(left, span, hint), as_integer(right, at, hint))
    left, right = as_integer(left, span), as_integer(right, at)
    if sign in _SHIFTS:
        return _shifted(frame, _SHIFTS[sign], left, right, span, at)
    if right == Expr(0):
        raise error(Code.ZERO_DIVISOR, "this divides by zero", at)
    _check_widths([left, right], span)
    frame.demand(
        1 - op.is_zero(right),
        f"`{at.text}` is not zero",
        lambda: error(
            Code.ZERO_DIVISOR,
            f"the divisor `{at.text}` may be zero",
            at,
            help=f"give it a type without zero, or write `assume {at.text} != 0` first",
        ),
        at,
    )
    return (op.quotient if sign == "//" else op.remainder)(left, right)


def _shifted(frame: Frame, kind: Kind, value: Expr, places: Expr, span: Span, at: Span) -> Expr:
    if places.is_classical and not _is_listed(places):
        raise not_constant(places, at)  # Its loop is unrolled, since a known shift takes no gate.
    most, verb = limits.INTEGER_BITS, "is" if places.is_constant else "may be"
    hint = f"narrow its type, or write `assume 0 <= {at.text} <= …` first" if places.terms else None
    negative = error(Code.RANGE, f"the shift `{at.text}` {verb} negative", at, help=hint)
    frame.demand(
        op.at_least(places, 0), f"`{at.text}` is not negative", lambda: negative, at, bool(hint)
    )
    if kind is Kind.LEFT or frame.known.interval(op.absolute(value))[1] >> most:
        message = f"the shift `{at.text}` {verb} over {most:,} places"
        large = error(Code.LIMIT, message, at, help=hint or "use smaller numbers")
        claim = f"`{at.text}` is at most {most:,}"
        frame.demand(op.at_least(Expr(most), places), claim, lambda: large, at, promisable=False)
    return bounded(op.shifted(kind, value, places), span)


def compare(frame: Frame, sign: str, left: Number, right: Number, span: Span) -> Expr:
    gap: Number
    if isinstance(left, Expr) and isinstance(right, Expr):
        gap = left - right
    else:
        sides = [as_ratio(side, span) for side in (left, right)]
        check_denominators(frame, [r for r in sides if any(f.cells for f in r.below)], span)
        frame.needs(op.all_of(1 - op.is_zero(f) for side in sides for f in side.below), span)
        gap = total([left, negative(right)], span)
    if not isinstance(gap, Expr):
        ratio = as_ratio(gap, span)
        signs = [] if sign in ("==", "!=") else [_sign(frame, factor) for factor in ratio.below]
        gap = op.product([ratio.numerator, *signs])
    if sign in ("==", "!="):
        truth = op.is_zero(gap)
    else:
        truth = op.is_negative(gap if sign in ("<", ">=") else -gap)
    return frame.decide(truth if sign in ("==", "<", ">") else 1 - truth)


def choice(index: Expr, options: Sequence[Number], span: Span) -> Number:
    if all(isinstance(option, Expr) for option in options):
        return op.select(index, [as_integer(option, span) for option in options])
    if len(set(options)) == 1:
        return options[0]
    ratios = [as_ratio(option, span) for option in options]
    above = op.select(index, [ratio.numerator for ratio in ratios])
    return simplest(Ratio.of([above], [op.select(index, [r.denominator for r in ratios])]))


def bounded(number: N, span: Span) -> N:
    if isinstance(number, Expr):
        parts = [number.constant, *(factor for _, factor in number.terms)]
    else:
        parts = list(number.scale.as_integer_ratio())
        check_terms(len(number.above) + len(number.below))
    if max(part.bit_length() for part in parts) > limits.INTEGER_BITS:
        raise too_large(span)
    return number


def too_large(span: Span) -> PbtError:
    message = f"this number has more than {limits.INTEGER_BITS:,} bits"
    return error(
        Code.LIMIT, message, span, help="use smaller numbers, or cancel common factors first"
    )


def _sign(frame: Frame, factor: Expr) -> Expr:
    low, high = frame.known.tight(factor)
    return ONE if low >= 0 else -ONE if high <= 0 else factor


def _power(frame: Frame, base: Number, exponent: Number, span: Span, at: Span) -> Number:
    hint = "write `sqrt(x)` for a square root, or `exp(k * log(x))` if x is known when compiling"
    power = int(fraction_of(as_integer(exponent, at, hint), at))
    if power < 0:
        base, power = reciprocal(base, span), -power
    if not isinstance(base, Root) and as_ratio(base, span).is_constant:
        value = fraction_of(base, span)
        bits = max(part.bit_length() for part in value.as_integer_ratio()) - 1
        if bits * power > limits.INTEGER_BITS:
            raise too_large(span)
        return simplest(bounded(Ratio(value**power), span))
    if power > _LARGEST_POWER:
        message = f"a register can be raised to at most the power {_LARGEST_POWER}"
        raise error(Code.LIMIT, message, at, help="name a smaller power with `let`")
    return product(frame, [base] * power, span)
