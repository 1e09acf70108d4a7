"""`verify` for a protocol: the simulated circuit against the closed forms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pbtc.backends.simulator import SIMULATOR_ERROR, Simulator
from pbtc.circuit.flat.gates import FlatGate, on_each
from pbtc.circuit.optimiser.prepare import preparation
from pbtc.commands import simulation
from pbtc.commands.interface import interface_of
from pbtc.commands.theory import Theory, theory
from pbtc.driver.compilation import Compilation
from pbtc.emit.qsharp.entry_points import final_state_program
from pbtc.experiment.circuit import Experiment
from pbtc.protocol.bounds import BOUNDS
from pbtc.results.display import Result, Table
from pbtc.results.readout import ShotLayout
from pbtc.stages import InputState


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
    amplitudes = interface_of(compilation).amplitudes()
    workload = simulation.check_circuits(compilation, compilation.protocol.circuits, amplitudes)
    simulator = simulation.simulator_of(compilation, Experiment(compilation).files(), workload)
    return verify_simulated(compilation, simulator)


def verify_simulated(compilation: Compilation, simulator: Simulator) -> Verification:
    """Teleports halves of Bell pairs, and gets the entanglement fidelity from the amplitudes."""
    protocol = compilation.protocol.coherent.with_reference()
    layout = compilation.eigenvalues.declaration.layout
    (final,) = simulator.states(protocol.width, final_state_program(protocol, _bell_pairs(layout)))
    ports, references = (protocol.registers[name].elements for name in ("bob", "reference"))
    outcome, qudit = protocol.registers["outcome"].qubits, (1 << layout.port_bits) - 1
    success, overlaps = 0.0, defaultdict[int, complex](complex)
    for key, amplitude in final.items():
        if named := layout.named_ports([key >> qubit & 1 for qubit in outcome]):
            success += abs(amplitude) ** 2
            pairs = [(ports[k - 1][0], at[0]) for k, at in zip(named, references, strict=True)]
            if all(key >> port & qudit == key >> at & qudit for port, at in pairs):
                both = sum(qudit << port | qudit << at for port, at in pairs)
                overlaps[key & ~both] += amplitude
    fidelity = sum(abs(a) ** 2 for a in overlaps.values()) / layout.dimension**layout.inputs
    tolerance = 2 * compilation.total(protocol.circuits).error + SIMULATOR_ERROR
    if amplification := protocol.amplification:
        # Where the bound is on p and on F/p, their product F may move by both.
        is_twice = not BOUNDS[amplification.bound].is_distance and compilation.eigenvalues.can_fail
        tolerance += amplification.error * (2 if is_twice else 1)
    return Verification(fidelity, success, theory(compilation), tolerance)


def _bell_pairs(layout: ShotLayout) -> InputState:
    """Gates that put each input qudit in a maximally entangled state with a reference qudit."""
    width, half = layout.port_bits, layout.inputs * layout.port_bits
    uniform = preparation([layout.dimension**-0.5] * layout.dimension)
    qudits = (range(start, start + width) for start in range(0, half, width))
    copies = (FlatGate("x", half + qubit, (qubit,)) for qubit in range(half))
    return InputState((*on_each(uniform, qudits), *copies))
