"""What `analyze` gives: pooled figures, a confidence bound, and a verdict with assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

from pbtc.diagnostics import arguments
from pbtc.files.output import HTML_COMMENT, write_file
from pbtc.results.display import Result, Table, note_lines

ASSUMPTIONS = (
    "Alice's bits alone decide success",
    "no shot is dropped on Bob's side",
    "the device neither knows the input nor drifts",
    "nothing joins the two sides after the input",
    "the inputs are as written and Bob's readout favours no level",
    "the number of shots was fixed before the counts were seen",
)
_OF_A_RUN = "backend", "shots_per_circuit", "routed_two_qubit_gates", "joins_sides"


@dataclass(frozen=True)
class Analysis(Result):
    """An experiment's figures over all its `circuits`, each ± one standard error.

    The true state fidelity is above `lower_bound` with at least the probability `confidence`.
    `certified` is whether that is above the `classical_bound`, and None where there is no verdict.
    The fields from `backend` on are known only for counts that pbtc itself has fetched.
    """

    shots: int
    success: float
    success_error: float
    state_fidelity: float | None
    state_fidelity_error: float | None
    confidence: float
    lower_bound: float | None
    classical_bound: float | None
    certified: bool | None
    expected: Mapping[str, float | None]
    circuits: tuple[Mapping[str, Any], ...]
    notes: tuple[str, ...]
    backend: str | None = None
    shots_per_circuit: int | None = None
    routed_two_qubit_gates: int | None = None
    joins_sides: bool | None = None

    @property
    def assumptions(self) -> tuple[str, ...]:
        return () if self.certified is None else ASSUMPTIONS

    @property
    def verdict(self) -> str:
        if self.certified is None:
            return "No verdict."
        percent = f"{100 * self.confidence:.12g}%"
        if not self.certified:
            return f"Not certified: at {percent} confidence, these counts could be classical."
        return f"Certified: the state fidelity beats the classical bound, at {percent} confidence."

    @property
    def svg(self) -> str:
        """A plot of each circuit's fidelity, the pooled one and the bounds, as SVG text."""
        from pbtc.certify.plot import fidelity_plot  # It loads matplotlib.

        return fidelity_plot(self.as_dict())

    def write_plot(self, path: str | PathLike[str]) -> None:
        """Writes `svg` to a file, but never over one that pbtc did not write."""
        write_file(arguments.path("`path`", path), self.svg, comment=HTML_COMMENT)

    def as_dict(self) -> dict[str, Any]:
        known = {k: v for k, v in vars(self).items() if v is not None or k not in _OF_A_RUN}
        lists = {key: [*getattr(self, key)] for key in ("circuits", "assumptions", "notes")}
        return known | lists | {"verdict": self.verdict}

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.svg

    def _sections(self) -> Sequence[Table | str]:
        joins = "yes" if self.joins_sides else "no"
        rows = {
            "backend": self.backend,
            "routed two-qubit gates": self.routed_two_qubit_gates,
            "sides joined after the input": None if self.joins_sides is None else joins,
            "shots": f"{self.shots:,}, in {len(self.circuits)} circuits",
            "success": self._figure("success"),
            "state fidelity": self._figure("state_fidelity"),
            "lower bound": None if self.lower_bound is None else f"{self.lower_bound:.4f}",
            "classical bound": self.classical_bound and f"{self.classical_bound:.4f}",
        }
        *first, last = ASSUMPTIONS
        return [
            [(label, str(value)) for label, value in rows.items() if value is not None],
            self.verdict,
            f"This assumes that {', that '.join(first)}, and that {last}." * bool(self.assumptions),
            *note_lines(self.notes),
        ]

    def _figure(self, name: str) -> str:
        if (value := getattr(self, name)) is None:
            return "unknown: no shot succeeded"
        ideal = "" if self.expected[name] is None else f"  (ideal {self.expected[name]:.4f})"
        return f"{value:.4f} ± {getattr(self, f'{name}_error'):.4f}{ideal}"
