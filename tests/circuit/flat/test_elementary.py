import pytest
from qiskit.quantum_info import Operator

from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.flat.gates import FlatGate
from tests.circuit.flat.circuits import flat
from tests.circuit.flat.dense import in_qiskit


@pytest.mark.parametrize("controls", [(0, 2), (~0, 2), (~2, ~0), (~2,)])
def test_the_same_matrix_in_as_many_two_qubit_gates(controls):
    circuit = flat((FlatGate("x", 1, controls),), ())
    made = make_elementary(circuit)
    assert all(gate.controls in ((), (0,), (2,)) for gate in made.gates)
    assert made.two_qubit == circuit.two_qubit
    assert Operator(in_qiskit(made.gates, 3)).equiv(Operator(in_qiskit(circuit.gates, 3)))
