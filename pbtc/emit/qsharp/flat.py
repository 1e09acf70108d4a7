"""A shortened experiment as one Q# operation."""

from pbtc.circuit.flat.gates import FlatCircuit

_NAMES = {"cx": "CNOT", "ry": "Ry", "rz": "Rz", "sdg": "Adjoint S", "tdg": "Adjoint T"}


def flat_body(circuit: FlatCircuit) -> list[str]:
    lines = [f"use q = Qubit[{circuit.qubits}];"]
    for gate in circuit.gates:
        name, angle = gate.spelling
        arguments = [*([] if angle is None else [repr(angle)]), *(f"q[{q}]" for q in gate.qubits)]
        lines.append(f"{_NAMES.get(name, name.upper())}({', '.join(arguments)});")
    unread = sorted({*range(circuit.qubits)} - {*circuit.measured})
    return [
        *lines,
        f"let results = MResetEachZ(Std.Arrays.Subarray({[*circuit.measured]}, q));",
        f"ResetAll(Std.Arrays.Subarray({unread}, q));",
        "results",
    ]
