"""The optimiser's passes, in the order in which they run.

They rely on an experiment's start and on its readout, so no operation that a user can call from
another circuit goes through them. None may move a gate on Bob's qubits past one on an input.
"""

from collections.abc import Callable
from dataclasses import replace

from pbtc.circuit.flat.circuit import FlatCircuit, Marker
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.optimiser.constants import propagate_constants, retarget_copies
from pbtc.circuit.optimiser.dead_gates import drop_dead_gates
from pbtc.circuit.optimiser.merge import merge_neighbours
from pbtc.circuit.optimiser.resynthesis import resynthesise
from pbtc.circuit.optimiser.reuse import reuse_qubits

PASSES: tuple[Callable[[FlatCircuit], FlatCircuit], ...] = (
    propagate_constants,
    drop_dead_gates,
    retarget_copies,
    resynthesise,
    reuse_qubits,
    make_elementary,
    propagate_constants,
    drop_dead_gates,
    reuse_qubits,
    merge_neighbours,
)


def optimise(circuit: FlatCircuit) -> FlatCircuit:
    """Optimises an experiment, keeping its distribution of results and Bob's final state."""
    result = circuit
    for rewrite in PASSES:
        result = rewrite(replace(result, stages=()))
    # Ancillas are added before others are freed, and fewer may be freed than were expected.
    if result.qubits > max(circuit.qubits, circuit.qubit_budget):
        return optimise(replace(circuit, qubit_budget=0))
    return replace(result, stages=_markers(circuit, result))


def _markers(before: FlatCircuit, after: FlatCircuit) -> tuple[Marker, ...]:
    """The stage boundaries after optimisation: each is at the first gate on a stage's inputs."""
    waiting = dict(zip(before.input_qubits, after.input_qubits, strict=True))
    markers = [*before.stages[:1]]
    for name, gates in before.by_stage[1:]:
        own = {waiting.pop(qubit) for gate in gates for qubit in gate.qubits if qubit in waiting}
        uses = (at for at, gate in enumerate(after.gates) if not own.isdisjoint(gate.qubits))
        markers.append(Marker(name, max(markers[-1].start, next(uses, len(after.gates)))))
    return tuple(markers)
