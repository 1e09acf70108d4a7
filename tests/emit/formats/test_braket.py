"""`--emit braket`, run on Amazon Braket's local simulator."""

import re

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import pbtc
from pbtc import cli
from pbtc.circuit.flat.gates import FlatGate
from tests.circuit.flat.circuits import flat
from tests.emit.formats.test_qasm import STATES, figures, loaded, program
from tests.samples import PROTOCOLS, SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")


def simulated(text, shots=0):
    # Imported here, so that only the process that runs these tests pays for it.
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program

    return StateVectorSimulator().run(Program(source=text), shots=shots)


def readings(text, shots):
    """Each shot as a number, with Braket's first column lowest."""
    return [int("".join(map(str, bits))[::-1], 2) for bits in simulated(text, shots).measurements]


def probabilities(text):
    """Exactly, by asking for the probabilities of the measured qubits in place of the readout."""
    measured = [int(qubit) for qubit in re.findall(r"= measure q\[(\d+)\];", text)]
    gates = re.sub(r"^c\[.*\n", "", text, flags=re.MULTILINE)
    # Braket's own reordering goes wrong where the targets are not in rising order.
    rising = sorted(measured)
    targets = ", ".join(f"q[{qubit}]" for qubit in rising)
    found = simulated(f"{gates}#pragma braket result probability {targets}\n").resultTypes[0].value
    axes = [rising.index(qubit) for qubit in reversed(measured)]
    return np.reshape(found, [2] * len(axes)).transpose(axes).ravel()


@pytest.mark.parametrize(
    ("name", "n", "d"),
    [
        ("ppbt_opt", 2, 2),
        *(pytest.param(name, 3, 2, marks=pytest.mark.slow) for name in PROTOCOLS),
        pytest.param("dpbt_epr", 2, 3, marks=pytest.mark.slow),
    ],
)
def test_a_protocol_agrees_with_theory(name, n, d):
    spec = sample(name, n=n, d=d)
    text, theory = spec.qasm(emit="braket", state=STATES[d]).text, spec.theory()
    wanted = theory.success, theory.state_fidelity
    assert figures(probabilities(text), n, d) == pytest.approx(wanted, abs=1e-9)
    # The file as it is. Braket takes no seed, so the margin is over six standard errors.
    shares = np.bincount(readings(text, 10_000)) / 10_000
    assert figures(shares, n, d) == pytest.approx(wanted, abs=0.05)


def test_every_gate_means_what_it_does_in_qiskit():
    spread = [FlatGate("ry", qubit, angle=0.3 + qubit) for qubit in range(3)]
    kinds = [FlatGate("rz", 0, angle=k * np.pi / 4) for k in (1, 2, 4, 6, 7, 1e-7, 0.3)]
    kinds += [FlatGate("x", 0, controls) for controls in ((), (1,), (1, 2))]
    kinds += [FlatGate("z", 0, (2,)), FlatGate("h", 0)]
    circuit = flat(tuple(gate for kind in kinds for gate in (*spread, kind)), ())
    text = program(circuit, "braket")
    assert all(f"\n{name} " in text for name in ("cnot", "ccnot", "si", "ti"))
    state = simulated(f"{text}#pragma braket result state_vector\n").resultTypes[0].value
    assert Statevector(loaded(program(circuit, "qasm2")).reverse_bits()).equiv(np.array(state))


@pytest.mark.slow
def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["-D", "w=2", "--op", "add", "--set", "a=1,b=2", "--emit", "braket"]
    assert cli.main(["build", str(SAMPLES / "arithmetic.pbt"), *words]) == 0
    assert readings((tmp_path / "build/arithmetic.qasm").read_text(), 2) == [1 | 3 << 2] * 2


def test_braket_has_no_version_2():
    with pytest.raises(pbtc.PbtError, match="`version` cannot be 2"):
        sample("dpbt_epr").qasm(emit="braket", version=2)
