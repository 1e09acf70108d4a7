"""A small protocol's measurement and resource state, as targets for numerical synthesis.

Both are read off the compiled circuits by simulation, so they are what the source says.
"""

from functools import cached_property
from itertools import product

import numpy as np

from pbtc import limits
from pbtc.circuit.synthesis.targets import Measurement, State
from pbtc.driver.compilation import Compilation
from pbtc.driver.options import Options
from pbtc.experiment.apart import gates_of
from pbtc.noise.noiseless import final_states

# The default lowering rounds no angle, which leaves only amplification's error.
EXACT_OPTIONS = Options(error=limits.SMALLEST_ERROR, erase="gates")


class Parts:
    """The two parts of a protocol that was compiled with `EXACT_OPTIONS`.

    The measurement's qubits are Alice's ports and then the inputs. The resource's are Alice's
    ports and then Bob's. `outcomes` names the ports of each effect, and none for failure.
    """

    def __init__(self, compilation: Compilation) -> None:
        self.compilation, self.layout = compilation, compilation.eigenvalues.declaration.layout
        self.side = self.layout.ports * self.layout.port_bits
        self.measured = self.side + self.layout.inputs * self.layout.port_bits

    @cached_property
    def outcomes(self) -> list[tuple[int, ...]]:
        return [(), *self.layout.successes().values()]

    @cached_property
    def resource(self) -> State:
        export = self.compilation.protocol.parts["resource"]
        states = final_states(gates_of(export), export.qubits, np.zeros(1, np.int64))
        amplitudes, is_clean = np.zeros(1 << 2 * self.side, complex), states.keys < 4**self.side
        amplitudes[states.keys[is_clean].astype(np.int64)] = states.amplitudes[is_clean]
        return State(amplitudes)

    @cached_property
    def measurement(self) -> Measurement:
        layout, export = self.layout, self.compilation.protocol.parts["measurement"]
        levels = product(range(layout.dimension), repeat=layout.ports + layout.inputs)
        places = layout.port_bits * np.arange(layout.ports + layout.inputs)
        columns = np.sort((np.array([*levels]) << places).sum(axis=1))
        states = final_states(gates_of(export), export.qubits, columns)
        ends, rows = np.unique(states.keys & (1 << export.qubits) - 1, return_inverse=True)
        isometry = np.zeros((len(ends), len(columns)), complex)
        isometry[rows, states.owners] = states.amplitudes
        bits = range(self.measured, self.measured + layout.inputs * layout.outcome_bits)
        named = (layout.named_ports([end >> bit & 1 for bit in bits]) for end in ends.tolist())
        decoding = np.array([self.outcomes.index(ports) for ports in named])
        own = (isometry[decoding == outcome] for outcome in range(len(self.outcomes)))
        return Measurement(np.array([part.conj().T @ part for part in own]), self.measured, columns)
