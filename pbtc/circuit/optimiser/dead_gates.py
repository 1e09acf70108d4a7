"""Dead-gate elimination: dropping the gates and phases that no measurement depends on."""

from dataclasses import replace

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.elementary import margolus
from pbtc.circuit.flat.gates import FlatGate


def drop_dead_gates(circuit: FlatCircuit) -> FlatCircuit:
    """Drops gates that no result depends on, and halves Toffolis whose phases are unobservable."""
    read = set(circuit.measured)  # A later result depends on these qubits,
    coherent = set(circuit.coherent)  # and on more of these than their value.
    backwards: list[FlatGate] = []
    for gate in reversed(circuit.gates):
        hidden = coherent.isdisjoint(gate.qubits)
        if hidden and (gate.is_diagonal or gate.target not in read):
            continue
        read.update(gate.qubits)
        if not gate.is_diagonal and not (hidden and gate.name == "x"):
            coherent.add(gate.target)
        is_relative = hidden and len(gate.controls) == 2
        backwards += margolus(*(*gate.controls, gate.target))[::-1] if is_relative else [gate]
    return replace(circuit, gates=tuple(reversed(backwards)))
