"""The tables of benchmarks/README.md: python benchmarks/hardware.py (needs the `peers` extra)."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from qclib.isometry import decompose
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UCRYGate, UCRZGate
from qiskit.quantum_info import Statevector, random_statevector
from qiskit.synthesis import qs_decomposition
from scipy.linalg import cossin, null_space, schur

import pbtc
from pbtc.diagnostics.errors import Code
from pbtc.emit.qir.targets import TARGETS, Target
from pbtc.files.bundled import bundled
from tests.theory.dense import effects

T = TypeVar("T")


def protocol(n: int, name: str = "mpbt_epr") -> pbtc.Spec:
    return pbtc.load(bundled("samples") / f"{name}.pbt", n=n, d=2)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = perf_counter()
    return work(), perf_counter() - start


class Dilation:
    """The measurement as an isometry on the fewest qubits: a row for each effect's eigenvectors.

    With failure last, the rows of each port fill a block, and the lowest `spare` qubits need no
    reading.
    """

    def __init__(self, n: int, failure_last: bool) -> None:
        failure, *ports = effects(n, 2, lambda s, _: np.ones(len(s)), lambda s: np.zeros(len(s)))
        self.effects = [*ports, failure] if failure_last else [failure, *ports]
        self.inputs, self.spare = n + 1, n - 1 if failure_last else 0
        rows, outcomes = [], []
        for outcome, effect in enumerate(self.effects):
            values, vectors = np.linalg.eigh(effect)
            kept = values > 1e-9
            rows += list((vectors[:, kept] * np.sqrt(values[kept])).T)
            outcomes += [outcome] * kept.sum()
        self.qubits = (len(rows) - 1).bit_length()
        unused = (1 << self.qubits) - len(rows)
        self.outcomes = np.pad(outcomes, (0, unused), constant_values=n)
        self.isometry = np.pad(rows, ((0, unused), (0, 0))).astype(complex)
        self.unitary = np.hstack([self.isometry, null_space(self.isometry.conj().T)])

    def check(self, circuit: QuantumCircuit, name: str) -> None:
        """Stops unless the circuit gives each outcome the right probability, on random states."""
        for seed in range(3):
            state = random_statevector(1 << self.inputs, seed=seed).data
            padded = Statevector(np.pad(state, (0, len(self.unitary) - len(state))))
            found = np.bincount(self.outcomes, padded.evolve(circuit).probabilities())
            wanted = [np.vdot(state, effect @ state).real for effect in self.effects]
            if not np.allclose(found, wanted, rtol=0, atol=1e-7):
                raise SystemExit(f"the circuit of {name} is not the measurement")


def as_unitary(dilation: Dilation) -> QuantumCircuit:
    return qs_decomposition(dilation.unitary)


def as_isometry(dilation: Dilation) -> QuantumCircuit:
    return decompose(dilation.isometry, scheme="csd")


def as_measurement(dilation: Dilation) -> QuantumCircuit:
    """Cosine-sine splits down from the top qubit, around Qiskit's synthesis of the blocks.

    It needs only the blocks in which an added qubit is 0. After the last qubit that is read, what
    is left acts on spare qubits alone and is dropped. It takes the best place to stop splitting.
    """
    read = dilation.qubits - dilation.spare if dilation.spare else 1
    return min((split(dilation, levels) for levels in range(1, read + 1)), key=two_qubit)


def split(dilation: Dilation, levels: int) -> QuantumCircuit:
    circuit, blocks = QuantumCircuit(dilation.qubits), [dilation.unitary]
    qubits = list(range(dilation.qubits))
    for target in qubits[::-1][:levels]:
        half = 1 << target
        last, angles, first = zip(
            *(cossin(b, half, half, separate=True) for b in blocks), strict=True
        )
        before = [block for pair in first for block in pair]
        multiplex(circuit, before[:1] if target >= dilation.inputs else before)
        others = [qubit for qubit in qubits if qubit != target]
        circuit.append(UCRYGate(list(2 * np.concatenate(angles))), [target, *others])
        blocks = [block for pair in last for block in pair]
    if len(blocks[0]) > 1 << dilation.spare:
        multiplex(circuit, blocks)
    return circuit


def multiplex(circuit: QuantumCircuit, blocks: list[Any]) -> None:
    """Applies to the lowest qubits the block that those just above them pick."""
    width, half = len(blocks[0]).bit_length() - 1, len(blocks) // 2
    if not half:
        circuit.compose(qs_decomposition(blocks[0]), range(width), inplace=True)
        return
    # Each pair is V·D·W and V·D†·W with D diagonal (arXiv:quant-ph/0406176).
    before, phases, after = [], [], []
    for zero, one in zip(blocks[:half], blocks[half:], strict=True):
        squares, basis = schur(zero @ one.conj().T, output="complex")
        roots = np.sqrt(np.diag(squares))
        before.append(roots[:, None] * basis.conj().T @ one)
        phases += list(-2 * np.angle(roots))
        after.append(basis)
    top = width + half.bit_length() - 1
    multiplex(circuit, before)
    circuit.append(UCRZGate(phases), [top, *range(top)])
    multiplex(circuit, after)


def elementary(circuit: QuantumCircuit) -> QuantumCircuit:
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)


def two_qubit(circuit: QuantumCircuit) -> int:
    return elementary(circuit).count_ops().get("cx", 0)


SYNTHESES = {"unitary": as_unitary, "isometry": as_isometry, "measurement": as_measurement}


def beside_dense(n: int) -> list[str]:
    dilations, dense = [Dilation(n, failure_last) for failure_last in (False, True)], []
    for name, synthesis in SYNTHESES.items():
        tried = [(*timed(partial(synthesis, dilation)), dilation) for dilation in dilations]
        circuit, seconds, dilation = min(tried, key=lambda one: two_qubit(one[0]))
        dilation.check(elementary(circuit), name)
        dense.append((two_qubit(circuit), seconds))
    _, project_seconds = timed(lambda: protocol(n).build())
    qir, qir_seconds = timed(lambda: protocol(n).qir(profile="base"))
    gates = [qir.two_qubit, *(count for count, _ in dense)]
    return [
        *(f"{count:,}" for count in (n, *gates, qir.qubits, dilation.qubits)),
        *(f"{seconds:.2f}" for seconds in (project_seconds, qir_seconds, min(dense)[1])),
    ]


def shortening(name: str, n: int) -> list[str]:
    counted, seconds = timed(lambda: protocol(n, name).estimate(experiment=True, physical=False))
    before, after = counted.protocol, counted.experiment
    counts = n, before.two_qubit, after.two_qubit, before.qubits, after.qubits
    return [f"`{name}`", *(f"{count:,}" for count in counts), f"{seconds:.1f}"]


def largest_fit(target: Target) -> list[str]:
    """Searches downwards, since a larger n can happen to need fewer qubits."""
    for n in range((target.qubits or 0) // 2, 0, -1):
        try:
            qir = protocol(n).qir(target=target.name)
        except pbtc.PbtError as failure:
            if failure.diagnostics[0].code != Code.TARGET:
                raise
        else:
            return [str(n), str(qir.qubits), f"{qir.two_qubit:,}"]
    return ["none", "", ""]


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_heading(*cells: str) -> None:
    print_row(list(cells))
    print("|---" * len(cells) + "|")


def main() -> None:
    # Neither side's first line should pay for its imports.
    protocol(1).qir()
    for synthesis in SYNTHESES.values():
        synthesis(Dilation(2, failure_last=True))
    print_heading("Sample", "n", "Gates before", "After", "Qubits before", "After", "Seconds")
    for name, sizes in ("mpbt_epr", (2, 3, 4, 6, 8, 12, 19, 20)), ("ppbt_opt", (2, 3, 4, 6)):
        for n in sizes:
            print_row(shortening(name, n))
    print()
    print_heading(
        *("n", "pbtc gates", *(f"Dense {name}" for name in SYNTHESES)),
        *("pbtc qubits", "Dense qubits", "pbtc to Q#, s", "pbtc to QIR, s", "Best dense, s"),
    )
    for n in range(2, 7):
        print_row(beside_dense(n))
    print()
    alike = defaultdict(list)
    for target in TARGETS.values():
        if target.qubits:
            alike[target.qubits, target.provider, target.profile].append(target)
    print_heading("Target", "Its qubits", "Largest n", "Qubits used", "Two-qubit gates")
    for (qubits, _, _), targets in sorted(alike.items()):
        names = ", ".join(f"`{target.name}`" for target in targets)
        print_row([names, str(qubits), *largest_fit(targets[0])])


if __name__ == "__main__":
    main()
