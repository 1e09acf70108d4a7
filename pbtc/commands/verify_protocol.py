"""`verify` for a protocol: the simulated circuit against the closed forms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pbtc.backends.simulator import SIMULATOR_ERROR, Simulator
from pbtc.commands import simulation
from pbtc.commands.display import Result, Table
from pbtc.commands.theory import Theory, theory
from pbtc.driver.compilation import Compilation
from pbtc.emit.qsharp.project import qudit_preparation


@dataclass(frozen=True)
class Verification(Result):
    """A protocol's `fidelity` and `success` from the simulated Q#'s amplitudes, beside theory's."""

    fidelity: float
    success: float
    expected: Theory
    tolerance: float

    @property
    def ok(self) -> bool:
        gaps = self.fidelity - self.expected.fidelity, self.success - self.expected.success
        return all(abs(gap) <= self.tolerance for gap in gaps)

    def as_dict(self) -> dict[str, Any]:
        expected = {"fidelity": self.expected.fidelity, "success": self.expected.success}
        return vars(self) | {"expected": expected, "ok": self.ok}

    def _sections(self) -> Sequence[Table | str]:
        rows = [
            ["", "circuit", "theory"],
            ["fidelity", f"{self.fidelity:.10f}", f"{self.expected.fidelity:.10f}"],
            ["success", f"{self.success:.10f}", f"{self.expected.success:.10f}"],
        ]
        verdict = "ok: they agree within" if self.ok else "FAILED: they differ by more than"
        return rows, f"{verdict} {self.tolerance:.2g}"


def verify_protocol(compilation: Compilation) -> Verification:
    uniform = [compilation.protocol.dimension**-0.5] * compilation.protocol.dimension
    simulator, _ = simulation.protocol_simulator(compilation, uniform)
    return verify_simulated(compilation, simulator)


def verify_simulated(compilation: Compilation, simulator: Simulator) -> Verification:
    """Teleports halves of maximally entangled pairs, and sees how much reaches the named ports."""
    protocol, circuits = compilation.protocol, compilation.circuits
    n, d, k, q = protocol.ports, protocol.dimension, protocol.inputs, protocol.qudit_width
    entangle = (
        f"let prepare = {qudit_preparation([d**-0.5] * d)}; ApplyToEach(prepare, inputs);"
        "ApplyToEach(CNOT, Std.Arrays.Zipped(input, reference));"
    )
    final = simulation.after_measurement(compilation, simulator, entangle)
    width, qudit = protocol.outcome_width, (1 << q) - 1
    bob, success = k * width, 0.0
    references = [bob + (n + i) * q for i in range(k)]
    overlaps: dict[int, complex] = defaultdict(complex)
    for key, amplitude in final.items():
        named = [(key >> i * width) % (1 << width) for i in range(k)]
        if len({port for port in named if 1 <= port <= n}) == k:
            success += abs(amplitude) ** 2
            pairs = [(bob + (p - 1) * q, at) for p, at in zip(named, references, strict=True)]
            if all(key >> port & qudit == key >> at & qudit for port, at in pairs):
                both = sum(qudit << port | qudit << at for port, at in pairs)
                overlaps[key & ~both] += amplitude
    fidelity = sum(abs(overlap) ** 2 for overlap in overlaps.values()) / d**k
    tolerance = 2 * compilation.total(export.plain for export in circuits.stages).error
    tolerance += SIMULATOR_ERROR + (circuits.amplification.error if circuits.amplification else 0)
    return Verification(fidelity, success, theory(compilation), tolerance)
