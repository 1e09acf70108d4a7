"""Constant propagation, with a Pauli frame for the X and Z gates."""

from collections.abc import Sequence
from dataclasses import replace
from math import pi, remainder

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import FlatGate, snapped


def propagate_constants(circuit: FlatCircuit) -> FlatCircuit:
    """Resolves each control on a qubit that is still in a known basis state.

    X and Z gates go into a Pauli frame, so such a qubit stays zero, and most of them vanish.
    """
    frame = _PauliFrame(circuit.input_qubits)
    for gate in circuit.gates:
        frame.apply(gate)
    gates = frame.gates
    # The frame's Paulis follow their qubit's last gate, so that no qubit is in use for longer.
    ends = {qubit: place + 1 for place, gate in enumerate(gates) for qubit in gate.qubits}
    for qubit in sorted(circuit.measured, key=lambda qubit: -ends.get(qubit, 0)):
        paulis = [FlatGate("x", qubit)] * (qubit in frame.x)
        paulis += [FlatGate("z", qubit)] * (qubit in frame.z and qubit in circuit.coherent)
        gates[ends.get(qubit, 0) : ends.get(qubit, 0)] = paulis
    return replace(circuit, gates=tuple(gates))


class _PauliFrame:
    """The circuit so far, as `gates` and then an X on the qubits `x` and a Z on the qubits `z`."""

    def __init__(self, inputs: Sequence[int]) -> None:
        self.gates: list[FlatGate] = []
        self.x: set[int] = set()
        self.z: set[int] = set()
        self.unknown = set(inputs)  # The qubits that may not be zero.

    def apply(self, gate: FlatGate) -> None:
        controls = []
        for control, qubit in zip(gate.controls, gate.reads, strict=True):
            control = ~control if qubit in self.x else control
            if qubit in self.unknown:
                controls.append(control)
            elif control >= 0:
                return
        if gate.name == "x":
            self._flip(gate.target, controls)
        elif gate.name == "z":
            self._negate(gate.target, controls)
        elif gate.name == "h":
            self._emit(gate)
            if (gate.target in self.x) != (gate.target in self.z):
                self.x ^= {gate.target}
                self.z ^= {gate.target}
        else:
            self._rotate(gate)

    def _flip(self, target: int, controls: list[int]) -> None:
        if len(controls) == 2:
            if target in self.z and target in self.unknown:
                self._emit(FlatGate("z", target))
            self.z -= {target}
            self._emit(FlatGate("x", target, tuple(controls)))
            return
        if not controls or controls[0] < 0:
            self.x ^= {target}
        for qubit in (max(control, ~control) for control in controls):
            self.z ^= {qubit} if target in self.z else set()
            self._emit(FlatGate("x", target, (qubit,)))

    def _negate(self, target: int, controls: list[int]) -> None:
        if not controls or controls[0] < 0:
            self.z ^= {target}
        for qubit in (max(control, ~control) for control in controls):
            self.z ^= {qubit} if target in self.x else set()
            if target in self.unknown:
                self._emit(FlatGate("z", target, (qubit,)))

    def _rotate(self, gate: FlatGate) -> None:
        target, about_y = gate.target, gate.name == "ry"
        if target not in self.unknown:
            self.z -= {target}
        backwards = (target in self.x) != (about_y and target in self.z)
        angle = -gate.angle if backwards else gate.angle
        rest = remainder(angle, pi)
        if round((angle - rest) / pi) % 2:  # A rotation by π is Z, or Y.
            self.z ^= {target}
            self.x ^= {target} if about_y else set()
        if (rest := snapped(rest)) and (about_y or target in self.unknown):
            self._emit(gate._replace(angle=rest))

    def _emit(self, gate: FlatGate) -> None:
        self.gates.append(gate)
        self.unknown.add(gate.target)


def retarget_copies(circuit: FlatCircuit) -> FlatCircuit:
    """Where a CNOT copies a qubit to an ancilla and the qubit then changes, swaps their roles.

    The changed value is then a temporary, which `resynthesise` can often remove.
    """
    gates: list[FlatGate] = []
    unknown = set(circuit.input_qubits)
    names = list(range(circuit.qubits))
    for place, gate in enumerate(circuit.gates):
        gates.append(gate.renamed(names.__getitem__))
        if gate.target not in unknown and gate.name == "x" and len(gate.controls) == 1:
            copy, source = gate.target, gate.controls[0]
            if source >= 0 and _first_changed(circuit.gates[place + 1 :], copy, source) == source:
                names[copy], names[source] = names[source], names[copy]
        unknown.add(gate.target)
    return circuit.relabelled(gates, names.__getitem__)


def _first_changed(gates: Sequence[FlatGate], *qubits: int) -> int | None:
    return next((gate.target for gate in gates if gate.target in qubits), None)
