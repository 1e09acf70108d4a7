"""What `experiment` gives: a set of circuits, with the record that says how to read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from json import dumps
from os import PathLike
from pathlib import Path
from typing import Any

from pbtc.backends.azure.workspace import checked_name
from pbtc.certify.analysis import Analysis
from pbtc.certify.analyze import CountsSource, analysed
from pbtc.certify.circuit_files import circuit_files
from pbtc.certify.confidence import DEFAULT_CONFIDENCE
from pbtc.certify.on_azure import plan
from pbtc.certify.record import RECORD, Record, read_experiment
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log
from pbtc.files.output import write_project
from pbtc.results.display import Result, Table, note_lines, notes_key


@dataclass(frozen=True)
class ExperimentSet(Result):
    """The circuits of an experiment, one for each input or basis.

    `shots_per_circuit` is the answer of `shots="auto"`, if that was asked for.
    """

    _record: Record = field(repr=False)
    shots_per_circuit: int | None = None

    @property
    def circuits(self) -> list[dict[str, Any]]:
        """Each circuit's `name`, `file`, `qubits`, `two_qubit_gates`, `weight` and `level`."""
        return [dict(circuit) for circuit in self._record.circuits]

    @property
    def classical_bound(self) -> float | None:
        return self._record.classical_bound

    @property
    def expected(self) -> Mapping[str, float | None]:
        """Theory's `success` and `state_fidelity`."""
        return self._record.expected

    @property
    def notes(self) -> tuple[str, ...]:
        return self._record.notes

    @property
    def files(self) -> dict[str, str]:
        """The text of each circuit's file, and of `experiment.json`."""
        return circuit_files(self._record) | {RECORD: dumps(self._record.stored, indent=1) + "\n"}

    def write(self, folder: str | PathLike[str]) -> None:
        """Writes all of the files or none, and never over another experiment that has results."""
        path = arguments.path("`folder`", folder)
        earlier = with_results(path)
        if earlier and earlier.stored["sha256"] != self._record.stored["sha256"]:
            raise other_experiment(path)
        if not (earlier and all((path / one.file).exists() for one in earlier.settings)):
            write_project(path, self.files)

    def analyze(
        self,
        counts: CountsSource,
        *,
        format: str | None = None,
        confidence: float = DEFAULT_CONFIDENCE,
        plot: str | PathLike[str] | None = None,
    ) -> Analysis:
        """`pbtc.analyze` for this experiment, which need not have been written."""
        return analysed(self._record, counts, format, confidence, plot)

    def submit(
        self,
        target: str,
        record: str | PathLike[str],
        *,
        shots: int | None = None,
        workspace: str | None = None,
        yes: bool = False,
        confidence: float = DEFAULT_CONFIDENCE,
    ) -> Analysis:
        """Sends each circuit to Azure Quantum at most once, waits, and analyses the counts.

        The job records and counts go to the folder `record`. A target that charges needs `yes`.
        """
        folder, confirmed = arguments.path("--record", record), arguments.switch("--yes", yes)
        planned, name = plan(self._record, target, shots), checked_name(workspace)
        return planned.run(folder, name, confidence, lambda: confirmed, partial(log.info, "%s"))

    def as_dict(self) -> dict[str, Any]:
        keys = "circuits", "classical_bound", "expected"
        fields = {key: getattr(self, key) for key in keys}
        fields["synthesised"] = self._record.synthesised
        if shots := self.shots_per_circuit:
            fields |= {"shots_per_circuit": shots, "shots": shots * len(self.circuits)}
        return fields | notes_key(self.notes)

    def _sections(self) -> Sequence[Table | str]:
        circuits = self.circuits
        gates = max(circuit["two_qubit_gates"] for circuit in circuits)
        figures = {
            "ideal success": self.expected["success"],
            "ideal state fidelity": self.expected["state_fidelity"],
            "classical bound": self.classical_bound,
        }
        shots = self.shots_per_circuit
        return [
            f"{len(circuits)} circuits, of {circuits[0]['qubits']:,} qubits and {gates:,} "
            f"two-qubit gates{' (synthesised)' * self._record.synthesised}",
            [(label, f"{value:.4f}") for label, value in figures.items() if value is not None],
            f"{shots:,} shots of each circuit certify nine times in ten." if shots else "",
            *note_lines(self.notes),
        ]


def with_results(folder: Path) -> Record | None:
    """The experiment in a folder that also holds results, which only it can decode."""
    saved = {path.name for path in folder.glob("[!.]*.json")}
    return read_experiment(folder) if saved > {RECORD} else None


def other_experiment(folder: Path) -> PbtError:
    message = f"will not replace {folder}: it holds the results of another experiment"
    return error(Code.OUTPUT, message, help="move it away, or name another place with `-o`")
