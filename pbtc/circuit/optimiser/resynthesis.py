"""Resynthesis of each run of gates, for just the basis states that reach it.

Basis states that can still interfere form an *interference class*. A sign that a whole class
shares is unobservable, which is what lets three CNOTs replace a Toffoli. Each rewrite leaves the
same sparse state, up to such signs.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import Reals
from pbtc.circuit.optimiser.trace import (
    MOST_QUBITS,
    Boundary,
    Integers,
    Run,
    Transition,
    gathered,
    qubits_in,
    trace,
)
from pbtc.circuit.optimiser.transfer import (
    FLIPPED,
    NEGATED,
    Transfer,
    cheapest,
    transfer_of,
)
from pbtc.diagnostics.progress import log

_QUBIT_PRICE = 3  # A temporary is left as garbage if that saves so many gates.
_LOOK_BACK, _LOOK_AHEAD = 96, 12
_DRIFT = 1e-10
_FEW_STEPS = 400  # A second round saves about 2%, so a longer circuit goes without.


def resynthesise(circuit: FlatCircuit) -> FlatCircuit:
    if circuit.qubits > MOST_QUBITS:
        return circuit
    rewriter = _Rewriter(circuit)
    before = _probabilities(rewriter.steps, circuit)
    moves = (
        rewriter.optimise_run,
        rewriter.remove_run,
        rewriter.fuse,
        rewriter.defer_signs,
        rewriter.leave_garbage,
    )
    for move in moves * (2 if len(rewriter.steps) <= _FEW_STEPS else 1):
        rewriter.sweep(move)
    after = _probabilities(rewriter.retraced(), rewriter.circuit)
    # Each rewrite rests on telling small amplitudes from none, so the whole is checked once more.
    if after.keys() != before.keys() or any(
        abs(after[k] - before[k]).max() > _DRIFT for k in after
    ):
        log.info("skipping resynthesis, as rounding error has changed its result")
        return circuit
    return rewriter.result()


class _Rewriter:
    """Rewrites a circuit's runs of gates, tracking which basis states can still interfere."""

    def __init__(self, circuit: FlatCircuit) -> None:
        self.circuit, self.steps = circuit, trace(circuit)
        self.spare = circuit.qubits
        last = np.arange(len(self.steps[-1].after.keys) if self.steps else 1)
        self.classes = _classes_through(self.steps, last)
        self.transfers: dict[Transition, Transfer | None] = {}

    def result(self) -> FlatCircuit:
        runs = (step.event for step in self.steps if isinstance(step.event, Run))
        return replace(self.circuit, gates=tuple(gate for run in runs for gate in run.gates))

    def retraced(self) -> list[Transition]:
        """Simulates the rewritten gates again from the start, as a check on the rewrites."""
        return self._steps(0, [step.event for step in self.steps])

    def sweep(self, move: Callable[[int], bool]) -> None:
        """Tries one kind of rewrite on every run of gates, from the last to the first."""
        place = len(self.steps)
        while (place := min(place, len(self.steps)) - 1) >= 0:
            if self._transfer(place):
                move(place)

    def optimise_run(self, place: int) -> bool:
        """Resynthesises one run of gates with fewer CNOTs, perhaps on other controls."""
        run = self._cheapest(place, self._transfer(place), self.steps[place].cost - 1)
        return run is not None and self._rewrite({place: run})

    def remove_run(self, place: int) -> bool:
        """Drops a run of classical gates, if resynthesis of later gates can compensate."""
        return self._compensate(place, Run(self.steps[place].target, ()))

    def defer_signs(self, place: int) -> bool:
        """Implements a run of gates only up to relative phases, if later gates cancel them."""
        step, transfer = self.steps[place], self._transfer(place)
        if step.cost < 3 or not transfer or not transfer.permutes:
            return False
        singletons = np.arange(len(step.side))
        run = cheapest(transfer, singletons, self._near(place), step.cost - 1)
        return run is not None and self._compensate(place, run)

    def fuse(self, place: int) -> bool:
        """Merges two runs of gates on one target, if either commutes with all between them."""
        first = self.steps[place]
        later = range(place + 1, min(place + _LOOK_AHEAD, len(self.steps)))
        meets = (at for at in later if first.target in self.steps[at].qubits)
        end = next(meets, None)
        if end is None or self.steps[end].target != first.target or not self._transfer(end):
            return False
        second, between = self.steps[end], self.steps[place + 1 : end]
        assert isinstance(first.event, Run) and isinstance(second.event, Run)
        both = Run(first.target, first.event.gates + second.event.gates)
        written = {step.target for step in between}
        events = [step.event for step in between]
        for mover, at in (first, len(events)), (second, 0):
            if mover.reads.isdisjoint(written):
                steps = self._steps(place, [*events[:at], both, *events[at:]])
                if not np.array_equal(steps[-1].after.keys, second.after.keys):
                    return False  # An amplitude is on the edge of being negligible.
                classes = _classes_through(steps, self.classes[end + 1])[at]
                near = [*both.reads, *self._near(place + at)]
                transfer = transfer_of(steps[at])
                if run := transfer and cheapest(transfer, classes, near, both.cost - 1):
                    return self._splice(place, end + 1, [*events[:at], run, *events[at:]])
        return False

    def leave_garbage(self, place: int) -> bool:
        """Skips uncomputing an ancilla, if it is equal on all basis states that can interfere."""
        step, qubit = self.steps[place], self.steps[place].target
        if step.cost < _QUBIT_PRICE or (step.after.keys >> qubit & 1).any():
            return False
        marks = self._marks(place, Run(qubit, ()))
        if (
            marks is None
            or not _alike_in(self.classes[place + 1], marks)
            or self.spare >= MOST_QUBITS
        ):
            return False
        if self._peak(place) >= self.circuit.qubit_budget:
            return False
        fresh, self.spare = self.spare, self.spare + 1

        def name(old: int) -> int:
            return fresh if old == qubit else old

        self.circuit = self.circuit.relabelled((), name)
        events = [_renamed(later.event, name) for later in self.steps[place + 1 :]]
        return self._splice(place, len(self.steps), events)

    def _peak(self, start: int) -> int:
        """The most qubits that are in use at once, from a given run of gates onwards."""
        boundaries = (step.target for step in self.steps if isinstance(step.event, Boundary))
        held = {*boundaries, *self.circuit.input_qubits}
        used = [{*qubits_in(s.before.varying), *s.qubits} for s in self.steps[start:]]
        used.append({*qubits_in(self.steps[-1].after.varying), *self.circuit.measured})
        return max(len(held | qubits) for qubits in used)

    def _compensate(self, place: int, run: Run) -> bool:
        """Replaces a run of gates, if later gates can compensate and the CNOT count falls."""
        marks, qubit = self._marks(place, run), run.target
        if marks is None:
            return False
        # A run less is worth having at the same price, as it enables other rewrites.
        saving = self.steps[place].cost - run.cost - bool(run.gates)
        readers: list[tuple[int, Integers]] = []
        for at in range(place + 1, len(self.steps)):
            step, flips = self.steps[at], (marks & FLIPPED).any()
            if not flips and _alike_in(self.classes[at], marks):
                return self._commit_if_cheaper({place: run}, readers, saving)
            after = step.carried(marks)
            if step.target == qubit or (after is None and not flips):
                transfer = self._transfer(at)
                marked = transfer and transfer.from_marked(marks, qubit)
                if last := self._cheapest(at, marked, step.cost + saving):
                    changes = {place: run, at: last}
                    return self._commit_if_cheaper(changes, readers, saving + step.cost - last.cost)
                if flips:
                    return False
            elif flips and qubit in step.reads:
                readers.append((at, marks & FLIPPED))
            if after is None:
                return False
            marks = after
        keys = self.steps[-1].after.keys ^ (marks & FLIPPED) << qubit
        if (marks & FLIPPED).any() and qubit in self.circuit.measured:
            return False
        return len(np.unique(keys)) == len(keys) and self._commit_if_cheaper(
            {place: run}, readers, saving
        )

    def _commit_if_cheaper(
        self, changes: dict[int, Run], readers: Sequence[tuple[int, Integers]], saving: int
    ) -> bool:
        """Applies a rewrite, if it still saves CNOTs once the gates that read its qubit adapt."""
        qubit = changes[min(changes)].target
        for at, flips in readers:
            transfer, cost = self._transfer(at), self.steps[at].cost
            run = self._cheapest(at, transfer and transfer.from_marked(flips, qubit), cost + saving)
            if run is None:
                return False
            changes[at], saving = run, saving + cost - run.cost
        return self._rewrite(changes)

    def _marks(self, place: int, run: Run) -> Integers | None:
        """The bit flips and signs that replacing a classical run of gates puts on basis states."""
        step, transfer = self.steps[place], self._transfer(place)
        if not transfer or not transfer.permutes:
            return None
        others = run.matrices(transfer.keys).real
        ends = np.einsum("aij,aj->ai", others, transfer.starts)
        flipped = np.abs((ends * transfer.ends).sum(axis=1)) < 0.5
        negated = ends.sum(axis=1) * transfer.ends.sum(axis=1) < 0
        marks = np.zeros(len(step.side), np.int64)
        marks[transfer.sources[:, 0]] = flipped * FLIPPED | negated * NEGATED
        return step.carried(marks)

    def _transfer(self, place: int) -> Transfer | None:
        step = self.steps[place]
        if step not in self.transfers:
            self.transfers[step] = transfer_of(step)
        return self.transfers[step]

    def _cheapest(self, place: int, transfer: Transfer | None, most: int) -> Run | None:
        near = self._near(place) if transfer and most > 0 else []
        return transfer and cheapest(transfer, self.classes[place], near, most)

    def _near(self, place: int) -> list[int]:
        """The qubits to try as controls for a run of gates: its own, then those of nearby gates."""
        steps = self.steps
        earlier = steps[max(0, place - _LOOK_BACK) : place + 1]
        around = chain(*zip_longest(earlier[::-1], steps[place + 1 : place + _LOOK_AHEAD]))
        found = chain.from_iterable([step.qubits for step in around if step])
        return [qubit for qubit in dict.fromkeys(found) if qubit != steps[place].target]

    def _rewrite(self, changes: dict[int, Run]) -> bool:
        start, last = min(changes), max(changes)
        events = [changes.get(at, self.steps[at].event) for at in range(start, last + 1)]
        return self._splice(start, last + 1, events)

    def _splice(self, start: int, stop: int, events: Sequence[Run | Boundary]) -> bool:
        """Replaces some runs of gates, and simulates on until the basis states are as before."""
        steps = self._steps(start, [e for e in events if isinstance(e, Boundary) or e.gates])
        state = steps[-1].after if steps else self.steps[start].before
        while stop < len(self.steps) and not np.array_equal(
            state.keys, self.steps[stop].before.keys
        ):
            steps.append(Transition(self.steps[stop].event, state))
            state, stop = steps[-1].after, stop + 1
        last = self.classes[stop] if stop < len(self.steps) else np.arange(len(state.keys))
        self.classes[start : stop + 1] = _classes_through(steps, last)
        self.steps[start:stop] = steps
        return True

    def _steps(self, start: int, events: Sequence[Run | Boundary]) -> list[Transition]:
        steps: list[Transition] = []
        for event in events:
            steps.append(Transition(event, steps[-1].after if steps else self.steps[start].before))
        return steps


def _probabilities(steps: Sequence[Transition], circuit: FlatCircuit) -> dict[int, Reals]:
    """The distribution of the measured results after a trace, for each random input."""
    if not steps:
        return {0: np.array(1.0)}
    keys, amplitudes = steps[-1].after
    weights, results = np.abs(amplitudes) ** 2, gathered(keys, circuit.measured)
    return {r: weights[results == r].sum(axis=0) / weights.sum(axis=0) for r in {*results.tolist()}}


def _classes_through(steps: Sequence[Transition], last: Integers) -> list[Integers]:
    classes = [last]
    for step in reversed(steps):
        classes.append(step.classes_before(classes[-1]))
    return classes[::-1]


def _alike_in(classes: Integers, marks: Integers) -> bool:
    """Whether basis states that can interfere all have the same mark."""
    some = np.zeros(classes.max() + 1, np.int64)
    some[classes] = marks
    return bool((some[classes] == marks).all())


def _renamed(event: Run | Boundary, name: Callable[[int], int]) -> Run | Boundary:
    if isinstance(event, Boundary):
        return event._replace(target=name(event.target), lower=tuple(map(name, event.lower)))
    return Run(name(event.target), tuple(gate.renamed(name) for gate in event.gates))
