"""An Azure Quantum job: describing it, sending it, and fetching its result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pbtc.backends.azure import jobs
from pbtc.backends.azure.jobs import Progress
from pbtc.backends.azure.record import read_record
from pbtc.backends.azure.results import JobResult
from pbtc.backends.azure.submission import Submission
from pbtc.backends.azure.workspace import checked_name, connect
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.notebook import progress_in_notebook
from pbtc.diagnostics.progress import log
from pbtc.emit.qir.targets import TARGETS
from pbtc.results.display import Result, Table, note_lines, notes_key

_PLANNED = ("name", "description", "target", "profile", "paid", "shots", "qubits", "two_qubit")


@dataclass(frozen=True)
class Job(Result):
    """A protocol compiled for a target. After a dry run, `job_id` and `record` are None."""

    name: str
    description: str
    target: str
    profile: str
    paid: bool
    shots: int
    qubits: int
    two_qubit: int
    notes: tuple[str, ...]
    _submission: Submission = field(repr=False)
    job_id: str | None = None
    record: Path | None = None
    # Kept so that fetching needs no second sign-in.
    _workspace: Any = field(default=None, repr=False, compare=False)

    @progress_in_notebook()
    def fetch(self) -> JobResult:
        """Waits for the job and decodes its result."""
        return _logged(wait_for(self, _log))

    def as_dict(self) -> dict[str, Any]:
        sent = {"job_id": self.job_id, "record": str(self.record)} if self.record else {}
        return {key: getattr(self, key) for key in _PLANNED} | notes_key(self.notes) | sent

    def __getstate__(self) -> dict[str, Any]:
        """A pickle or a copy leaves out the connection, which holds the key."""
        return vars(self) | {"_workspace": None}

    def _sections(self) -> Sequence[Table | str]:
        lines = [
            f"{self.name}: {self.description}",
            f"{self.qubits} qubits, {self.two_qubit:,} two-qubit gates, {self.shots:,} shots "
            f"on {self.target} ({self.profile}, {'paid' if self.paid else 'free'})",
            *note_lines(self.notes),
            *([f"Sent as job {self.job_id}, recorded in {self.record}"] if self.record else []),
        ]
        return ["\n".join(lines)]


def submit(
    plan: Callable[[], Job], workspace: object, record: object, yes: object, dry_run: object
) -> Job:
    """Validates the arguments, compiles a job by `plan`, and sends it unless it is a dry run."""
    name = checked_name(workspace)
    path = None if record is None else arguments.path("--record", record)
    confirmed, stays = arguments.switch("--yes", yes), arguments.switch("`dry_run`", dry_run)
    job = plan()
    return job if stays else send(job, name, path, lambda: confirmed, _log)


def send(
    job: Job,
    workspace: str | None,
    record: Path | None,
    confirm: Callable[[], bool],
    progress: Progress,
) -> Job:
    """Sends the job, unless its record shows that it was sent. A paid one needs `confirm`."""
    connected, target = connect(workspace), TARGETS[job.target]
    path = jobs.submit(
        connected, job._submission, target, job.shots, record, confirm=confirm, progress=progress
    )
    return replace(job, job_id=read_record(path).job_id, record=path, _workspace=connected)


def wait_for(job: Job, progress: Progress) -> JobResult:
    if job.record is None:
        message = "this job was a dry run, so there is nothing to fetch"
        raise error(Code.OPTION, message, help="submit it without `dry_run`")
    connected = job._workspace or connect(read_record(job.record).workspace)
    return jobs.fetch(connected, job.record, progress)


@progress_in_notebook()
def fetch(record: str | PathLike[str], *, workspace: str | None = None) -> JobResult:
    """Waits for the job in a record file and decodes its result. This never creates a job."""
    path = arguments.path("`record`", record)
    return _logged(fetch_recorded(path, checked_name(workspace), _log))


def fetch_recorded(record: Path, workspace: str | None, progress: Progress) -> JobResult:
    return jobs.fetch(connect(workspace or read_record(record).workspace), record, progress)


def _log(message: str) -> None:
    log.info("%s", message)


def _logged(result: JobResult) -> JobResult:
    """Logs a job result's warnings, for a caller who reads only its figures, and returns it."""
    for warning in result.warnings:
        log.warning("%s", warning)
    return result
