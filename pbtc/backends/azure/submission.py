"""A compiled experiment, ready to send."""

from dataclasses import dataclass, field

from pbtc.readout import Layout


@dataclass(frozen=True)
class Submission:
    name: str
    qir: str = field(repr=False)  # Already fitted to the target.
    layout: Layout
    qubits: int
    two_qubit_gates: int
    description: str
