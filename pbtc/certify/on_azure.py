"""Running an experiment's circuits on Azure Quantum, as a job each, and each at most once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pbtc.backends.azure import jobs
from pbtc.backends.azure.histogram import Histogram
from pbtc.backends.azure.jobs import Progress
from pbtc.backends.azure.submission import Submission
from pbtc.backends.azure.workspace import connect
from pbtc.certify.analysis import Analysis
from pbtc.certify.analyze import analysed
from pbtc.certify.confidence import checked_confidence
from pbtc.certify.counts.forms import read
from pbtc.certify.journal import COUNTS, Journal, Run, resumed
from pbtc.certify.record import Record
from pbtc.emit.qir.program import qir_program
from pbtc.emit.qir.targets import DEBIASED_SHOTS, Target, check_qubits, find_target
from pbtc.results.display import Result, Table, note_lines

_NO_BARRIERS = (
    "QIR has no barriers, and the provider's routing is not known, so nothing checks that the "
    "two sides stay apart after the input"
)
_DEBIASING = "IonQ debiases a job of this many shots, and the bound holds only for raw counts"


@dataclass(frozen=True)
class Plan(Result):
    """The jobs of an experiment on a `target`, which have not been sent."""

    record: Record
    target: Target
    shots: int
    submissions: tuple[Submission, ...]

    def run(
        self,
        folder: Path,
        workspace: str | None,
        confidence: float,
        confirm: Callable[[], bool],
        progress: Progress,
    ) -> Analysis:
        """Sends each circuit that has no job yet, saves the counts in the folder, and analyses."""
        confidence, checksum = checked_confidence(confidence), self.record.stored["sha256"]
        settings = {"backend": self.target.name, "shots": self.shots}
        run = Run(checksum, settings, self.shots, notes=self._caveats, no_verdict=self._no_verdict)
        journal = resumed(folder, checksum, settings) or Journal(folder, run)
        waiting = {
            folder / f"{one.name}.job.json": one
            for one in self.submissions
            if one.name not in journal.counts
        }
        connected = connect(workspace) if waiting else None
        confirmed = cache(confirm)  # One answer serves all the jobs.
        for path, submission in waiting.items():
            settled = (connected, submission, self.target, self.shots, path)
            jobs.submit(*settled, confirm=confirmed, progress=progress, begin=journal.save)
        for path, submission in waiting.items():
            self._fetch(connected, path, submission.name, journal, progress)
        return analysed(self.record, folder / COUNTS, None, confidence)

    def as_dict(self) -> dict[str, Any]:
        return {
            "target": self.target.name,
            "profile": self.target.profile,
            "paid": self.target.paid,
            "shots_per_circuit": self.shots,
            "circuits": self.record.circuits,
            "notes": self._notes,
        }

    def _sections(self) -> Sequence[Table | str]:
        own, price = self._largest, "paid" if self.target.paid else "free"
        size = (
            f"{len(self.submissions)} jobs, each of {own.qubits} qubits, {own.two_qubit_gates:,} "
            f"two-qubit gates and {self.shots:,} shots on {self.target.name} ({price})"
        )
        return ["\n".join([size, *note_lines(self._notes)])]

    @property
    def _largest(self) -> Submission:
        return max(self.submissions, key=lambda one: len(one.qir))

    @property
    def _notes(self) -> list[str]:
        prices = self._largest.price_notes(self.target, self.shots)
        each = (f"for each of the {len(self.submissions)} jobs, {note}" for note in prices)
        return [*self.record.notes, *each, *self._caveats]

    @property
    def _caveats(self) -> list[str]:
        is_debiased = self.target.name.startswith("ionq.qpu") and self.shots >= DEBIASED_SHOTS
        return [_NO_BARRIERS, *[_DEBIASING] * is_debiased]

    @property
    def _no_verdict(self) -> str | None:
        name = self.target.name
        if self.target.checks_syntax_only:
            return f"{name} only checks the program, so its figures mean nothing"
        return None if self.target.samples else f"{name} gives rounded probabilities, not shots"

    def _fetch(
        self, workspace: Any, path: Path, name: str, journal: Journal, progress: Progress
    ) -> None:
        def save(histogram: Histogram) -> None:
            # Azure lists a shot's first bit first, as pytket does.
            readings = read(histogram.usable, "pytket", self.record.measured).readings
            with journal.saving():
                journal.add(self.record, name, readings)

        jobs.fetch_with(save, workspace, path, progress)


def plan(record: Record, target: object, shots: object) -> Plan:
    """A job for each circuit, checked against the limits that are known without Azure."""
    found = find_target(target)
    count = found.checked_shots(shots)
    check_qubits(found, record.circuits[0]["qubits"])
    submissions = (
        Submission(
            name=setting.name,
            qir=qir_program(record.circuit(setting), found.profile, {}),
            layout=None,
            qubits=about["qubits"],
            two_qubit_gates=about["two_qubit_gates"],
            description=f"the circuit {setting.name} of {record.recipe['source']['file']}",
        )
        for setting, about in zip(record.settings, record.circuits, strict=True)
    )
    return Plan(record, found, count, tuple(submissions))
