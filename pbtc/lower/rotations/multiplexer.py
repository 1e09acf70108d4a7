"""Multiplexed rotations: exact, address-dependent, and with at most one Ry for each address.

This is the uniformly controlled rotation of Möttönen et al. (quant-ph/0407010).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbtc.circuit.gadgets import Multiplexer, multiplexed_ry, walsh_expansion
from pbtc.circuit.gates import Qubit, snapped
from pbtc.lower.building.bits import Bit, Not, qubit_of
from pbtc.lower.building.builder import Builder

MOST_BITS = 16

_NOISE = 2e-15
_MOST_IN_LINE = 8

Terms = dict[int, float]


def walsh_terms(addresses: Any, radians: Any, width: int) -> Terms:
    """The Walsh–Hadamard coefficients of `radians`, by mask: the multiplexer's rotation angles.

    Addresses that are not listed are don't-cares, and get whatever is cheapest.
    """
    values, given = np.zeros(1 << width), np.zeros(1 << width, bool)
    values[addresses], given[addresses] = radians, True
    terms, _ = walsh_expansion(values, given, _NOISE)
    return {int(mask): float(terms[mask]) for mask in np.flatnonzero(abs(terms) > _NOISE)}


def multiplex(
    builder: Builder, target: Qubit, terms: Terms, address: Sequence[Bit], control: Bit
) -> None:
    """Applies a controlled multiplexed Ry(2θ), given the Walsh coefficients `terms` of θ."""
    if control is not True:
        top = 1 << len(address)
        halves = {mask: angle / 2 for mask, angle in terms.items()}
        terms = halves | {mask | top: -half for mask, half in halves.items()}
        address = [*address, control]
    qubits, merged = _on_qubits(terms, address)
    masks = sorted((mask for mask in merged if snapped(2 * merged[mask])), key=_gray_rank)
    angles = [snapped(2 * merged[mask]) for mask in masks]
    if len(masks) > _MOST_IN_LINE and len(qubits) < 63:
        builder.apply(Multiplexer(tuple(masks), tuple(angles)), qubits, [target])
    else:
        builder.body += multiplexed_ry(masks, angles, qubits, target)


def _on_qubits(terms: Terms, address: Sequence[Bit]) -> tuple[list[Qubit], Terms]:
    """Folds constant, negated and repeated address bits into the Walsh coefficients."""
    qubits = list(dict.fromkeys(qubit_of(bit) for bit in address if not isinstance(bit, bool)))
    moves = [0 if isinstance(bit, bool) else 1 << qubits.index(qubit_of(bit)) for bit in address]
    flips = sum(1 << i for i, bit in enumerate(address) if bit is True or isinstance(bit, Not))
    merged: Terms = {}
    for mask, angle in terms.items():
        new = 0
        for place, move in enumerate(moves):
            new ^= move * (mask >> place & 1)
        merged[new] = merged.get(new, 0.0) + angle * (-1) ** (mask & flips).bit_count()
    return qubits, merged


def _gray_rank(mask: int) -> int:
    rank = 0
    while mask:
        rank, mask = rank ^ mask, mask >> 1
    return rank
