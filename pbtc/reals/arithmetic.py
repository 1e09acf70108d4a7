"""Exact symbolic arithmetic on real numbers. A result that simplifies to a rational is one."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import prod
from operator import add, and_, or_

from flint import fmpz

from pbtc import limits
from pbtc.algebra.expr import Expr, check_terms
from pbtc.algebra.ratio import Ratio
from pbtc.reals.balls import sign
from pbtc.reals.nodes import (
    ONE,
    PI,
    ZERO,
    Absolute,
    Applied,
    Atom,
    OutOfRange,
    Real,
    Select,
    Sum,
    Value,
    argument_of,
    constant_part,
    monomial,
    multiple_of_pi,
    powers_of,
    ratio_of,
    varying_atoms,
)
from pbtc.reals.zero_test import exact_root, is_zero

# By Niven's theorem, these are the only rational sines of rational multiples of π up to π/2.
_RATIONAL_SINES = {
    Fraction(0): Fraction(0),
    Fraction(1, 6): Fraction(1, 2),
    Fraction(1, 2): Fraction(1),
}


def product(values: Iterable[Value]) -> Value:
    ratio, powers = ONE, dict[Atom, int]()
    for value in values:
        own = ratio_of(value)
        ratio = own if ratio is ONE else ratio if own is ONE else ratio * own
        for atom, k in powers_of(value).items():
            powers[atom] = powers.get(atom, 0) + k
        _check_bits(ratio.scale)
    return _reduced(ratio, powers)


def scaled(value: Value, scale: Fraction | int) -> Value:
    return monomial(ratio_of(value) * Ratio(Fraction(scale)), powers_of(value))


def power(value: Value, exponent: int) -> Value:
    """value ** exponent. Raises ZeroDivisionError for a negative power of 0."""
    ratio, times = ratio_of(value), abs(exponent)
    _check_bits(ratio.scale, times)
    above, below = (ratio.above, ratio.below) if exponent > 0 else (ratio.below, ratio.above)
    check_terms((len(above) + len(below)) * times)
    raised = Ratio(ratio.scale**exponent)
    if not ratio.is_constant:
        raised = Ratio.of(above * times, below * times, raised.scale)
    return _reduced(raised, {atom: k * exponent for atom, k in powers_of(value).items()})


def total(values: Iterable[Value]) -> Value:
    alike: dict[Hashable, list[Value]] = {}
    for value in values:
        for term in terms_of(value):
            alike.setdefault(term.monomial if isinstance(term, Real) else (), []).append(term)
    merged = (
        monomial(reduce(add, map(ratio_of, group)), powers_of(group[0])) if group[1:] else group[0]
        for group in alike.values()
    )
    terms = [term for term in merged if ratio_of(term).scale]
    if len(terms) < 2:
        return terms[0] if terms else ZERO
    if (common := _common_factors(terms)) != ONE:
        inverse = power(common, -1)
        return product([common, total(product([term, inverse]) for term in terms)])
    return _of_atom(Sum(terms))


def difference(left: Value, right: Value) -> Value:
    return total([left, scaled(right, -1)])


def chosen(index: Expr, options: Sequence[Value]) -> Value:
    """The real formula `options[index]`, with the index clamped to the range."""
    if index.is_constant or len(set(options)) == 1:
        return options[min(max(index.constant, 0), len(options) - 1)]
    ratios = [option for option in options if isinstance(option, Ratio)]
    if len(ratios) == len(options):
        return Ratio.chosen(index, ratios)
    return Select(index, tuple(options)).alone


def absolute(value: Value) -> Value:
    parts = [scaled(constant_part(value), sign(constant_part(value))), abs(ratio_of(value))]
    for atom, k in varying_atoms(value).items():
        size: Value = atom.alone
        if isinstance(atom, Select) and k % 2:
            size = chosen(atom.index, list(map(absolute, atom.operands)))
        elif isinstance(atom, Sum) and k % 2:
            size = Absolute(size).alone
        parts.append(power(size, k))
    return product(parts)


def sqrt(square: Value) -> Value:
    """The square root of a constant that is not negative."""
    if isinstance(square, Ratio):
        _check_bits(square.scale)
        if (root := exact_root(square.scale)) is not None:
            return Ratio(root)
    return Applied("sqrt", square).alone


def exp(value: Value) -> Value:
    if value == ZERO:
        return ONE
    scale = ratio_of(value).scale
    if (base := argument_of("log", value)) and scale.denominator == 1 and abs(scale) <= 64:
        return power(base, scale.numerator)
    return _of_atom(Applied("exp", value))


def log(value: Value) -> Value:
    """The logarithm of a positive constant. log(bᵏ) is k·log(b), so that quotients cancel."""
    if isinstance(value, Real):
        exponent = argument_of("exp", value) if value.ratio == ONE else None
        return exponent or _of_atom(Applied("log", value))
    if value == ONE:
        return ZERO
    base, times = _as_power(max(value.scale, 1 / value.scale))
    signed = times if value.scale > 1 else -times
    return Real(Ratio(Fraction(signed)), {Applied("log", Ratio(base)): 1})


def sin(value: Value) -> Value:
    return _sinusoid("sin", value, Fraction(0))


def cos(value: Value) -> Value:
    return _sinusoid("cos", value, Fraction(1, 2))


def _sinusoid(name: str, value: Value, lead: Fraction) -> Value:
    """Builds sin or cos of a real constant, reduced by symmetry so equal values share a node."""
    multiple = Fraction(0) if value == ZERO else multiple_of_pi(value)
    if multiple is None:
        side = sign(value)
        return scaled(_of_atom(Applied(name, scaled(value, side))), side if name == "sin" else 1)
    halves, rest = divmod(multiple + lead, 1)
    rest, side = min(rest, 1 - rest), -1 if halves % 2 else 1
    if rest in _RATIONAL_SINES:
        return Ratio(_RATIONAL_SINES[rest] * side)
    return scaled(Applied("sin", scaled(PI, rest)).alone, side)


def _of_atom(atom: Atom) -> Value:
    return ZERO if not atom.leaves and is_zero(atom) else atom.alone


def _reduced(ratio: Ratio, powers: dict[Atom, int]) -> Value:
    """A product in normal form: no squared root, at most one root of a rational, and one `exp`."""
    kept: dict[Atom, int] = {}
    radicals: dict[Atom, Fraction] = {}
    others: list[Value] = []
    for atom, k in powers.items():
        if isinstance(atom, Applied) and atom.name == "sqrt":
            (square,), (pairs, k) = atom.operands, divmod(k, 2)
            others += [square if pairs == 1 else power(square, pairs)] if pairs else []
            if k and isinstance(square, Ratio):
                radicals[atom] = square.scale
        if k:
            kept[atom] = k
    exponentials = {a: k for a, k in kept.items() if isinstance(a, Applied) and a.name == "exp"}
    if list(exponentials.values()) not in ([], [1]):
        kept = {atom: k for atom, k in kept.items() if atom not in exponentials}
        others.append(exp(total(scaled(a.operands[0], k) for a, k in exponentials.items())))
    if len(radicals) > 1:
        kept = {atom: k for atom, k in kept.items() if atom not in radicals}
        others.append(sqrt(Ratio(Fraction(prod(radicals.values())))))
    return product([monomial(ratio, kept), *others]) if others else monomial(ratio, kept)


def terms_of(value: Value) -> Iterable[Value]:
    """The summands of a real formula. A constant sum that multiplies a register stays whole."""
    if isinstance(value, Real) and isinstance(atom := value.only_atom, Sum):
        if value.ratio == ONE:
            return atom.operands
        if atom.leaves or value.is_constant:
            return (product([value.ratio, term]) for term in atom.operands)
    return [value]


def _common_factors(terms: list[Value]) -> Value:
    """The register-dependent factors that all the terms of a sum share."""
    if not any(term.leaves for term in terms):
        return ONE
    above = reduce(and_, (Counter(ratio_of(term).above) for term in terms))
    below = reduce(or_, (Counter(ratio_of(term).below) for term in terms))
    atoms = dict.fromkeys(atom for term in terms for atom in varying_atoms(term))
    powers = {atom: min(powers_of(term).get(atom, 0) for term in terms) for atom in atoms}
    shared = {atom: k for atom, k in powers.items() if k}
    return monomial(Ratio.of(above.elements(), below.elements()), shared)


def _as_power(number: Fraction) -> tuple[Fraction, int]:
    """Writes a rational above 1 as a perfect power: (b, k) with bᵏ = number, for the largest k."""
    parts, times, root = [fmpz(part) for part in number.as_integer_ratio()], 1, 2
    while root <= parts[0].bit_length() and parts[0].is_perfect_power():
        roots = [part.root(root) for part in parts]
        if [one**root for one in roots] == parts:
            parts, times = roots, times * root
        else:
            root += 1
    return Fraction(int(parts[0]), int(parts[1])), times


def _check_bits(scale: Fraction, times: int = 1) -> None:
    bits = max(scale.numerator.bit_length(), scale.denominator.bit_length())
    if (bits - 1) * times > 4 * limits.REAL_BITS:
        raise OutOfRange
