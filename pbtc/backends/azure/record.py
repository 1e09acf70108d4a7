"""The job record: a JSON file from which an Azure job can be found again and its shots decoded."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

from pbtc.backends.azure.submission import Submission
from pbtc.diagnostics.errors import Code, error
from pbtc.files.atomic import create_file
from pbtc.files.stored import read_stored
from pbtc.results.readout import ShotLayout

FORMAT = "pbtc-job"
# Version 2 adds `inputs` to the layout. A job of one input is still written as version 1.
# Version 3 has no layout, and is only for a circuit of an experiment.
VERSIONS = (1, 2, 3)


@dataclass(frozen=True)
class JobRecord:
    """What is needed to fetch a job and decode its shots. It is saved before the job is sent."""

    job_id: str
    workspace: str  # Its resource id, which is no secret.
    target: str
    shots: int
    name: str
    description: str
    qir_sha256: str
    layout: ShotLayout | None

    @property
    def version(self) -> int:
        return 3 if self.layout is None else 1 if self.layout.inputs == 1 else 2

    @property
    def stored_layout(self) -> dict[str, int] | None:
        if self.layout is None:
            return None
        stored = asdict(self.layout)
        if self.version == 1:
            del stored["inputs"]
        return stored

    @property
    def fingerprint(self) -> str:
        """A hash of the workspace, target, shots, QIR and result layout, to spot a repeated job."""
        work = (self.workspace.lower(), self.target, self.shots, self.qir_sha256)
        return sha256(json.dumps([*work, self.stored_layout]).encode()).hexdigest()

    @property
    def default_path(self) -> Path:
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", self.name).strip("-")[:60] or "pbtc"
        return Path(f"{stem}-{self.fingerprint[:10]}.job.json")


def new_record(submission: Submission, workspace: str, target: str, shots: int) -> JobRecord:
    return JobRecord(
        job_id=str(uuid4()),
        workspace=workspace,
        target=target,
        shots=shots,
        name=submission.name,
        description=submission.description,
        qir_sha256=sha256(submission.qir.encode()).hexdigest(),
        layout=submission.layout,
    )


def write_record(record: JobRecord, path: Path) -> None:
    """Creates the job record's file atomically, and never replaces an existing file."""
    stored = asdict(record) | {"layout": record.stored_layout}
    text = json.dumps({"format": FORMAT, "version": record.version, **stored}, indent=2)
    try:
        create_file(path, f"{text}\n".encode())
    except OSError as failure:
        raise error(
            Code.JOB_RECORD,
            f"cannot write the job record {path}: {failure.strerror}",
            help="no job was sent; name another file with `--record`",
        ) from failure


def read_record(path: Path) -> JobRecord:
    data = read_stored(path, "a job record", FORMAT, VERSIONS, Code.JOB_RECORD)
    try:
        record = JobRecord(**_checked_fields(JobRecord, data), layout=_layout(data))
        _check_job_id(record.job_id)
    except ValueError as failure:
        raise error(Code.JOB_RECORD, f"the job record {path} is damaged: {failure}") from failure
    return record


def _layout(data: Mapping[str, object]) -> ShotLayout | None:
    if data["version"] == 3 and data.get("layout") is None:
        return None
    if data["version"] == 3 or not isinstance(stored := data.get("layout"), dict):
        raise ValueError("`layout` is missing or invalid")
    single = {"inputs": 1} if data["version"] == 1 else {}
    layout = ShotLayout(**_checked_fields(ShotLayout, stored | single))
    if layout.inputs > layout.ports:
        raise ValueError("`inputs` is more than `ports`")
    return layout


def _checked_fields(
    kind: type[JobRecord | ShotLayout], data: Mapping[str, object]
) -> dict[str, Any]:
    checked = {}
    for field in (one for one in fields(kind) if one.name != "layout"):
        value = data.get(field.name)
        if type(value) is not field.type or (isinstance(value, int) and value < 1):
            raise ValueError(f"`{field.name}` is missing or invalid")
        checked[field.name] = value
    return checked


def _check_job_id(job_id: str) -> None:
    try:
        UUID(job_id)
    except ValueError:
        raise ValueError("`job_id` is not a UUID") from None
