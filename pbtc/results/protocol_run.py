"""What `run` gives for a protocol: success and fidelity, beside theory and the classical bound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pbtc.results.display import Table, note_lines, notes_key
from pbtc.results.readout import RunResult

_OF_NOISY_GATES = (
    "qubits",
    "two_qubit",
    "fault_free",
    "draws",
    "classical_bound",
    "margin",
    "trajectories",
)
ONE_PORT = "one port is ordinary post-selected teleportation, not port-based"
_TIE = 1e-5  # Rounded angles move even an exact figure.


def classical_bound(dimension: int) -> float:
    """The best mean state fidelity of any measure-and-prepare strategy."""
    return 2 / (dimension + 1)


@dataclass(frozen=True, kw_only=True)
class ProtocolRun(RunResult):
    """The result of simulating a teleportation: its statistics, and theory's `expected` values.

    `classical_bound` is the best state fidelity without entanglement, and None if this run's state
    is not average: for several qudits, or under dephasing or damping. Gate noise adds the circuit's
    `qubits` and `two_qubit` gates, the probability `fault_free` that no gate fails, and the Monte
    Carlo `trajectories` (also named `draws`). So does `pair_noise`, on `pair_noise_side`, which
    `expected` includes.
    """

    expected: Mapping[str, float | None]
    classical_bound: float | None
    qubits: int | None = None
    two_qubit: int | None = None
    fault_free: float | None = None
    draws: int | None = None
    notes: tuple[str, ...] = ()
    pair_noise: str | None = None
    pair_noise_side: str | None = None

    @property
    def trajectories(self) -> int | None:
        return self.draws

    @property
    def margin(self) -> float | None:
        """How far the state fidelity is above the best that is possible without entanglement."""
        if self.state_fidelity is None or self.classical_bound is None:
            return None
        return self.state_fidelity - self.classical_bound

    @property
    def beats_classical(self) -> bool:
        """Whether the state fidelity beats the classical bound by over two standard errors."""
        return self.margin is not None and self.margin > 2 * (self.state_fidelity_error or 0) + _TIE

    def as_dict(self) -> dict[str, object]:
        more: tuple[str, ...] = () if self.draws is None else _OF_NOISY_GATES
        more += ("pair_noise", "pair_noise_side") if self.pair_noise else ()
        fields = super().as_dict() | {name: getattr(self, name) for name in more}
        return fields | notes_key(self.notes)

    def _sections(self) -> Sequence[Table | str]:
        return [self._rows(), *note_lines(self.notes)]

    def _rows(self) -> list[tuple[str, str]]:
        rows = super()._rows()
        if self.draws is None:
            return rows
        if self.margin is not None:
            rows.append(("classical bound", f"{self.classical_bound:.4f}"))
            rows.append(("margin", f"{self.margin:+.4f} ± {self.state_fidelity_error:.4f}"))
        return [
            *rows,
            *[("pair noise", f"{self.pair_noise}, {self.pair_noise_side}")] * bool(self.pair_noise),
            ("circuit", f"{self.two_qubit:,} two-qubit gates on {self.qubits:,} qubits"),
            ("fault-free shots", f"{self.fault_free:.1%}"),
            ("trajectories", f"{self.draws:,}"),
        ]
