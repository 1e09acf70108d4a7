"""Tracing a circuit's sparse state through each run of gates, for every input at once.

An identity that holds for a random input holds for all. So an input enters with random amplitudes,
and a qubit that no later gate touches leaves by a random projection. Each basis state carries two
such amplitudes, which shows whether a qubit's state varies with the input.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import (
    TOLERANCE,
    FlatGate,
    Keys,
    Matrix,
    matrices,
    two_qubit,
)

MOST_QUBITS = 62  # A basis state is one machine word.
# Past so many basis states an idle qubit leaves the trace, and enters again as an unknown.
MOST_STATES = 1024
_STATES_IN_ALL = 1 << 18  # Over all runs, so a long circuit is traced with fewer basis states.
_COLUMNS = 2
_TABULATED_CONTROLS = 8
_NEGLIGIBLE = TOLERANCE

Integers = NDArray[np.int64]


class Run(NamedTuple):
    """A run of gates: consecutive ones on one target, with any Z gates on their controls."""

    target: int
    gates: tuple[FlatGate, ...]

    @property
    def cost(self) -> int:
        return two_qubit(self.gates)

    @property
    def reads(self) -> set[int]:
        return set(_canonical(self)[0])

    def matrices(self, keys: Keys) -> Matrix:
        """The 2 × 2 unitary that these gates apply to their target, for each basis state."""
        controls, gates = _canonical(self)
        if len(controls) > _TABULATED_CONTROLS:
            return matrices(self.gates, keys, self.target)
        return _tabulated(gates, len(controls)).take(gathered(keys, controls), axis=0)


@lru_cache(maxsize=4096)
def _canonical(run: Run) -> tuple[list[int], tuple[FlatGate, ...]]:
    """A run of gates with its qubits renumbered, controls first, to serve as a cache key."""
    used = dict.fromkeys(qubit for gate in run.gates for qubit in gate.qubits)
    controls = [qubit for qubit in used if qubit != run.target]
    return controls, tuple(gate.renamed([*controls, run.target].index) for gate in run.gates)


@lru_cache(maxsize=4096)
def _tabulated(gates: tuple[FlatGate, ...], controls: int) -> Matrix:
    return matrices(gates, np.arange(1 << controls), controls)


def distinct(values: Integers) -> tuple[Integers, Integers]:
    """`np.unique` with its inverse, without the overhead that dominates on short arrays."""
    ordered = np.sort(values)
    is_first = np.ones(len(values), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    unique = ordered[is_first]
    return unique, unique.searchsorted(values)


def gathered(keys: Keys, qubits: Sequence[int]) -> Integers:
    """The value of these qubits in each basis state, with the first as the lowest bit."""
    bits = keys >> np.array(qubits, np.int64)[:, None] & 1
    return np.asarray((bits << np.arange(len(qubits))[:, None]).sum(axis=0))


class Boundary(NamedTuple):
    """The point where a qubit joins the simulation in a random state, or is projected out.

    One that enters is the top bit of a qudit of so many `levels`, above the qubits `lower`.
    """

    target: int
    enters: bool
    seed: int
    lower: tuple[int, ...] = ()
    levels: int = 2


class SparseState(NamedTuple):
    """The basis states with nonzero amplitude, in order, and the amplitudes of each."""

    keys: Keys
    amplitudes: Matrix

    @property
    def varying(self) -> int:
        """A mask of the qubits that are not the same in every basis state."""
        return int(np.bitwise_or.reduce(self.keys ^ self.keys[0]))


class Transition:
    """The effect of one run of gates, or of a qubit joining or leaving, on a sparse state.

    A pair is two basis states that differ only in the target qubit.
    """

    def __init__(self, event: Run | Boundary, before: SparseState) -> None:
        self.event, self.target, self.before = event, event.target, before
        self.reads = event.reads if isinstance(event, Run) else set(event.lower)
        self.qubits = (*sorted(self.reads), self.target)
        self.cost = event.cost if isinstance(event, Run) else 0
        self.side = before.keys >> event.target & 1
        self.pairs, self.pair_of = distinct(before.keys & ~(1 << event.target))
        self.blocks = np.zeros((len(self.pairs), 2, _COLUMNS), complex)
        self.blocks[self.pair_of, self.side] = before.amplitudes
        if isinstance(event, Run):
            self.matrices = event.matrices(self.pairs)
            blocks = self.matrices @ self.blocks
        else:
            blocks = _across(event, self.pairs, self.blocks)
        amplitudes = blocks.reshape(-1, _COLUMNS)  # Those of a pair are at 2i and 2i + 1.
        sizes = np.abs(amplitudes)
        kept = np.flatnonzero(sizes[:, 0] + sizes[:, 1] > _NEGLIGIBLE)
        keys = self.pairs[kept >> 1] | (kept & 1) << event.target
        order = keys.argsort(kind="stable")
        self._kept = kept[order]
        self.after = SparseState(keys[order], amplitudes.take(self._kept, axis=0))

    @cached_property
    def mixes(self) -> NDArray[np.bool_]:
        """For each pair of basis states that differ in the target, whether they interfere."""
        if isinstance(self.event, Boundary):
            return np.ones(len(self.pairs), bool)
        return np.asarray(np.minimum(*np.abs(self.matrices[:, 0]).T) > _NEGLIGIBLE)

    @cached_property
    def permutes(self) -> bool:
        return not self.mixes.any()

    @cached_property
    def successors(self) -> Integers:
        """For each basis state before these gates, the one or two that it is taken to."""
        indices = np.full(2 * len(self.pairs), -1)
        indices[self._kept] = np.arange(len(self._kept))
        indices = indices.reshape(-1, 2)[self.pair_of]
        if isinstance(self.event, Run):
            reached = np.abs(self.matrices[self.pair_of, :, self.side]) > _NEGLIGIBLE
            indices = np.where(reached, indices, -1)
        # A basis state too small to leave any trace counts as going to the last.
        return np.where(indices < 0, indices[:, ::-1], indices)

    def carried(self, marks: Integers) -> Integers | None:
        """Carries a label on each basis state through the gates. None if unlike labels mix."""
        after = np.zeros(len(self.after.keys), np.int64)
        after[self.successors] = marks[:, None]
        return after if (after[self.successors] == marks[:, None]).all() else None

    def classes_before(self, classes: Integers) -> Integers:
        """Labels the basis states that can interfere later, given such labels after the gates."""
        first, second = classes[self.successors].T
        least = np.arange(classes.max() + 1)
        while (least[first] != least[second]).any():
            lower = np.minimum(least[first], least[second])
            np.minimum.at(least, np.concatenate([least[first], least[second]]), np.tile(lower, 2))
            while (least != least[least]).any():
                least = least[least]
        return np.asarray(least[first])


def _across(boundary: Boundary, pairs: Keys, blocks: Matrix) -> Matrix:
    count = 1 << len(boundary.lower)
    phases = np.exp(2j * np.pi * np.random.default_rng(boundary.seed).random((count, 2, _COLUMNS)))
    if boundary.enters:
        phases[max(0, boundary.levels - count) :, 1] = 0
        lower = sum(
            ((pairs >> q & 1) << place for place, q in enumerate(boundary.lower)), 0 * pairs
        )
        blocks = blocks[:, :1] * phases[lower]
    else:
        blocks = (blocks * phases).sum(axis=1, keepdims=True) * [[1], [0]]
    return np.asarray(blocks / np.abs(blocks).max())


def runs_of(gates: Sequence[FlatGate]) -> Iterator[Run]:
    """Splits a circuit into runs of gates on one target, ending each once it is classical."""
    own: list[FlatGate] = []
    for gate in gates:
        if own and not _continues(own, gate):
            yield Run(own[0].target, tuple(own))
            own = []
        own.append(gate)
    if own:
        yield Run(own[0].target, tuple(own))


def _continues(run: Sequence[FlatGate], gate: FlatGate) -> bool:
    if gate.target != run[0].target:
        return gate == FlatGate("z", gate.target) and any(gate.target in g.qubits for g in run)
    if len(run) > 12 or (not gate.controls and gate.name in ("x", "z")):
        return True
    controls, gates = _canonical(Run(run[0].target, tuple(run)))
    return len(controls) > 4 or _mixes(gates, len(controls))


@lru_cache(maxsize=4096)
def _mixes(gates: tuple[FlatGate, ...], controls: int) -> bool:
    """Whether a run of gates on one target takes some basis state to a superposition."""
    return bool(np.abs(_tabulated(gates, controls)[:, 0]).min(axis=1).max() > _NEGLIGIBLE)


def trace(circuit: FlatCircuit) -> list[Transition]:
    """Simulates a circuit on random inputs, and records the effect of each run of gates."""
    runs = list(runs_of(circuit.gates))
    most_states = min(MOST_STATES, max(64, _STATES_IN_ALL // max(1, len(runs))))
    uses = defaultdict(list)
    for place, run in enumerate(runs):
        for qubit in (*run.reads, run.target):
            uses[qubit].append(place)
    waiting = {qubit: qudit for qudit in _input_qudits(circuit) for qubit in qudit[0]}
    steps: list[Transition] = []
    state = SparseState(np.zeros(1, np.int64), np.ones((1, _COLUMNS), complex))
    absent: set[int] = set()

    def take(event: Run | Boundary) -> None:
        nonlocal state
        steps.append(Transition(event, state))
        state = steps[-1].after

    def next_use(qubit: int, place: int) -> int:
        return [*uses[qubit], len(runs)][bisect_left(uses[qubit], place)]

    for place, run in enumerate(runs):
        used = sorted({*run.reads, run.target})
        for qubit in used:
            if qudit := waiting.get(qubit):
                qubits, levels = qudit
                for low, own in enumerate(qubits):
                    take(Boundary(own, True, len(steps), qubits[:low], levels))
                    del waiting[own]
            elif qubit in absent:
                take(Boundary(qubit, True, len(steps)))
                absent.remove(qubit)
        take(run)
        for qubit in used:
            if qubit in circuit.coherent and uses[qubit][-1] == place:
                take(Boundary(qubit, False, len(steps)))
        while len(state.keys) > most_states:
            idle = max(qubits_in(state.varying), key=lambda qubit: next_use(qubit, place + 1))
            take(Boundary(idle, False, len(steps)))
            absent.add(idle)
    return steps


def _input_qudits(circuit: FlatCircuit) -> Iterator[tuple[tuple[int, ...], int]]:
    """Each input qudit's qubits and levels. A register of plain bits has a qudit for each qubit."""
    for register in circuit.inputs:
        if register.levels:
            yield from ((tuple(element), register.levels) for element in register.elements)
        else:
            yield from (((qubit,), 2) for qubit in register.qubits)


def qubits_in(mask: int) -> list[int]:
    return [qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1]
