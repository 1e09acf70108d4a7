"""Simulating a protocol or an operation, after checking that it is small enough."""

from collections.abc import Sequence
from fractions import Fraction
from math import factorial, log2

from pbtc.backends.simulator import DUMP, Simulator, State, check_size
from pbtc.circuit.instructions import GRADIENT, Operation
from pbtc.compilation import Compilation

_GRADIENT_HINT = (
    "a phase gradient of b qubits takes 2^b times the amplitudes: "
    "use `--goal gates`, or a larger `--error`"
)


def check_circuits(
    compilation: Compilation, circuits: Sequence[Operation], amplitudes: float, runs: int = 1
) -> None:
    gates = runs * sum(compilation.tally(circuit).total.gates for circuit in circuits)
    if gradient := max(circuit.registers.get(GRADIENT, 0) for circuit in circuits):
        check_size(amplitudes * 2.0 ** min(gradient, 64), gates, _GRADIENT_HINT)
    else:
        check_size(amplitudes, gates)


def protocol_simulator(
    compilation: Compilation, state: Sequence[complex], runs: int = 1
) -> Simulator:
    n, d = compilation.protocol.ports, compilation.protocol.dimension
    check_size(2.0 ** min(n * log2(d), 64))
    amplitudes = _pairs_of_equal_weight(n + 1, d) * n
    check_size(amplitudes)
    check_circuits(
        compilation, [export.plain for export in compilation.protocol_exports], amplitudes, runs
    )
    return Simulator(compilation.files([], state))


def after_measurement(
    compilation: Compilation, simulator: Simulator, before: str, after: str = ""
) -> State:
    """A key holds the outcome, Bob's ports, a reference qudit, and then all that is Alice's."""
    protocol = compilation.protocol
    n, q = protocol.ports, protocol.qudit_width
    widths = {
        "outcome": protocol.outcome_width,
        "bob": n * q,
        "reference": q,
        "input": q,
        "alice": n * q,
        "work": compilation.protocol_exports[1].work_qubits,
    }
    statements, start = [], 0
    for name, width in widths.items():
        statements.append(f"let {name} = qubits[{start}..{start + width - 1}];")
        start += width
    statements += [
        f"let (alice, bob) = (Std.Arrays.Chunks({q}, alice), Std.Arrays.Chunks({q}, bob));",
        "Main.PrepareResource(alice, bob);",
        before,
        "Main.Dilate(alice, input, outcome, work);",
        after,
        DUMP,
    ]
    return simulator.states(start, statements)[0]


def _pairs_of_equal_weight(length: int, letters: int) -> float:
    """The pairs of words that use each letter equally often: the protocol keeps that weight."""
    series = [Fraction(1), *[Fraction(0)] * length]
    for _ in range(letters):
        series = [
            sum((series[k - j] / factorial(j) ** 2 for j in range(k + 1)), Fraction(0))
            for k in range(length + 1)
        ]
    return float(series[length] * factorial(length) ** 2)
