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

from pbtc.circuit.flat.gates import TOLERANCE, FlatGate, Gates, Reals, snapped

# By the address's width: every walk of up to so many CNOTs is tried.
_SHORT = {0: 0, 1: 2, 2: 4, 3: 5, 4: 5}
_BEAM_WORK = 512  # A search keeps so many walks at a time, divided by the addresses.

Walk = tuple[int, ...]
Addresses = tuple[int, ...]
Integers = NDArray[np.int64]


class Constraint(NamedTuple):
    """A rotation that a multiplexer must do: at `address`, from angle `start` to `end`.

    It may also negate the state, if it does so for all the constraints of one `group`.
    """

    address: int
    start: float
    end: float
    group: int


class _Totals:
    """The total rotation that each address needs, for each parity that the CNOTs may end on.

    The CNOTs flip the target where a mask of the address has odd parity, or after a final X where
    it has even parity. Arrays are indexed by that mask, and then by whether there is the X.
    """

    def __init__(self, constraints: Sequence[Constraint], addresses: Addresses, width: int) -> None:
        held, start, end, _ = np.array(constraints).T
        index = np.asarray(np.searchsorted(addresses, held))
        odd = _parities(addresses, width).T[:, index] < 0
        wanted = np.where(np.stack([odd, ~odd], axis=1), 0.5 - start - end, end - start)
        own = wanted[..., np.unique(index, return_index=True)[1]]
        self.angles = own - np.round(own)
        beyond = wanted - self.angles[..., index]
        whole = np.round(beyond)
        self.is_feasible = np.abs(beyond - whole).max(axis=2) < TOLERANCE / 3
        self._is_negated = whole.astype(np.int64) & 1
        # The sign equations differ between endings only in their constants, so they are solved
        # once. Below its unknowns, each carries the set of constraints whose constants it sums.
        self._count = count = len(constraints)
        self._signs: dict[int, int] = {}
        leaders: dict[int, int] = {}
        for number, (constraint, place) in enumerate(zip(constraints, index.tolist(), strict=True)):
            sign = (constraint.address | 1 << width + place) << count | 1 << number
            sign ^= leaders.setdefault(constraint.group, sign)
            while (top := sign.bit_length() - count) in self._signs:
                sign ^= self._signs[top]
            if top > 0:
                self._signs[top] = sign
            elif sign:
                summed = [place for place in range(count) if sign >> place & 1]
                self.is_feasible &= self._is_negated[..., summed].sum(axis=2) % 2 == 0

    def signs(self, mask: int, negated: int) -> dict[int, int]:
        """Equations over GF(2) on which controls get a Z, and which addresses rotate by 2π more."""
        bits = np.packbits(self._is_negated[mask, negated], bitorder="little")
        constants = int.from_bytes(bits.tobytes(), "little")
        return {
            top: sign >> self._count << 1 | (sign & constants).bit_count() & 1
            for top, sign in self._signs.items()
        }


@lru_cache(maxsize=4096)
def shortest(constraints: tuple[Constraint, ...], width: int, most: int) -> Gates | None:
    """The multiplexed Ry with the fewest CNOTs that meets the constraints, if at most `most`."""
    addresses = tuple(sorted({constraint.address for constraint in constraints}))
    totals = _Totals(constraints, addresses, width)
    ends = frozenset(np.flatnonzero(totals.is_feasible.any(axis=1)).tolist())
    for walks in _candidates(addresses, width, ends, most):
        spans = _spans(addresses, width, walks)
        sums = totals.angles[spans.ends] @ spans.relations
        is_met = np.abs(sums - np.round(sums)).max(axis=2) <= TOLERANCE / 3
        feasible = np.argwhere(is_met & totals.is_feasible[spans.ends]).tolist()
        if found := [g for at, x in feasible if (g := _fitted(spans, at, totals, x)) is not None]:
            return min(found, key=len)
    return None


def _candidates(
    addresses: Addresses, width: int, ends: frozenset[int], most: int
) -> Iterator[tuple[Walk, ...]]:
    """The CNOT sequences to try, in batches of one length, the shortest first."""
    if not ends:
        return
    short = _SHORT.get(width, width)
    for length in range(width, min(most, short) + 1):
        yield _walks(width, length) if width in _SHORT else (tuple(range(width)),)
    if most > short and most >= len(addresses) - 1:
        walk = _spanning_walk(addresses, width, ends)
        yield from [(walk,)] * (len(walk) <= most)


@cache
def _walks(width: int, length: int) -> tuple[Walk, ...]:
    """The CNOT sequences of one length that use every control, without equivalent ones."""
    every = (walk for walk in product(range(width), repeat=length) if len(set(walk)) == width)
    return tuple({(frozenset(_masks(walk)), _masks(walk)[-1]): walk for walk in every}.values())


@lru_cache(maxsize=4096)
def _masks(walk: Walk) -> tuple[int, ...]:
    return tuple(accumulate((1 << control for control in walk), xor, initial=0))


@lru_cache(maxsize=256)
def _parities(addresses: Addresses, width: int) -> Integers:
    """The Walsh matrix: (−1)^parity, for each address and each mask."""
    shared = np.array(addresses)[:, None] & np.arange(1 << width)
    return np.where(np.bitwise_count(shared) & 1, -1, 1)


@lru_cache(maxsize=1024)
def _spanning_walk(addresses: Addresses, width: int, ends: frozenset[int]) -> Walk:
    """A short CNOT sequence that lets a multiplexer reach any angles, by a beam search."""
    masks = np.arange(1 << width)
    distances = np.bitwise_count(masks[:, None] ^ masks).astype(np.int8)
    to_end = distances[:, sorted(ends)].min(axis=1).astype(int)
    beam: list[tuple[Walk, frozenset[int], int]] = [((), frozenset([0]), 0)]
    # For each walk of the beam, the Walsh columns reduced by those of the masks that it has met.
    rests = _reduced(_parities(addresses, width)[None].astype(float), np.zeros(1, np.int64))
    while True:
        for walk, spanning, here in beam:
            if len(spanning) == len(addresses) and here in ends:
                return walk
        # A beam can circle beside a last mask that is far from every end. No useful walk is this
        # long, so from here a mask more outranks any distance, which ends the search.
        gain = 2 if len(beam[0][0]) < 2 * len(addresses) + 4 * width else 2 * width
        lacking, heres = np.array([(len(addresses) - len(met), at) for _, met, at in beam]).T[
            ..., None
        ]
        near, is_new = heres ^ 1 << np.arange(width), np.abs(rests).max(axis=1) > 1e-9
        adds = np.take_along_axis(is_new, near, axis=1)
        to_new = np.where(is_new[:, None], distances[near], width).min(axis=2)
        scores = np.where(lacking == adds, to_end[near], to_new) + gain * (lacking - adds)
        options = {}
        for index, row in enumerate(
            zip(near.tolist(), adds.tolist(), scores.tolist(), strict=True)
        ):
            for control, (there, added, score) in enumerate(zip(*row, strict=True)):
                more = beam[index][1] | {there} if added else beam[index][1]
                options[more, there] = score, index, control
        best = sorted(options.items(), key=lambda option: option[1][0])
        best = best[: max(1, _BEAM_WORK // len(addresses))]
        beam = [((*beam[i][0], control), more, there) for (more, there), (_, i, control) in best]
        rests = _reduced(rests[[i for _, (_, i, _) in best]], np.array([at for *_, at in beam]))


def _reduced(matrices: Reals, masks: Integers) -> Reals:
    """One step of Gaussian elimination on each of a batch of matrices, by a given column."""
    each = np.arange(len(masks))
    columns = matrices[each, :, masks]
    rows = np.abs(columns).argmax(axis=1)
    pivots = columns[each, rows, None]
    factors = columns / np.where(np.abs(pivots) > 1e-9, pivots, np.inf)
    return np.asarray(matrices - factors[:, :, None] * matrices[each, rows][:, None])


class _Spans(NamedTuple):
    """For each of some CNOT sequences, the lattice of angles that its multiplexer can reach.

    Angles at the `addresses` are reachable if each of the `relations` sums them to an integer.
    """

    addresses: Addresses
    width: int
    walks: tuple[Walk, ...]
    masks: Integers  # Each walk's, in order. The last may be repeated.
    ends: Integers
    transforms: Integers  # Unimodular matrices that bring the columns to echelon form.
    pivots: Integers  # For each mask its row of the transform, or -1 if it is dependent.
    relations: Reals  # The transforms' other rows, as columns beside columns of zeros.


@lru_cache(maxsize=256)
def _spans(addresses: Addresses, width: int, walks: tuple[Walk, ...]) -> _Spans:
    """Finds the angles that each CNOT sequence can reach, by integer row reduction."""
    own, count = [sorted(set(_masks(walk))) for walk in walks], len(addresses)
    most, each = max(map(len, own)), np.arange(len(walks))
    masks = np.array([one + one[-1:] * (most - len(one)) for one in own])
    identities = np.broadcast_to(np.eye(count, dtype=np.int64), (len(walks), count, count))
    rows = np.concatenate([_parities(addresses, width).T[masks].swapaxes(1, 2), identities], axis=2)
    is_left, pivots = np.ones((len(walks), count), bool), np.full(masks.shape, -1)
    for column in range(most):
        while True:
            live = rows[:, :, column] * is_left
            pivot = np.where(live, np.abs(live), np.inf).argmin(axis=1)
            divisor = live[each, pivot]
            live[each, pivot] = 0
            if not live.any():
                break
            times = live // np.where(divisor, divisor, 1)[:, None]
            rows -= times[:, :, None] * rows[each, pivot][:, None]
        pivots[:, column] = np.where(divisor, pivot, -1)
        is_left[each, pivot] &= divisor == 0
    transforms, ends = rows[:, :, most:], np.array([_masks(walk)[-1] for walk in walks])
    relations = (transforms * is_left[:, :, None]).swapaxes(1, 2).astype(float)
    return _Spans(addresses, width, walks, masks, ends, transforms, pivots, relations)


def _fitted(spans: _Spans, index: int, totals: _Totals, negated: int) -> Gates | None:
    """A multiplexer from one CNOT sequence, with its Ry angles solved for, if any exist."""
    walk, width, count = spans.walks[index], spans.width, len(spans.addresses)
    angles, transform = totals.angles[spans.ends[index], negated], spans.transforms[index]
    is_independent = spans.pivots[index] >= 0
    masks, pivots = spans.masks[index, is_independent], spans.pivots[index, is_independent]
    relations = np.delete(transform, pivots, axis=0)
    more = (
        round(total) & 1 | sum((entry & 1) << place for place, entry in enumerate(row)) << width + 1
        for total, row in zip((relations @ angles).tolist(), relations.tolist(), strict=True)
    )
    if (signs := _eliminated(totals.signs(spans.ends[index], negated), more)) is None:
        return None
    chosen = 1
    for top in sorted(signs):
        chosen |= ((signs[top] & chosen).bit_count() & 1) << top
    angles = angles + [chosen >> width + 1 + place & 1 for place in range(count)]
    parities = _parities(spans.addresses, width)[:, masks]
    if len(relations):
        parities, angles = transform[pivots] @ parities, transform[pivots] @ angles
    terms = dict(zip(masks.tolist(), np.linalg.solve(parities, angles).tolist(), strict=True))
    gates = []
    for control, mask in zip((None, *walk), _masks(walk), strict=True):
        gates += [] if control is None else [FlatGate("x", width, (control,))]
        if angle := snapped(2 * pi * terms.pop(mask, 0.0)):
            gates.append(FlatGate("ry", width, angle=angle))
    gates += [FlatGate("x", width)] * negated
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
