"""Flat circuits in Qiskit, which shares no code with pbtc."""

from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate, RYGate, RZGate, XGate, ZGate

GATES = {"x": XGate, "z": ZGate, "h": HGate, "ry": RYGate, "rz": RZGate}


def in_qiskit(gates, qubits):
    circuit = QuantumCircuit(qubits)
    for name, target, controls, angle in gates:
        gate = GATES[name](*[angle] * name.startswith("r"))
        if controls:
            held = sum((control >= 0) << place for place, control in enumerate(controls))
            gate = gate.control(len(controls), ctrl_state=held, annotated=False)
        circuit.append(gate, [*(max(c, ~c) for c in controls), target])
    return circuit
