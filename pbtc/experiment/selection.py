"""Selecting which compiled circuit to export for an experiment, by the `--goal`.

The optimiser can reverse the order of two lowerings, and it stops at a branch on a measurement.
So a small experiment is lowered under every goal, with and without the optimiser, and counted.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import inf

from pbtc import limits
from pbtc.backends.qir import MAX_UNROLLED_BRANCHES, check_size
from pbtc.circuit.counts import Counts
from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.optimiser.trace import MOST_QUBITS
from pbtc.diagnostics.errors import PbtError
from pbtc.driver.compilation import Compilation
from pbtc.driver.options import Options
from pbtc.emit.qir.fit import fit_to_target
from pbtc.emit.qir.program import PRINTED_PROFILES, qir_program
from pbtc.emit.qir.targets import Target
from pbtc.experiment.circuit import Experiment
from pbtc.style import GOALS, Style

# In gates as lowered. No target holds a larger circuit, and only its goal's lowering is tried.
_MOST_COMPARED = 100_000
# The same for a Q# project, whose `Experiment` is for simulation. A larger one is past simulating,
# and on the samples a rival would save under 1% of its gates for twice the compile time.
MOST_COMPARED_IN_QSHARP = 2_500


@dataclass(frozen=True)
class Selection:
    """The circuit chosen for export: a compiled `experiment`, optimised or not.

    `remarks` says where the optimiser or a flag did not apply.
    """

    experiment: Experiment
    is_optimised: bool
    remarks: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Notes for the user: what the counts assume, and which flags or passes did not apply."""
        return *self.experiment.protocol.caveats, *self.remarks

    @cached_property
    def circuit(self) -> FlatCircuit:
        """The chosen circuit as a plain list of gates, input and readout included."""
        own = self.experiment
        return own.around(own.optimised_core if self.is_optimised else own.core)

    @property
    def optimised(self) -> FlatCircuit | None:
        return self.circuit if self.is_optimised else None

    @property
    def qubits(self) -> int:
        return (self.optimised or self.experiment).qubits

    @property
    def depth(self) -> int:
        """The depth of the plain list of gates, or an upper bound where that list is long."""
        own = self.experiment
        is_long = max(own.total.gates, own.qubits) > _MOST_COMPARED
        return own.compilation.depth(own.protocol.circuits) if is_long else self.circuit.depth

    def qir(self, profile: str, target: Target | None, renamed: Mapping[str, str]) -> str:
        """The chosen circuit as QIR, in any `target`'s gates. Only loops and branches need qdk."""
        own = self.experiment
        check_size(profile, own.total.gates, own.total.branches)
        may_branch = profile != "base" and (own.total.branches or own.protocol.calls_user_qsharp)
        if profile in PRINTED_PROFILES and not may_branch:
            circuit = self.circuit
            if target:
                circuit = make_elementary(circuit)
            elif not self.is_optimised:
                circuit = _for_sparse_simulators(circuit)
            return qir_program(circuit, profile, renamed)
        text = own.qdk_qir(profile, self.optimised)
        return fit_to_target(text, target, renamed) if target else text


def select(own: Experiment, profile: str | None = "base", most_qubits: float = inf) -> Selection:
    """Selects the best circuit to export as QIR of this profile, or with None as a Q# project.

    One within `most_qubits` beats any that is not.
    """
    options, notes = own.compilation.options, []
    if profile == "base" and options.erase == "measurement":
        own = _lowered(own, replace(options, erase="gates"))
        notes.append(
            "`--uncompute measurement` does not apply to the experiment: the base profile and "
            "OpenQASM cannot branch on a measurement, so it is uncomputed by gates"
        )
    # A project exports an operation to be called from other circuits, so never optimised.
    if options.no_optimize or (profile is None and not own.protocol.teleports):
        return Selection(own, False, tuple(notes))

    def measure(candidate: Selection) -> tuple[float, ...]:
        lowered = candidate.experiment
        core = lowered.optimised_core if candidate.is_optimised else None
        qubits, counts = (core.qubits, core.counts) if core else (lowered.qubits, lowered.total)
        return qubits > most_qubits, *rank(options.style, counts, qubits, lambda: candidate.depth)

    best = min(_candidates(own, profile), key=measure)
    return replace(best, remarks=(*notes, *_optimiser_notes(best, profile)))


def rank(
    style: Style, counts: Counts, qubits: int, depth: Callable[[], int]
) -> tuple[float, float]:
    """The sort key of an experiment's circuit under the `--goal`."""
    # Under `--goal qubits` a tie goes to the fewest two-qubit gates, as this is for hardware.
    cost = counts.two_qubit if style.is_narrow else counts.cost
    return style.measure(cost, counts.two_qubit, qubits, depth)


def _candidates(own: Experiment, profile: str | None) -> Iterator[Selection]:
    """The circuits to compare, optimised and not. The goal's own come first, to win a tie."""
    can_optimise = not _obstacle(own, profile)
    yield from [Selection(own, True)] * can_optimise
    if can_optimise and own.protocol.calls_user_qsharp:
        return  # The counts of a lowering come from a model of the handwritten Q#.
    yield Selection(own, False)
    # A Q# project's `Experiment` either calls its own stages or is an optimised circuit.
    most = _MOST_COMPARED if profile else MOST_COMPARED_IN_QSHARP * can_optimise
    if own.total.gates > most:
        return
    for rival in _rivals(own, profile):
        yield from [Selection(rival, True)] * (not _obstacle(rival, profile))
        yield from [Selection(rival, False)] * (profile is not None)


def _rivals(own: Experiment, profile: str | None) -> Iterator[Experiment]:
    """The distinct circuits that the other `--goal` and `--uncompute` settings compile to."""

    def identity(one: Experiment) -> object:
        return one.qubits, one.total, one.compilation.options.style.is_narrow

    options, seen = own.compilation.options, {identity(own)}
    uncomputations = [options.erase]
    # Only `--uncompute gates` gives up a protocol's classical decisions.
    if options.erase == "auto" and own.protocol.deferred:
        uncomputations.append("measurement")
    elif options.erase == "auto":
        uncomputations = ["gates"] if profile in (None, "base") else ["gates", "measurement"]
    # A lowering for depth spends both gates and qubits, so it wins no other goal.
    goals = [goal for goal, style in GOALS.items() if goal == options.goal or not style.is_shallow]
    for other in (replace(options, goal=goal, erase=u) for u in uncomputations for goal in goals):
        if other.style != options.style:
            with suppress(PbtError):  # Only the goal's own lowering can refuse the program.
                rival = _lowered(own, other)
                if identity(rival) not in seen and rival.total.branches <= MAX_UNROLLED_BRANCHES:
                    seen.add(identity(rival))
                    yield rival


def _for_sparse_simulators(circuit: FlatCircuit) -> FlatCircuit:
    """Adds Rz(0) after each Ry on a qubit that then idles.

    Sparse simulators defer an Ry until its qubit is used, which doubles the state for each ancilla.
    """
    gates = [*circuit.gates[:1]]
    for last, gate in pairwise(circuit.gates):
        is_idle = last.name == "ry" and last.target not in gate.qubits
        gates += [FlatGate("rz", last.target), gate] if is_idle else [gate]
    return replace(circuit, gates=tuple(gates), stages=())


def _lowered(own: Experiment, options: Options) -> Experiment:
    return Experiment(Compilation(own.compilation.program, options), own.start)


def _obstacle(experiment: Experiment, profile: str | None) -> str | None:
    """Why the optimiser cannot take this circuit, or None if it can."""
    total, most = experiment.total, limits.OPTIMISED_GATES
    if max(total.gates, experiment.qubits) > most:
        count, things = max((total.gates, "gates"), (experiment.qubits, "qubits"))
        return f"it has {count:,} {things}, and the optimiser takes at most {most:,}"
    if experiment.protocol.deferred:
        return (
            "it branches on Alice's outcomes; `--uncompute gates` gives a coherent circuit, which "
            "the optimiser usually makes several times smaller"
        )
    if profile != "base" and total.branches:
        return "it uncomputes by measurement, and the optimiser needs `--uncompute gates`"
    if profile != "base" and experiment.protocol.calls_user_qsharp:
        return "its handwritten Q# may branch, which only the base profile and OpenQASM rule out"
    return None


def _optimiser_notes(best: Selection, profile: str | None) -> list[str]:
    if not best.is_optimised:
        reason = _obstacle(best.experiment, profile) or "that would make it worse for this `--goal`"
        return [f"the experiment is not optimised: {reason}"]
    if best.experiment.qubits > MOST_QUBITS:
        return [f"the optimiser skips resynthesis, as the circuit has over {MOST_QUBITS} qubits"]
    return []
