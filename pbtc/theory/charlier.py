"""The weight of EPR pairs on each eigenvalue t = d + content of ρ, without listing diagrams.

With a Poisson number of ports, of mean d a, the λ_i + d − i are d fermions in the lowest Charlier
functions. Their current from t − 1 to t is the Christoffel–Darboux kernel there. One coefficient of
its series in a is the probability that cell n has the eigenvalue t: a binomial term times a
polynomial of degree 2d − 2 in t. The polynomial cancels heavily, so it is kept in integers.
"""

from collections.abc import Callable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from itertools import zip_longest
from math import comb, factorial, perm, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.dimensions import Floats

# The probabilities sum to 1, so with this many digits a subtraction tells what the tails hold.
_PRECISE = Context(prec=70, Emin=MIN_EMIN, Emax=MAX_EMAX)
_TAILS = Decimal("1e-50")


def epr_eigenvalue_weights(n: int, d: int) -> tuple[NDArray[np.int64], Floats, float]:
    """Eigenvalues t of the PGM's operator ρ, n EPR pairs' weight on each, and a bound on the rest.

    The weight is n / (d t) times the probability that cell n has t.
    """
    weights, left, rest = {}, Decimal(1), 0.0
    with localcontext(_PRECISE):
        polynomial = _polynomial(n, d)
        for t, binomial in _binomials(n, d):
            if left < _TAILS:
                rest = float(_TAILS) * n
                break
            if probability := binomial * polynomial(t):
                weights[t] = float(probability * n / (d * t))
                left -= probability
    eigenvalues = sorted(weights)
    return np.array(eigenvalues), np.array([weights[t] for t in eigenvalues]), rest


def _binomials(n: int, d: int) -> Iterator[tuple[int, Decimal]]:
    """Each eigenvalue t, outwards from the mean, with the binomial factor of its probability.

    That is (n − 1)! (d − 1)^(n−d+1−t) / (dⁿ (d − 1)! (t − 1)! (n + d − 1 − t)!).
    """
    mean, top = d + (n - 1) // d, n + d - 1
    first = Decimal(d - 1) ** (n - d + 1 - mean) / Decimal(d) ** n / factorial(d - 1)
    first *= prod(map(Decimal, range(top - mean + 1, n))) / prod(
        map(Decimal, range(1, mean)), start=Decimal(1)
    )

    def rising(term: Decimal) -> Iterator[tuple[int, Decimal]]:
        for t in range(mean, top + 1):
            yield t, term
            term = term * (top - t) / (t * (d - 1))

    def falling(term: Decimal) -> Iterator[tuple[int, Decimal]]:
        for t in range(mean - 1, max(0, d - n), -1):
            term = term * (t * (d - 1)) / (top - t)
            yield t, term

    for both in zip_longest(rising(first), falling(first)):
        yield from filter(None, both)


def _polynomial(n: int, d: int) -> Callable[[int], int]:
    """The probability's polynomial factor, by Newton interpolation at t = 1..2d − 1."""
    differences = np.array([_kernel_term(n, d, t) for t in range(1, 2 * d)], dtype=object)
    coefficients = []
    for order in range(1, 2 * d):
        coefficients.append((order, differences[0]))
        differences = np.diff(differences) // order

    def at(t: int) -> int:
        value = 0
        for node, coefficient in reversed(coefficients):
            value = value * (t - node) + coefficient
        return value

    return at


def _kernel_term(n: int, d: int, t: int) -> int:
    """The Christoffel–Darboux kernel at (t − 1, t), de-Poissonised to exactly n ports."""
    kernel = np.convolve(_charlier(d, t), _charlier(d - 1, t - 1))
    kernel -= np.convolve(_charlier(d - 1, t), _charlier(d, t - 1))
    total, falling = 0, 1
    for power, coefficient in enumerate(kernel[:-1]):
        total = total * (d - 1) + coefficient * falling
        falling *= n + d - 1 - t - power
    return total


def _charlier(degree: int, x: int) -> Any:
    """The monic Charlier polynomial at x, as coefficients of the powers of its parameter a."""
    terms = [(-1) ** i * comb(degree, i) * perm(x, degree - i) for i in range(degree + 1)]
    return np.array(terms, dtype=object)
