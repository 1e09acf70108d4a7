"""Synthesis of a multiplexed Ry with the fewest CNOTs, when only some addresses occur.

Each CNOT negates the later angles where its control is set. So the CNOTs are a *walk* on the
hypercube of address masks, and the angles are Walsh coefficients (quant-ph/0407010). Angles
here are those of the real vector (cos, sin), in units of π, so that adding 1 is a change of sign.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate, product
from math import pi
from operator import xor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import TOLERANCE, FlatGate, snapped

# By the address's width: every walk of up to so many CNOTs is tried.
_SHORT = {0: 0, 1: 2, 2: 4, 3: 5, 4: 5}
_BEAM_WORK = 512  # A search keeps so many walks at a time, divided by the addresses.

Walk = tuple[int, ...]
Reals = NDArray[np.float64]


class Constraint(NamedTuple):
    """At `address` the angle `start` must go to `end`, up to a sign that one `group` shares."""

    address: int
    start: float
    end: float
    group: int


class _Totals(NamedTuple):
    """The total rotation wanted at each address, given where the CNOTs flip the target.

    `signs` are equations over GF(2) on which addresses add 1 more, and on which controls get a Z.
    """

    negated: int
    angles: Reals
    signs: dict[int, int]


@lru_cache(maxsize=4096)
def shortest(
    constraints: tuple[Constraint, ...], width: int, most: int
) -> tuple[FlatGate, ...] | None:
    """The shortest multiplexer, with address qubits below `width`. None if over `most` CNOTs."""
    addresses = tuple(sorted({constraint.address for constraint in constraints}))
    totals = _totals(constraints, addresses, width)
    for walks in _candidates(addresses, width, frozenset(totals), most):
        found = [
            gates
            for walk in walks
            for total in totals.get(_masks(walk)[-1], ())
            if (gates := _fitted(walk, total, addresses, width)) is not None
        ]
        if found:
            return min(found, key=len)
    return None


def _totals(
    constraints: Sequence[Constraint], addresses: tuple[int, ...], width: int
) -> dict[int, list[_Totals]]:
    """The feasible totals for each mask at which a walk may end, whose parity flips the target."""
    held, start, end, _ = np.array(constraints).T
    index = np.asarray(np.searchsorted(addresses, held))
    first = np.unique(index, return_index=True)[1]
    odd = _parities(addresses, width).T[:, index] < 0
    reflects = np.stack([odd, ~odd], axis=1)
    wanted = np.where(reflects, 0.5 - start - end, end - start)
    angles = wanted[..., first] - np.round(wanted[..., first])
    beyond = wanted - angles[..., index]
    totals: dict[int, list[_Totals]] = {}
    for mask, negated in np.argwhere(np.abs(beyond - np.round(beyond)).max(axis=2) < TOLERANCE / 3):
        leaders: dict[int, int] = {}
        equations = []
        for constraint, place, extra in zip(
            constraints, index.tolist(), beyond[mask, negated].tolist(), strict=True
        ):
            sign = round(extra) & 1 | constraint.address << 1 | 2 << width + place
            equations.append(sign ^ leaders.setdefault(constraint.group, sign))
        if (signs := _eliminated({}, equations)) is not None:
            totals.setdefault(int(mask), []).append(
                _Totals(int(negated), angles[mask, negated], signs)
            )
    return totals


def _candidates(
    addresses: tuple[int, ...], width: int, ends: frozenset[int], most: int
) -> Iterator[Sequence[Walk]]:
    """The CNOT sequences to try, in batches of one length, the shortest first."""
    if not ends:
        return
    short = _SHORT.get(width, width)
    for length in range(width, min(most, short) + 1):
        yield _walks(width, length) if width in _SHORT else [tuple(range(width))]
    if most > short and most >= len(addresses) - 1:
        walk = _spanning_walk(addresses, width, ends)
        yield [walk] if len(walk) <= most else []


@cache
def _walks(width: int, length: int) -> list[Walk]:
    """One walk that uses every control for each set of masks and each end."""
    every = (walk for walk in product(range(width), repeat=length) if len(set(walk)) == width)
    return list({(frozenset(_masks(walk)), _masks(walk)[-1]): walk for walk in every}.values())


@lru_cache(maxsize=4096)
def _masks(walk: Walk) -> tuple[int, ...]:
    return tuple(accumulate((1 << control for control in walk), xor, initial=0))


@lru_cache(maxsize=256)
def _parities(addresses: tuple[int, ...], width: int) -> NDArray[np.int64]:
    """The Walsh matrix: (−1)^parity, for each address and each mask."""
    shared = np.array(addresses)[:, None] & np.arange(1 << width)
    return np.where(np.bitwise_count(shared) & 1, -1, 1)


@lru_cache(maxsize=1024)
def _spanning_walk(addresses: tuple[int, ...], width: int, ends: frozenset[int]) -> Walk:
    """A short walk whose parities give any angles at these addresses, by a beam search."""
    masks = np.arange(1 << width)
    distances = np.bitwise_count(masks[:, None] ^ masks).astype(int)
    to_end = distances[:, sorted(ends)].min(axis=1)
    beam: list[tuple[Walk, frozenset[int], Reals]]
    beam = [((), frozenset([0]), _outside(_parities(addresses, width).astype(float), 0))]
    while True:
        # A beam can circle beside a last mask that is far from every end. No useful walk is this
        # long, so from here a mask more outranks any distance, which ends the search.
        gain = 2 if len(beam[0][0]) < 2 * len(addresses) + 4 * width else 2 * width
        options: dict[tuple[frozenset[int], int], tuple[int, Walk, Reals, bool]] = {}
        for walk, spanning, rest in beam:
            here, adds = _masks(walk)[-1], np.asarray((np.abs(rest) > 1e-9).any(axis=0))
            lacking = len(addresses) - len(spanning)
            if not lacking and here in ends:
                return walk
            near = here ^ 1 << np.arange(width)
            away = distances[near][:, adds].min(axis=1) if lacking else to_end[near]
            away = np.where(adds[near] & (lacking == 1), to_end[near], away).tolist()
            for control, there in enumerate(near.tolist()):
                more = spanning | {there} if adds[there] else spanning
                score = away[control] - gain * len(more)
                options[more, there] = (score, (*walk, control), rest, more is not spanning)
        best = sorted(options.items(), key=lambda option: option[1][0])
        beam = [
            (walk, more, _outside(rest, there) if added else rest)
            for (more, there), (_, walk, rest, added) in best[
                : max(1, _BEAM_WORK // len(addresses))
            ]
        ]


def _outside(parities: Reals, mask: int) -> Reals:
    """One step of Gaussian elimination: the Walsh columns, reduced by that of `mask`."""
    pivot = parities[np.abs(parities[:, mask]).argmax()]
    return np.asarray(parities - parities[:, mask, None] / pivot[mask] * pivot)


class _Span(NamedTuple):
    """The span of some Walsh columns. Angles lie in it, mod 1, if they meet the `relations`."""

    masks: list[int]  # Those that are independent.
    relations: NDArray[np.int64]
    odd_places: list[int]  # Each relation mod 2, as a mask of addresses.
    rows: NDArray[np.int64]  # With the relations, a unimodular matrix.


@lru_cache(maxsize=16384)
def _span(addresses: tuple[int, ...], masks: frozenset[int]) -> _Span:
    """The masks' span, from row reduction over the integers, by Euclid's algorithm."""
    count, ordered = len(addresses), sorted(masks)
    rows = [
        [1 - 2 * ((address & mask).bit_count() & 1) for mask in ordered]
        + [int(place == other) for other in range(count)]
        for place, address in enumerate(addresses)
    ]
    independent, pivots = [], []
    for column, mask in enumerate(ordered):
        while len(live := [row for row in rows if row[column]]) > 1:
            pivot = min(live, key=lambda row: abs(row[column]))
            for row in live:
                if row is not pivot:
                    times = row[column] // pivot[column]
                    row[:] = [a - times * b for a, b in zip(row, pivot, strict=True)]
        if live:
            rows.remove(live[0])
            pivots.append(live[0][-count:])
            independent.append(mask)
    relations = [row[-count:] for row in rows]
    odd = [sum((entry & 1) << place for place, entry in enumerate(row)) for row in relations]
    return _Span(independent, np.array(relations, int).reshape(-1, count), odd, np.array(pivots))


def _fitted(
    walk: Walk, total: _Totals, addresses: tuple[int, ...], width: int
) -> tuple[FlatGate, ...] | None:
    """The gates of a walk whose Ry angles give the totals. None if no angles do."""
    span = _span(addresses, frozenset(_masks(walk)))
    sums = (span.relations @ total.angles).tolist()
    if any(abs(value - round(value)) > TOLERANCE / 3 for value in sums):
        return None
    more = (round(s) & 1 | odd << width + 1 for s, odd in zip(sums, span.odd_places, strict=True))
    if (signs := _eliminated(total.signs, more)) is None:
        return None
    chosen = 1
    for top in sorted(signs):
        chosen |= ((signs[top] & chosen).bit_count() & 1) << top
    angles = total.angles + [chosen >> width + 1 + place & 1 for place in range(len(addresses))]
    parities = _parities(addresses, width)[:, span.masks]
    if sums:
        parities, angles = span.rows @ parities, span.rows @ angles
    coefficients = dict(zip(span.masks, np.linalg.solve(parities, angles).tolist(), strict=True))
    gates = []
    for control, mask in zip((None, *walk), _masks(walk), strict=True):
        gates += [] if control is None else [FlatGate("x", width, (control,))]
        if angle := snapped(2 * pi * coefficients.pop(mask, 0.0)):
            gates.append(FlatGate("ry", width, angle=angle))
    gates += [FlatGate("x", width)] * total.negated
    return (*gates, *(FlatGate("z", q) for q in range(width) if chosen >> q + 1 & 1))


def _eliminated(known: dict[int, int], equations: Iterable[int]) -> dict[int, int] | None:
    """Gaussian elimination over GF(2), with bit 0 as the constant. None if inconsistent."""
    known = dict(known)
    for equation in equations:
        while (top := equation.bit_length() - 1) in known:
            equation ^= known[top]
        if equation == 1:
            return None
        if equation:
            known[top] = equation
    return known
