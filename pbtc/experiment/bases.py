"""Weighted bases whose states form a 2-design, so that a fidelity averages over them exactly.

For a prime d they are the d + 1 mutually unbiased bases. Otherwise they are those of Roy and Scott
(quant-ph/0703025), of which the unbiased ones are a special case.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement, count
from math import sqrt
from typing import NamedTuple

import numpy as np

from pbtc.circuit.flat.gates import Matrix


class Basis(NamedTuple):
    """An orthonormal basis, as the columns of `states`, and its weight in the average."""

    name: str
    weight: float
    states: Matrix


def design_bases(d: int) -> list[Basis]:
    """The computational basis `z`, and Fourier bases with phases: `x` and `y`, or `f0`, `f1`, …"""
    levels = np.arange(d)
    fourier = np.exp(2j * np.pi * np.outer(levels, levels) / d) / sqrt(d)
    if d == 2:
        phases = {"x": np.ones(2), "y": np.array([1, 1j])}
    else:
        modulus, values = _differentially_uniform(d)
        turns = (np.array(values) * a % modulus / modulus for a in range(modulus))
        phases = {f"f{a}": np.exp(2j * np.pi * own) for a, own in enumerate(turns)}
    weight = d / (d + 1) / len(phases)
    others = (Basis(name, weight, own[:, None] * fourier) for name, own in phases.items())
    return [Basis("z", 1 / (d + 1), np.eye(d, dtype=complex)), *others]


def _differentially_uniform(d: int) -> tuple[int, Sequence[int]]:
    """A small m, and f mod m for which x + y mod d and f(x) + f(y) mod m determine {x, y}."""
    pairs = [*combinations_with_replacement(range(d), 2)]
    for modulus in count(d):  # The squares always serve once no sum of two wraps round.
        powers = ([pow(base, x, modulus) for x in range(d)] for base in range(2, modulus))
        for f in [x * x % modulus for x in range(d)], *powers:
            if len({((x + y) % d, (f[x] + f[y]) % modulus) for x, y in pairs}) == len(pairs):
                return modulus, f
    raise AssertionError
