"""What a run of gates must do on the states that reach it, and the cheapest run that does so."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import TOLERANCE, FlatGate, Keys, Reals
from pbtc.circuit.optimiser.multiplexer import Constraint, shortest
from pbtc.circuit.optimiser.trace import Integers, Run, Transition, distinct, gathered

FLIPPED, NEGATED = 1, 2
"""The bits of a mark, which says how a rewrite has changed a basis state: a bit flip, a sign."""

_CANDIDATES = 12  # The qubits that are tried as controls.
_WIDEST = 7
_MOST_ADDRESSES = 64
_FEW_ADDRESSES = 8
_MOST_COMPARED = (
    200  # Constraints are compared in pairs, so past these the last candidates are dropped.
)
_GRAIN = 1 << 40  # Angles that round to the same multiple of π / this count as one kind.


class Transfer(NamedTuple):
    """The specification of a run: what it must do to its target on the states that reach it.

    Where the other qubits hold one of `keys`, the target must go from the real vector in `starts`
    to that in `ends`. `sources` has the indices of the one or two basis states of each start.
    """

    target: int
    keys: Keys
    starts: Reals
    ends: Reals
    sources: Integers

    @property
    def permutes(self) -> bool:
        sizes = np.abs(np.concatenate([self.starts, self.ends]))
        return bool(np.minimum(*sizes.T).max() < TOLERANCE)

    def from_marked(self, marks: Integers, qubit: int) -> Transfer | None:
        """The specification with the same outputs, for inputs changed by bit flips and signs."""
        own = marks[self.sources]
        flipped = own & FLIPPED
        if (flipped[:, 0] != flipped[:, 1]).any():
            return None
        starts = np.where(own & NEGATED, -self.starts, self.starts)
        if qubit == self.target:
            return self._replace(starts=np.where(flipped, starts[:, ::-1], starts))
        return self._replace(starts=starts, keys=self.keys ^ flipped[:, 0] << qubit)


def transfer_of(step: Transition) -> Transfer | None:
    """What a run of gates must do on the states that reach it. None unless they are real."""
    if not isinstance(step.event, Run) or np.abs(step.matrices.imag).max() > TOLERANCE:
        return None
    count = len(step.side)
    sources = np.arange(count).repeat(2).reshape(-1, 2)
    starts, pairs = np.eye(2)[step.side], step.pair_of
    if not step.permutes:
        # Where a pair's amplitudes keep one real ratio for all inputs, only that vector matters.
        parts = np.concatenate([step.blocks.real, step.blocks.imag], axis=2)
        both = np.full((len(step.pairs), 2), -1)
        both[pairs, step.side] = np.arange(count)
        sizes = np.hypot(parts[:, 0], parts[:, 1])
        lines = parts[np.arange(len(parts)), :, sizes.argmax(axis=1)] / sizes.max(axis=1)[:, None]
        off = lines[:, :1] * parts[:, 1] - lines[:, 1:] * parts[:, 0]
        single = step.mixes & (both.min(axis=1) >= 0) & (np.abs(off).max(axis=1) < TOLERANCE / 10)
        others = ~single[pairs]
        sources = np.concatenate([sources[others], both[single]])
        starts = np.concatenate([starts[others], lines[single]])
        pairs = np.concatenate([pairs[others], np.flatnonzero(single)])
    ends = np.einsum("aij,aj->ai", step.matrices.real[pairs], starts)
    return Transfer(step.target, step.pairs[pairs], starts, ends, sources)


def cheapest(transfer: Transfer, classes: Integers, near: Sequence[int], most: int) -> Run | None:
    """The run of gates with the fewest CNOTs that meets a specification, if at most `most`.

    Its controls are among the first of `near`. It may change signs, if that is unobservable.
    """
    if most < 0:
        return None
    starts, ends = (np.arctan2(v[:, 1], v[:, 0]) / np.pi for v in (transfer.starts, transfer.ends))
    signs = np.zeros(len(starts), np.int64)
    grains = []
    for angles in starts, ends:
        whole, grain = np.divmod(np.round(angles * _GRAIN).astype(np.int64), _GRAIN)
        angles -= whole
        signs ^= whole & 1
        grains.append(grain)
    # Constraints of one kind have the same start and end. Two kinds agree if one rotation or one
    # reflection meets both.
    (_, by_start), (end_values, by_end) = map(distinct, grains)
    codes, kinds = distinct(by_start * len(end_values) + by_end)
    example = _first_of_each(kinds, len(codes))
    start, end = (grain[example] for grain in grains)
    agree = np.zeros((len(example),) * 2, bool)
    for combined in start - end, start + end:
        agree |= (combined[:, None] - combined + 2) & _GRAIN - 1 <= 4
    if not most and not agree.all():
        return None
    qubits = _candidate_controls(transfer.keys, near) if most else []
    addresses = gathered(transfer.keys, qubits)
    own_classes = classes[transfer.sources[:, 0]]
    leader = _first_of_each(own_classes, own_classes.max() + 1)[own_classes]
    links, best = _Links(leader, signs ^ signs[leader]), None
    for mask in _deciding_sets(addresses, kinds, agree, len(qubits), most):
        controls = [qubit for place, qubit in enumerate(qubits) if mask >> place & 1]
        if len(controls) > most:
            break
        own = gathered(transfer.keys, controls)
        constraints = _constraints(own, kinds, starts[example], ends[example], links)
        if constraints is None:
            continue
        gates = shortest(constraints, len(controls), most)
        if gates is None and most >= 6 and transfer.permutes:
            gates = _with_a_toffoli(constraints, len(controls), most)
        if gates is not None:
            names = [*controls, transfer.target]
            best = Run(transfer.target, tuple(gate.renamed(names.__getitem__) for gate in gates))
            most = best.cost - 1
    return best


class _Links(NamedTuple):
    """Sign constraints: each vector keeps the sign of its `leader`, or the opposite if `unlike`."""

    leader: Integers
    unlike: Integers


def _first_of_each(labels: Integers, count: int) -> Integers:
    """For each label below `count`, the index at which it first occurs."""
    first = np.full(count, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return first


def _candidate_controls(keys: Keys, near: Sequence[int]) -> list[int]:
    """The qubits to try as controls: not constant, nor a copy or negation of an earlier one."""
    columns = np.packbits((keys ^ keys[0]) >> np.array(near, np.int64)[:, None] & 1, axis=1)
    found: dict[bytes, int] = {}
    for qubit, column in zip(near, columns, strict=True):
        found.setdefault(column.tobytes(), qubit)
    return [qubit for column, qubit in found.items() if any(column)][:_CANDIDATES]


def _deciding_sets(
    addresses: Integers, kinds: Integers, agree: NDArray[np.bool_], width: int, most: int
) -> list[int]:
    """The best few minimal sets of controls that tell apart states needing unlike rotations."""
    kinds, addresses = np.divmod(distinct(kinds << width | addresses)[0], 1 << width)
    if len(kinds) > _MOST_COMPARED and width > _WIDEST:
        return _deciding_sets(addresses % (1 << width - 1), kinds, agree, width - 1, most)
    addresses = addresses.astype(np.int16)
    confuses = np.zeros(1 << width, bool)
    confuses[~(addresses[:, None] ^ addresses)[~agree.take(kinds, 0).take(kinds, 1)]] = True
    masks = _minimal_outside(confuses, width)
    masks = masks[np.bitwise_count(masks) <= min(most, _WIDEST)]
    ordered = np.sort(addresses & masks.astype(np.int16)[:, None], axis=1)
    counts = 1 + (ordered[:, 1:] != ordered[:, :-1]).sum(axis=1)
    ranked = sorted(zip(counts.tolist(), masks.tolist(), strict=True))
    few = [mask for count, mask in ranked if count <= _FEW_ADDRESSES][:8]
    many = [mask for count, mask in ranked if _FEW_ADDRESSES < count <= _MOST_ADDRESSES][:2]
    return sorted(few + many, key=int.bit_count)


def _minimal_outside(sets: NDArray[np.bool_], width: int) -> Integers:
    """The minimal bit masks that are not a subset of any mask at which `sets` is true."""
    # One integer holds a bit for each mask, as NumPy is slow at such short strides.
    closed = int.from_bytes(np.packbits(sets, bitorder="little").tobytes(), "little")
    for place, having in enumerate(_masks_with_each_bit(width)):
        closed |= (closed & having) >> (1 << place)
    minimal = (1 << len(sets)) - 1 - closed
    for place, having in enumerate(_masks_with_each_bit(width)):
        minimal &= ~having | closed << (1 << place)
    packed = np.frombuffer(minimal.to_bytes(len(sets) // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


@cache
def _masks_with_each_bit(width: int) -> list[int]:
    return [sum(1 << m for m in range(1 << width) if m >> place & 1) for place in range(width)]


def _constraints(
    addresses: Integers, kinds: Integers, starts: Reals, ends: Reals, links: _Links
) -> tuple[Constraint, ...] | None:
    """The constraints on a multiplexer with these addresses. None if their signs conflict."""
    codes, own = distinct(addresses * len(starts) + kinds)
    count = len(codes)
    group, negated = list(range(count)), [0] * count
    for link in sorted({*((own * count + own[links.leader]) * 2 + links.unlike).tolist()}):
        first, second = divmod(link >> 1, count)
        unlike = link & 1 ^ negated[first] ^ negated[second]
        kept, merged = sorted((group[first], group[second]))
        if kept == merged and unlike:
            return None
        for member in range(merged, count) if kept != merged else ():
            if group[member] == merged:
                group[member], negated[member] = kept, negated[member] ^ unlike
    address, kind = np.divmod(codes, len(starts))
    start, end = (np.round(angles[kind], 15) for angles in (starts, ends))
    return tuple(map(Constraint, address.tolist(), start.tolist(), (end + negated).tolist(), group))


def _with_a_toffoli(
    constraints: Sequence[Constraint], width: int, most: int
) -> tuple[FlatGate, ...] | None:
    """One exact Toffoli and some CNOTs, for constraints that take basis states to basis states."""
    signs: dict[int, bool] = {}
    if any(signs.setdefault(d.group, d.end > 0.75) != (d.end > 0.75) for d in constraints):
        return None
    flips = {(d.address, round(2 * (d.end - d.start)) & 1) for d in constraints}
    addresses, wanted = np.array(sorted(flips)).T
    for controls in _toffoli_and_cnots(width, most - 6):
        gates = [FlatGate("x", width, own) for own in controls]
        left = sum((gate.holds(addresses) for gate in gates), wanted) % 2
        if (left == left[0]).all():
            return (*gates, *[FlatGate("x", width)] * int(left[0]))
    return None


def _toffoli_and_cnots(width: int, cnots: int) -> Iterator[list[tuple[int, ...]]]:
    """Every circuit of one Toffoli and a few CNOTs, as its gates' controls, shortest first."""
    for count in range(max(0, width - 2), min(cnots, width, 2) + 1):
        for pair, singles in product(
            combinations(range(width), 2), combinations(range(width), count)
        ):
            for negations in product((0, -1), repeat=2) if len({*pair, *singles}) == width else ():
                both = tuple(qubit ^ mask for qubit, mask in zip(pair, negations, strict=True))
                yield [both, *((qubit,) for qubit in singles)]
