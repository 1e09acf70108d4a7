"""Aer simulators with the noise of a device, or with pbtc's three error rates."""

from collections.abc import Sequence
from itertools import product
from types import SimpleNamespace
from typing import Any

from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, pauli_error

from pbtc.noise.model import Noise


def under_rates(noise: Noise) -> Any:
    """A simulator with the model of `--noise-2q`, `--noise-1q` and `--noise-readout`."""
    model = NoiseModel()
    for gates, qubits, rate in (
        (["x", "z", "h", "ry", "rz"], 1, noise.one_qubit),
        (["cx", "cz"], 2, noise.two_qubit),
    ):
        if rate:
            none, *faults = map("".join, product("IXYZ", repeat=qubits))
            terms = [(none, 1 - rate), *((fault, rate / len(faults)) for fault in faults)]
            model.add_all_qubit_quantum_error(pauli_error(terms), gates)
    if flip := noise.readout:
        model.add_all_qubit_readout_error(ReadoutError([[1 - flip, flip], [flip, 1 - flip]]))
    return AerSimulator(noise_model=model)


def as_calibrated(backend: Any, circuits: Sequence[Any]) -> Any:
    """A simulator with Aer's noise model of a device, on the qubits that the routed circuits use.

    The model of a whole device takes seconds to make, and as long again for each job.
    """
    used = {c.find_bit(qubit).index for c in circuits for step in c.data for qubit in step.qubits}
    whole = backend.target
    part = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    for name in whole.operation_names:
        own = {on: known for on, known in whole[name].items() if on and used.issuperset(on)}
        if own:
            part.add_instruction(whole.operation_from_name(name), own, name=name)
    device = SimpleNamespace(version=2, target=part, dt=part.dt, operation_names=[*part])
    return AerSimulator(noise_model=NoiseModel.from_backend(device))


def has_error_rates(backend: Any) -> bool:
    return any(known and known.error for on in backend.target.values() for known in on.values())
