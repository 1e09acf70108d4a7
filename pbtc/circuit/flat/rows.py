"""Following a circuit's basis states, one run of gates at a time, for every input at once.

An identity that holds for a random input holds for all. So an input enters with random amplitudes,
and a qubit that is out of reach leaves by a random projection. Two such columns show whether a
qubit's state varies with the input.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import (
    TOLERANCE,
    FlatCircuit,
    FlatGate,
    Keys,
    Matrix,
    matrices,
    two_qubit,
)

MOST_QUBITS = 62  # A basis state is one machine word.
# Past so many rows an idle qubit leaves, and enters again as if nothing were known of it.
MOST_ROWS = 1024
_ROWS_IN_ALL = 1 << 18  # Over all runs, so a long circuit has fewer rows.
_COLUMNS = 2
_NEGLIGIBLE = TOLERANCE

Integers = NDArray[np.int64]


class Run(NamedTuple):
    """Neighbouring gates with one target, and any Z gates on their controls."""

    target: int
    gates: tuple[FlatGate, ...]

    @property
    def cost(self) -> int:
        return two_qubit(self.gates)

    @property
    def reads(self) -> set[int]:
        return {qubit for gate in self.gates for qubit in gate.qubits} - {self.target}


class Border(NamedTuple):
    """A qubit enters or leaves. One that enters keeps `lower` and itself below `levels`."""

    target: int
    enters: bool
    seed: int
    lower: tuple[int, ...] = ()
    levels: int = 2


class Rows(NamedTuple):
    """The basis states that have an amplitude, in order, and a row of amplitudes for each."""

    keys: Keys
    amplitudes: Matrix

    @property
    def varying(self) -> int:
        """A mask of the qubits that are not the same in every row."""
        return int(np.bitwise_or.reduce(self.keys ^ self.keys[0]))


class Step:
    """What one event does to the rows. A pair is two rows that differ only in the target."""

    def __init__(self, event: Run | Border, before: Rows) -> None:
        self.event, self.target, self.before = event, event.target, before
        self.reads = event.reads if isinstance(event, Run) else set(event.lower)
        self.cost = event.cost if isinstance(event, Run) else 0
        bit = 1 << event.target
        self.pairs, self.pair_of = np.unique(before.keys & ~bit, return_inverse=True)
        self.side = before.keys >> event.target & 1
        self.blocks = np.zeros((len(self.pairs), 2, _COLUMNS), complex)
        self.blocks[self.pair_of, self.side] = before.amplitudes
        if isinstance(event, Run):
            self.matrices = matrices(event.gates, self.pairs, event.target)
            blocks = self.matrices @ self.blocks
        else:
            blocks = _across(event, self.pairs, self.blocks)
        pair, side = np.nonzero(np.abs(blocks).sum(axis=2) > _NEGLIGIBLE)
        keys = self.pairs[pair] | side << event.target
        order = np.argsort(keys)
        pair, side = pair[order], side[order]
        self.after = Rows(keys[order], blocks[pair, side])
        self._row_after = np.full((len(self.pairs), 2), -1)
        self._row_after[pair, side] = np.arange(len(keys))

    @cached_property
    def mixes(self) -> NDArray[np.bool_]:
        """For each pair, whether its two rows interfere."""
        if isinstance(self.event, Border):
            return np.ones(len(self.pairs), bool)
        return np.asarray(np.abs(self.matrices[:, 0]).min(axis=1) > _NEGLIGIBLE)

    @cached_property
    def permutes(self) -> bool:
        return not self.mixes.any()

    @cached_property
    def successors(self) -> Integers:
        """For each row before, the two rows after that it goes to. They may be one and the same."""
        rows = self._row_after[self.pair_of]
        if isinstance(self.event, Run):
            reached = np.abs(self.matrices[self.pair_of, :, self.side]) > _NEGLIGIBLE
            rows = np.where(reached, rows, -1)
        # A row too small to leave any trace counts as going to the last.
        return np.where(rows < 0, rows[:, ::-1], rows)

    def carried(self, marks: Integers) -> Integers | None:
        """The marks of the rows, after this step. None if it mixes rows of unlike marks."""
        after = np.zeros(len(self.after.keys), np.int64)
        after[self.successors] = marks[:, None]
        return after if (after[self.successors] == marks[:, None]).all() else None

    def kin_before(self, kin: Integers) -> Integers:
        """Labels the rows before alike where they lead to rows whose labels `kin` are alike."""
        first, second = kin[self.successors].T
        least = np.arange(kin.max() + 1)
        while (least[first] != least[second]).any():
            lower = np.minimum(least[first], least[second])
            np.minimum.at(least, np.concatenate([least[first], least[second]]), np.tile(lower, 2))
            while (least != least[least]).any():
                least = least[least]
        return np.asarray(least[first])


def _across(border: Border, pairs: Keys, blocks: Matrix) -> Matrix:
    count = 1 << len(border.lower)
    phases = np.exp(2j * np.pi * np.random.default_rng(border.seed).random((count, 2, _COLUMNS)))
    if border.enters:
        phases[max(0, border.levels - count) :, 1] = 0
        lower = sum(((pairs >> q & 1) << place for place, q in enumerate(border.lower)), 0 * pairs)
        blocks = blocks[:, :1] * phases[lower]
    else:
        blocks = (blocks * phases).sum(axis=1, keepdims=True)
    return np.asarray(blocks / np.abs(blocks).max())


def runs_of(gates: Sequence[FlatGate]) -> Iterator[Run]:
    """A run ends with its target's gates, or as soon as it permutes basis states."""
    own: list[FlatGate] = []
    for gate in gates:
        if own and not _continues(run := Run(own[0].target, tuple(own)), gate):
            yield run
            own = []
        own.append(gate)
    if own:
        yield Run(own[0].target, tuple(own))


def _continues(run: Run, gate: FlatGate) -> bool:
    if gate.target != run.target:
        return gate == FlatGate("z", gate.target) and gate.target in run.reads
    if not gate.controls and gate.name in ("x", "z"):
        return True
    if len(run.gates) > 12 or len(run.reads) > 4:
        return True
    keys = np.zeros(1, np.int64)
    for qubit in run.reads:
        keys = np.concatenate([keys, keys | 1 << qubit])
    return bool(np.abs(matrices(run.gates, keys, run.target)[:, 0]).min(axis=1).max() > _NEGLIGIBLE)


def steps_of(circuit: FlatCircuit) -> list[Step]:
    """The circuit's runs. An input enters when it is first used; a kept qubit leaves when last."""
    runs = list(runs_of(circuit.gates))
    most_rows = min(MOST_ROWS, max(64, _ROWS_IN_ALL // max(1, len(runs))))
    uses = defaultdict(list)
    for place, run in enumerate(runs):
        for qubit in (*run.reads, run.target):
            uses[qubit].append(place)
    waiting = {qubit: qudit for qudit in circuit.inputs for qubit in qudit.qubits}
    steps: list[Step] = []
    rows = Rows(np.zeros(1, np.int64), np.ones((1, _COLUMNS), complex))
    absent: set[int] = set()

    def take(event: Run | Border) -> None:
        nonlocal rows
        steps.append(Step(event, rows))
        rows = steps[-1].after

    def next_use(qubit: int, place: int) -> int:
        return [*uses[qubit], len(runs)][bisect_left(uses[qubit], place)]

    for place, run in enumerate(runs):
        used = sorted({*run.reads, run.target})
        for qubit in used:
            if qudit := waiting.get(qubit):
                for low, own in enumerate(qudit.qubits):
                    take(Border(own, True, len(steps), qudit.qubits[:low], qudit.levels))
                    del waiting[own]
            elif qubit in absent:
                take(Border(qubit, True, len(steps)))
                absent.remove(qubit)
        take(run)
        for qubit in used:
            if qubit in circuit.kept and uses[qubit][-1] == place:
                take(Border(qubit, False, len(steps)))
        while len(rows.keys) > most_rows:
            idle = max(qubits_in(rows.varying), key=lambda qubit: next_use(qubit, place + 1))
            take(Border(idle, False, len(steps)))
            absent.add(idle)
    return steps


def qubits_in(mask: int) -> list[int]:
    return [qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1]
