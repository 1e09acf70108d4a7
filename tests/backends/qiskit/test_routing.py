"""Routing, the check of the two sides, and the noise model of a part of a device."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.noise import NoiseModel

from pbtc.backends.qiskit.models import as_calibrated
from pbtc.backends.qiskit.routing import Sides, joins, two_qubit_gates

SIDES = Sides(range(1), range(1, 2))


@pytest.mark.parametrize(
    ("after", "is_joined"),
    [
        ([], False),
        ([(0, 2), (1, 3)], False),
        ([(0, 1)], True),
        ([(0, 2), (2, 1)], True),
        ([(0, 2), (1, 3), (2, 3)], True),
    ],
)
def test_a_chain_of_gates_after_the_input_joins_the_sides(after, is_joined):
    circuit = QuantumCircuit(4, 2)
    circuit.cx(0, 1)
    circuit.barrier()
    for pair in after:
        circuit.swap(*pair)
        circuit.barrier(pair)
    circuit.measure([0, 1], [0, 1])
    assert joins(circuit, SIDES) == is_joined
    assert two_qubit_gates(circuit) == 1 + 3 * len(after)


def test_the_noise_of_the_used_qubits_is_the_whole_devices():
    backend = GenericBackendV2(4, coupling_map=[[0, 1], [1, 2], [2, 3]], seed=1)
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.measure_all()
    routed = transpile(circuit, backend, initial_layout=[1, 2])
    part, whole = (
        as_calibrated(backend, [routed]).options.noise_model,
        NoiseModel.from_backend(backend),
    )

    def errors(model, qubits):
        listed = model.to_dict(serializable=True)["errors"]
        own = (one for one in listed if {*one["gate_qubits"][0]} <= qubits)
        return sorted(repr(one | {"id": None}) for one in own)

    assert errors(part, {0, 1, 2, 3}) == errors(whole, {1, 2}) and len(errors(part, {1, 2})) > 6
