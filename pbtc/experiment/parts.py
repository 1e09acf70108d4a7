"""A small protocol's measurement and resource state, as targets for numerical synthesis.

Both are read off the compiled circuits by simulation, so they are what the source says.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from pbtc import limits
from pbtc.circuit.flat.flatten import flatten
from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.synthesis.targets import Measurement, State
from pbtc.driver.compilation import Compilation
from pbtc.driver.options import Options
from pbtc.noise.noiseless import final_states
from pbtc.stages import Export

# The default lowering rounds no angle, which leaves only amplification's error.
EXACT_OPTIONS = Options(error=limits.SMALLEST_ERROR, erase="gates")


class Parts:
    """The two parts of a protocol that was compiled with `EXACT_OPTIONS`.

    The measurement's qubits are Alice's ports and then the inputs. The resource's are Alice's
    ports and then Bob's. `outcomes` names the ports of each effect, and none for failure.
    """

    def __init__(self, compilation: Compilation) -> None:
        self._compilation, self.layout = compilation, compilation.eigenvalues.declaration.layout
        self.side = self.layout.ports * self.layout.port_bits
        self.measured = self.side + self.layout.inputs * self.layout.port_bits

    @cached_property
    def outcomes(self) -> list[tuple[int, ...]]:
        return [(), *self.layout.successes().values()]

    def gates(self, part: str) -> list[FlatGate]:
        """A part's compiled gates, on its own qubits and then its ancillas."""
        export = self._compilation.protocol.parts[part]
        return flatten(export.plain, dict(_wiring(export)))

    @cached_property
    def resource(self) -> State:
        qubits = self._compilation.protocol.parts["resource"].qubits
        states = final_states(self.gates("resource"), qubits, np.zeros(1, np.int64))
        amplitudes, is_clean = np.zeros(1 << 2 * self.side, complex), states.keys < 4**self.side
        amplitudes[states.keys[is_clean].astype(np.int64)] = states.amplitudes[is_clean]
        return State(amplitudes)

    @cached_property
    def measurement(self) -> Measurement:
        layout, qubits = self.layout, self._compilation.protocol.parts["measurement"].qubits
        levels = product(range(layout.dimension), repeat=layout.ports + layout.inputs)
        places = layout.port_bits * np.arange(layout.ports + layout.inputs)
        columns = np.sort((np.array([*levels]) << places).sum(axis=1))
        states = final_states(self.gates("measurement"), qubits, columns)
        ends, rows = np.unique(states.keys & (1 << qubits) - 1, return_inverse=True)
        isometry = np.zeros((len(ends), len(columns)), complex)
        isometry[rows, states.owners] = states.amplitudes
        bits = range(self.measured, self.measured + layout.inputs * layout.outcome_bits)
        named = (layout.named_ports([end >> bit & 1 for bit in bits]) for end in ends.tolist())
        decoding = np.array([self.outcomes.index(ports) for ports in named])
        own = (isometry[decoding == outcome] for outcome in range(len(self.outcomes)))
        return Measurement(np.array([part.conj().T @ part for part in own]), self.measured, columns)


def _wiring(export: Export) -> Iterator[tuple[str, range]]:
    """Consecutive qubits for an operation's registers: first its arguments, then all others."""
    widths, start = export.plain.registers, 0
    for name in dict.fromkeys([*(parameter.register.name for parameter in export.given), *widths]):
        yield name, range(start, start + widths[name])
        start += widths[name]
