"""Choosing the circuit that an experiment is written as, by the goal's own measure.

The optimiser can reverse the order of two lowerings, and it stops at a branch on a measurement.
So a small experiment is lowered under every goal, with and without the optimiser, and counted.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

from pbtc import limits
from pbtc.backends.qir import MAX_UNROLLED_BRANCHES
from pbtc.circuit.flat.counts import counts_of
from pbtc.circuit.flat.gates import FlatCircuit
from pbtc.circuit.flat.rows import MOST_QUBITS
from pbtc.diagnostics.errors import PbtError
from pbtc.driver.compilation import Compilation
from pbtc.driver.options import Options
from pbtc.experiment.circuit import Experiment
from pbtc.style import GOALS

# In gates as lowered. No target holds a larger circuit, and only its goal's lowering is tried.
_MOST_COMPARED = 100_000


@dataclass(frozen=True)
class Selection:
    """The lowered `experiment` that won, and whether it is written as the optimiser leaves it.

    `remarks` says where the optimiser or a flag did not apply.
    """

    experiment: Experiment
    is_optimised: bool
    remarks: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the counts assume, and the `remarks`."""
        compilation = self.experiment.compilation
        return *(compilation.circuits.caveats if compilation.is_protocol else ()), *self.remarks

    @property
    def optimised(self) -> FlatCircuit | None:
        return self.experiment.optimised if self.is_optimised else None

    @property
    def qubits(self) -> int:
        return (self.optimised or self.experiment).qubits

    def circuit(self) -> FlatCircuit:
        """The gates of the base-profile QIR."""
        return self.optimised or self.experiment.unrolled()

    def qir(self, profile: str) -> str:
        return self.experiment.qir(profile, self.optimised)


def select(own: Experiment, profile: str | None = "base", most_qubits: float = inf) -> Selection:
    """For QIR of this profile, or with None for a Q# project. A circuit that fits comes first."""
    options, notes = own.compilation.options, []
    if profile == "base" and options.erase == "measurement":
        own = _lowered(own, replace(options, erase="gates"))
        notes.append(
            "`--erase measurement` does not apply to the experiment: the base profile and OpenQASM "
            "cannot branch on a measurement, so it is uncomputed by gates"
        )
    if options.no_optimize:
        return Selection(own, False, tuple(notes))

    def measure(candidate: Selection) -> tuple[float, ...]:
        lowered = candidate.experiment
        core = lowered.optimised_core if candidate.is_optimised else None
        qubits, counts = (core.qubits, counts_of(core)) if core else (lowered.qubits, lowered.total)
        # Under `--goal qubits` a tie goes to the fewest two-qubit gates, as this is for hardware.
        cost = counts.two_qubit if options.style.is_narrow else counts.cost
        return qubits > most_qubits, *options.style.measure(cost, counts.two_qubit, qubits)

    best = min(_candidates(own, profile), key=measure)
    return replace(best, remarks=(*notes, *_optimiser_notes(best, profile)))


def _candidates(own: Experiment, profile: str | None) -> Iterator[Selection]:
    """The goal's own circuits come first, so that they win a tie."""
    can_optimise = not _obstacle(own, profile)
    yield from [Selection(own, True)] * can_optimise
    if can_optimise and own.compilation.externs:
        return  # The counts of a lowering come from a model of the handwritten Q#.
    yield Selection(own, False)
    # A Q# project's `Experiment` is either its own `Teleport` or an optimised circuit.
    if own.total.gates > _MOST_COMPARED or (profile is None and not can_optimise):
        return
    seen = {(own.qubits, own.total, own.compilation.options.style.is_narrow)}
    for rival in _rivals(own, profile):
        key = rival.qubits, rival.total, rival.compilation.options.style.is_narrow
        if key in seen or rival.total.branches > MAX_UNROLLED_BRANCHES:
            continue
        seen.add(key)
        yield from [Selection(rival, True)] * (not _obstacle(rival, profile))
        yield from [Selection(rival, False)] * (profile is not None)


def _rivals(own: Experiment, profile: str | None) -> Iterator[Experiment]:
    """The lowerings of every goal, in each way of uncomputing that the flags leave open."""
    options = own.compilation.options
    erasures = [options.erase]
    if options.erase == "auto":
        erasures = ["gates"] if profile in (None, "base") else ["gates", "measurement"]
    for other in (replace(options, goal=goal, erase=e) for e in erasures for goal in GOALS):
        if other.style != options.style:
            # Only the goal's own lowering can refuse the program.
            with suppress(PbtError):
                yield _lowered(own, other)


def _lowered(own: Experiment, options: Options) -> Experiment:
    return Experiment(Compilation(own.compilation.program, options), own.state, own.bits)


def _obstacle(experiment: Experiment, profile: str | None) -> str | None:
    """Why the optimiser cannot take this circuit, if it cannot."""
    total, most = experiment.total, limits.OPTIMISED_GATES
    if max(total.gates, experiment.qubits) > most:
        count, things = max((total.gates, "gates"), (experiment.qubits, "qubits"))
        return f"it has {count:,} {things}, and the optimiser takes at most {most:,}"
    if profile != "base" and total.branches:
        return "it uncomputes by measurement, and the optimiser needs `--erase gates`"
    if profile != "base" and experiment.compilation.externs:
        return "its handwritten Q# may branch, which only the base profile and OpenQASM rule out"
    return None


def _optimiser_notes(best: Selection, profile: str | None) -> list[str]:
    if not best.is_optimised:
        reason = _obstacle(best.experiment, profile) or "that would make it worse for this `--goal`"
        return [f"the experiment is not optimised: {reason}"]
    if best.experiment.qubits > MOST_QUBITS:
        return [f"the optimiser skips resynthesis, as the circuit has over {MOST_QUBITS} qubits"]
    return []
