"""A compiled experiment, ready to send."""

from dataclasses import dataclass, field

from pbtc.backends.readout import ShotLayout
from pbtc.emit.qir.targets import Target


@dataclass(frozen=True)
class Submission:
    """One experiment's QIR, with what a user is told of it and how to read its shots."""

    name: str
    qir: str = field(repr=False)  # Already fitted to the target.
    layout: ShotLayout
    qubits: int
    two_qubit_gates: int
    description: str
    notes: tuple[str, ...] = ()  # What the counts assume.

    def price_notes(self, target: Target, shots: int) -> list[str]:
        # pyqir loads LLVM, which most commands do not need.
        from pbtc.emit.qir.prices import price_notes

        return price_notes(target, self.qir, shots)
