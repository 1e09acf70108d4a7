"""Simulating a protocol or an operation, after checking that it is small enough."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import factorial, log2, perm
from pathlib import Path

import numpy as np

from pbtc import limits
from pbtc.backends.simulator import (
    DUMP,
    TOO_LARGE,
    Simulator,
    State,
    Workload,
    check_size,
    check_width,
)
from pbtc.circuit.instructions import GRADIENT, Operation
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.driver.compilation import Compilation
from pbtc.driver.qsharp import qsharp_files
from pbtc.experiment.circuit import Experiment
from pbtc.experiment.noise import Noise
from pbtc.experiment.runs import Runs
from pbtc.experiment.selection import select
from pbtc.syntax import tree

_FAULTS_TO_DOUBLE = 5  # So many faults double the amplitudes, by spoiling cancellations.
_SHOT_GATES = 50  # Starting a shot takes about as long as these.
_ELEMENTARY_SPREAD = 4  # Halfway through a Toffoli's elementary gates, the state is larger.
_SHOTS_HINT = "under `--noise` each shot is simulated: take fewer `--shots`, less noise"
_GRADIENT_HINT = (
    "a phase gradient of b qubits takes 2^b times the amplitudes: "
    "use `--goal gates`, or a larger `--error`"
)


def check_circuits(
    compilation: Compilation,
    circuits: Sequence[Operation],
    amplitudes: float,
    shots: int = 1,
    noise: float = 0.0,
) -> Workload:
    """Refuses circuits too large to simulate. Without noise they run once for all the shots."""
    qubits = max(sum(circuit.registers.values()) for circuit in circuits)
    check_width(qubits)
    gates = compilation.total(circuits).gates
    advice = TOO_LARGE
    if gradient := max(circuit.registers.get(GRADIENT, 0) for circuit in circuits):
        amplitudes, advice = amplitudes * 2.0 ** min(gradient, 64), _GRADIENT_HINT
    elif noise:
        advice = f"{_SHOTS_HINT}, or {advice}"
    if noise and amplitudes > 1:
        doublings = min(noise * min(gates, 1 << 62) / _FAULTS_TO_DOUBLE, 64)
        amplitudes = max(amplitudes, min(amplitudes * 2**doublings, 2.0 ** min(qubits, 64)))
    return check_size(
        amplitudes, shots * (gates + qubits + _SHOT_GATES) if noise else gates, advice
    )


def simulator_of(
    compilation: Compilation, files: Mapping[str, str], workload: Workload | None = None
) -> Simulator:
    """Loads the project. A failure is blamed on the user's handwritten Q#, if there is any."""
    try:
        return Simulator(files, workload)
    except PbtError as failure:
        if not (externs := compilation.externs):
            raise
        cause = re.sub(r"[^\s\[]*pbtc-\w+[/\\]src[/\\]", "", str(failure.__cause__)).strip()

        def named(node: tree.Operation) -> bool:
            name, file = node.qsharp_name, node.qsharp_file
            return bool((name and name.text in cause) or (file and Path(file.text).name in cause))

        culprit = next(filter(named, externs), externs[0])
        raise error(
            Code.HANDWRITTEN,
            f"the Q# for `{culprit.name.text}` does not compile:\n{cause}",
            (culprit.qsharp_name or culprit.name).span,
            help="it takes a `Qubit[]` for each register and a `Unit => Unit is Adj` for each "
            "`op`, returns `Unit`, and `is Adj`",
        ) from None


def protocol_amplitudes(compilation: Compilation) -> float:
    """About how many are nonzero at once. Too many are refused before the circuit is made."""
    protocol = compilation.protocol
    n, d, k = protocol.ports, protocol.dimension, protocol.inputs
    check_size(2.0 ** min(n * log2(d), 64))
    amplitudes = _pairs_of_equal_weight(n + k, d) * perm(n, k)
    check_size(amplitudes)
    amplitudes *= max(1, compilation.circuits.method.spread(protocol))
    check_size(amplitudes)
    return amplitudes


def protocol_simulator(
    compilation: Compilation, state: Sequence[complex], shots: int = 1, noise: float = 0.0
) -> tuple[Simulator, tuple[str, ...]]:
    """The simulator, and any notes on the `Experiment` that it runs under noise."""
    amplitudes = protocol_amplitudes(compilation)
    stages = [export.plain for export in compilation.circuits.stages]
    workload = check_circuits(compilation, stages, amplitudes, shots, noise)
    optimised, notes = None, tuple[str, ...]()
    if noise:
        selection = select(Experiment(compilation, state), profile=None)
        optimised, notes = selection.optimised, selection.remarks
    files = qsharp_files(compilation, [], state, shortened=optimised)
    return simulator_of(compilation, files, workload), notes


def noisy_runs(
    experiment: Experiment, amplitudes: float, noise: Noise, random: np.random.Generator
) -> tuple[Runs, tuple[str, ...]]:
    """The experiment's runs under a machine's noise, and the notes on the circuit that they take.

    It has about `amplitudes` without faults.
    """
    compilation, gates = experiment.compilation, experiment.total.gates
    circuits = [export.plain for export in experiment.exports]
    check_circuits(compilation, circuits, _ELEMENTARY_SPREAD * amplitudes)
    if gates > limits.NOISY_GATES:
        message = f"{gates:,} gates are too many to simulate under a machine's noise"
        hint = f"the limit is {limits.NOISY_GATES:,}: {TOO_LARGE}"
        raise error(Code.LIMIT, message, help=hint)
    if compilation.externs:
        simulator_of(compilation, experiment.files())
    selection = select(experiment)
    return Runs(selection.circuit(), noise, random), selection.remarks


def after_measurement(
    compilation: Compilation, simulator: Simulator, before: str, after: str = ""
) -> State:
    """The state once Alice has measured, with the Q# `before` and `after` around that.

    A key holds the outcome, Bob's ports, a reference for each input, and then all that is Alice's.
    """
    protocol = compilation.protocol
    n, k, q = protocol.ports, protocol.inputs, protocol.qudit_width
    resource, measurement = compilation.circuits.stages
    widths = {
        "outcome": k * protocol.outcome_width,
        "bob": n * q,
        "reference": k * q,
        "input": k * q,
        "alice": n * q,
        "work": measurement.work_qubits,
    }
    statements, start = [], 0
    for name, width in widths.items():
        statements.append(f"let {name} = qubits[{start}..{start + width - 1}];")
        start += width
    statements += [
        f"let (alice, bob) = (Std.Arrays.Chunks({q}, alice), Std.Arrays.Chunks({q}, bob));",
        f"let inputs = Std.Arrays.Chunks({q}, input);",
        f"Main.{resource.name}(alice, bob{', work' if resource.work else ''});",
        before,
        f"Main.{measurement.name}(alice, input, outcome, work);",
        after,
        DUMP,
    ]
    return simulator.states(start, statements)[0]


def _pairs_of_equal_weight(length: int, letters: int) -> float:
    """How many pairs of words use each letter equally often. The protocol keeps those counts."""
    series = [Fraction(1), *[Fraction(0)] * length]
    for _ in range(letters):
        series = [
            sum((series[k - j] / factorial(j) ** 2 for j in range(k + 1)), Fraction(0))
            for k in range(length + 1)
        ]
    return float(series[length] * factorial(length) ** 2)
