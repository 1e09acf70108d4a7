import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from pbtc import PbtError
from pbtc.emit.qir.read import read_gates
from tests.circuit.flat.dense import in_qiskit

GATES = "x y z h s sdg t tdg sx rx ry rz cx cy cz swap rxx ryy rzz ccx"


def call(name, arguments):
    return f"  call void @__quantum__qis__{name}({', '.join(arguments)})\n"


@pytest.mark.parametrize("name", GATES.split())
def test_each_gate_of_qdk(name):
    count = (
        3 if name == "ccx" else 2 if name[0] == "c" or name[1:] in ("wap", "xx", "yy", "zz") else 1
    )
    qubits, angles = [2, 0, 1][:count], [-0.7] * (name[0] == "r")
    expected = QuantumCircuit(3)
    getattr(expected, name)(*angles, *qubits)
    symbol = f"{name[0]}__adj" if name.endswith("dg") else f"{name}__body"
    arguments = [f"%Qubit* inttoptr (i64 {q} to %Qubit*)" if q else "%Qubit* null" for q in qubits]
    gates, _ = read_gates(call(symbol, [*(f"double {angle}" for angle in angles), *arguments]))
    assert np.isclose(abs(np.vdot(Operator(in_qiskit(gates, 3)).data, Operator(expected).data)), 8)


def test_an_unknown_gate_is_named():
    with pytest.raises(PbtError, match="`teleport` is no gate"):
        read_gates(call("teleport__body", ["%Qubit* null"]))
