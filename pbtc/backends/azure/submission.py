"""A compiled circuit, ready to send to Azure Quantum."""

from dataclasses import dataclass, field

from pbtc.emit.qir.targets import Target
from pbtc.results.readout import ShotLayout


@dataclass(frozen=True)
class Submission:
    """A job's QIR, its size and description for the user, and the layout of its result bits."""

    name: str
    qir: str = field(repr=False)  # Already fitted to the target.
    layout: ShotLayout | None  # None for a circuit that `experiment.json` decodes.
    qubits: int
    two_qubit_gates: int
    description: str
    notes: tuple[str, ...] = ()  # What the counts assume.

    def price_notes(self, target: Target, shots: int) -> list[str]:
        # pyqir loads LLVM, which most commands do not need.
        from pbtc.emit.qir.prices import price_notes

        return price_notes(target, self.qir, shots)
