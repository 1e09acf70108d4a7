"""The fewest CNOTs that, with Ry gates between them, turn a target as each address asks.

Each CNOT negates the later angles where its control is set. So the CNOTs walk over masks of the
address, and the angles are the coefficients of those masks' parities (quant-ph/0407010). Angles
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


class Demand(NamedTuple):
    """At `address` the angle `start` must go to `end`, up to a sign that one `group` shares."""

    address: int
    start: float
    end: float
    group: int


class _Aim(NamedTuple):
    """What the angles must sum to at each address, once it is settled where the target reflects.

    `signs` are equations over GF(2) on which addresses add 1 more, and on which controls get a Z.
    """

    negated: int
    angles: Reals
    signs: dict[int, int]


@lru_cache(maxsize=4096)
def shortest(demands: tuple[Demand, ...], width: int, most: int) -> tuple[FlatGate, ...] | None:
    """Gates on the target `width`, with the address below it. None if it takes over `most`."""
    addresses = tuple(sorted({demand.address for demand in demands}))
    aims = _aims(demands, addresses, width)
    for walks in _candidates(addresses, width, frozenset(aims), most):
        found = [
            gates
            for walk in walks
            for aim in aims.get(_masks(walk)[-1], ())
            if (gates := _fitted(walk, aim, addresses, width)) is not None
        ]
        if found:
            return min(found, key=len)
    return None


def _aims(
    demands: Sequence[Demand], addresses: tuple[int, ...], width: int
) -> dict[int, list[_Aim]]:
    """By the mask at which a walk may end, whose parity says where the target is reflected."""
    held, start, end, _ = np.array(demands).T
    index = np.asarray(np.searchsorted(addresses, held))
    first = np.unique(index, return_index=True)[1]
    odd = _parities(addresses, width).T[:, index] < 0
    reflects = np.stack([odd, ~odd], axis=1)
    wanted = np.where(reflects, 0.5 - start - end, end - start)
    angles = wanted[..., first] - np.round(wanted[..., first])
    beyond = wanted - angles[..., index]
    aims: dict[int, list[_Aim]] = {}
    for mask, negated in np.argwhere(np.abs(beyond - np.round(beyond)).max(axis=2) < TOLERANCE / 3):
        leaders: dict[int, int] = {}
        equations = []
        for demand, place, extra in zip(
            demands, index.tolist(), beyond[mask, negated].tolist(), strict=True
        ):
            sign = round(extra) & 1 | demand.address << 1 | 2 << width + place
            equations.append(sign ^ leaders.setdefault(demand.group, sign))
        if (signs := _eliminated({}, equations)) is not None:
            aims.setdefault(int(mask), []).append(_Aim(int(negated), angles[mask, negated], signs))
    return aims


def _candidates(
    addresses: tuple[int, ...], width: int, ends: frozenset[int], most: int
) -> Iterator[Sequence[Walk]]:
    """Walks to try, the shortest first."""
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
    """±1 for each address and each mask."""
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
    """What is left of each parity, once multiples of that mask's are taken from it."""
    pivot = parities[np.abs(parities[:, mask]).argmax()]
    return np.asarray(parities - parities[:, mask, None] / pivot[mask] * pivot)


class _Span(NamedTuple):
    """The sums of some masks' parities. Whole `relations` say that angles are such a sum mod 1."""

    masks: list[int]  # Those that are independent.
    relations: NDArray[np.int64]
    odd_places: list[int]  # Each relation mod 2, as a mask of addresses.
    rows: NDArray[np.int64]  # With the relations, a whole matrix that has a whole inverse.


@lru_cache(maxsize=16384)
def _span(addresses: tuple[int, ...], masks: frozenset[int]) -> _Span:
    """Row reduction over the integers, by Euclid's algorithm."""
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
    walk: Walk, aim: _Aim, addresses: tuple[int, ...], width: int
) -> tuple[FlatGate, ...] | None:
    span = _span(addresses, frozenset(_masks(walk)))
    sums = (span.relations @ aim.angles).tolist()
    if any(abs(value - round(value)) > TOLERANCE / 3 for value in sums):
        return None
    more = (round(s) & 1 | odd << width + 1 for s, odd in zip(sums, span.odd_places, strict=True))
    if (signs := _eliminated(aim.signs, more)) is None:
        return None
    chosen = 1
    for top in sorted(signs):
        chosen |= ((signs[top] & chosen).bit_count() & 1) << top
    angles = aim.angles + [chosen >> width + 1 + place & 1 for place in range(len(addresses))]
    parities = _parities(addresses, width)[:, span.masks]
    if sums:
        parities, angles = span.rows @ parities, span.rows @ angles
    turns = dict(zip(span.masks, np.linalg.solve(parities, angles).tolist(), strict=True))
    gates = []
    for control, mask in zip((None, *walk), _masks(walk), strict=True):
        gates += [] if control is None else [FlatGate("x", width, (control,))]
        if angle := snapped(2 * pi * turns.pop(mask, 0.0)):
            gates.append(FlatGate("ry", width, angle=angle))
    gates += [FlatGate("x", width)] * aim.negated
    return (*gates, *(FlatGate("z", q) for q in range(width) if chosen >> q + 1 & 1))


def _eliminated(known: dict[int, int], equations: Iterable[int]) -> dict[int, int] | None:
    """Equations over GF(2) by their highest bit, or None if they clash. Bit 0 is the constant."""
    known = dict(known)
    for equation in equations:
        while (top := equation.bit_length() - 1) in known:
            equation ^= known[top]
        if equation == 1:
            return None
        if equation:
            known[top] = equation
    return known
