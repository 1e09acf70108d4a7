"""The smallest circuit for a teleportation experiment, with a table that decodes Alice's bits.

An experiment needs only the right effects. So the outcome need not be a number in a register of
its own, and a deterministic protocol may pick its random port classically.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from pbtc import limits
from pbtc.circuit.flat.circuit import FlatCircuit, Register, Role
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.optimiser.dead_gates import drop_dead_gates
from pbtc.circuit.optimiser.order import optimise
from pbtc.circuit.synthesis.targets import Target
from pbtc.diagnostics.progress import log
from pbtc.driver.compilation import Compilation
from pbtc.driver.idle_flags import warn_of_no_effect
from pbtc.experiment.apart import joined, measured_qudits, resource_alone
from pbtc.experiment.circuit import Experiment
from pbtc.experiment.parts import EXACT_OPTIONS, Parts
from pbtc.experiment.selection import rank, select
from pbtc.experiment.synthesised import Synthesised, from_catalogue, search
from pbtc.style import DEFAULT_GOAL

# Unless asked for, a search runs only where it usually ends within seconds.
_QUICK_GATES, _QUICK_SECONDS, _QUICK_PATIENCE = 10, 10.0, 400


class Search(NamedTuple):
    """The seed of numerical synthesis, and its time limit for each part if the user gave one."""

    seed: int = 0
    seconds: float | None = None


@dataclass(frozen=True)
class Core:
    """The stages `resource` and `measurement`. The results are Alice's bits, then Bob's ports.

    `decoding` has the ports for each value of Alice's bits that succeeds. With `has_random_port`,
    any other value names a uniformly random port.
    """

    circuit: FlatCircuit
    decoding: Mapping[int, tuple[int, ...]]
    notes: tuple[str, ...]
    is_synthesised: bool = False
    has_random_port: bool = False


def smallest_core(compilation: Compilation, wanted: Search) -> Core:
    """The better, under the `--goal`, of the compiled circuit and a synthesised one."""
    options, is_deterministic = compilation.options, not compilation.eigenvalues.can_fail
    if options.no_optimize or compilation.eigenvalues.declaration.rounds > 1:
        if wanted.seconds is not None:
            reason = "synthesis finds only the effects, and a further round needs the state too"
            off = "`--no-optimize` switches synthesis off"
            warn_of_no_effect(["search"], off if options.no_optimize else reason)
        return _compiled(compilation)
    exact = Compilation(compilation.program, EXACT_OPTIONS)
    if is_deterministic:
        compilation, exact = compilation.minimal(), exact.minimal()

    def measure(core: Core) -> tuple[float, float]:
        circuit = core.circuit
        return rank(options.style, circuit.counts, circuit.qubits, lambda: circuit.depth)

    best = min([_compiled(compilation), *_synthesised(Parts(exact), wanted)], key=measure)
    if best.is_synthesised:
        reason = "a synthesised circuit is smaller; `--no-optimize` keeps the compiled one"
        erase = "auto" if options.erase == "gates" else options.erase  # As it is by default here.
        warn_of_no_effect(replace(options, goal=DEFAULT_GOAL, erase=erase).flags, reason)
    elif wanted.seconds:
        note = "the search found no exact circuit that beats the compiled one"
        best = replace(best, notes=(*best.notes, note))
    return replace(best, circuit=make_elementary(best.circuit), has_random_port=is_deterministic)


def _compiled(compilation: Compilation) -> Core:
    selection = select(Experiment(compilation))
    own, layout = selection.experiment, compilation.eigenvalues.declaration.layout
    circuit = own.optimised_core if selection.is_optimised else own.core
    return Core(circuit, layout.successes(), selection.notes)


def _synthesised(parts: Parts, wanted: Search) -> Iterator[Core]:
    """The synthesised circuit, if the measurement has one.

    A synthesised resource alone gains nothing, as its Schur transform cancels the measurement's.
    """
    if parts.measured > limits.SYNTHESISED_QUBITS:
        if wanted.seconds:
            most = limits.SYNTHESISED_QUBITS
            warn_of_no_effect(["search"], f"synthesis takes measurements of up to {most} qubits")
        return
    if not (measurement := _smallest(parts.measurement, wanted)):
        return
    compiled = resource_alone(parts.compilation)
    resource = optimise(compiled)
    is_small = 2 * parts.side <= limits.SYNTHESISED_QUBITS
    # EPR pairs take one CNOT each, which is the least for their Schmidt rank.
    if is_small and resource.two_qubit > parts.side:
        found = _smallest(parts.resource, wanted)
        if found and (found.two_qubit <= resource.two_qubit or resource.qubits > found.width):
            resource = replace(compiled, gates=found.gates)
    named = (parts.outcomes[outcome] for outcome in measurement.decoding)
    decoding = {bits: ports for bits, ports in enumerate(named) if ports}
    read = Register("outcome", Role.OUTCOME, range(measurement.width))
    measuring = FlatCircuit(measurement.gates, (read,), measured_qudits(parts.layout))
    yield Core(joined(resource, drop_dead_gates(measuring)), decoding, (), is_synthesised=True)


def _smallest(target: Target, wanted: Search) -> Synthesised | None:
    if target.width > limits.SYNTHESISED_QUBITS:
        return None
    known = [*filter(None, [from_catalogue(target)])]
    seconds, patience = wanted.seconds, inf
    if seconds is None and not known and target.usual_gates <= _QUICK_GATES:
        seconds, patience = _QUICK_SECONDS, _QUICK_PATIENCE
    if seconds:
        log.info("searching for an exact circuit on %d qubits", target.width)
        known += search(target, wanted.seed, seconds, patience)
    return min(known, key=lambda one: one.two_qubit, default=None)
