"""Submitting an Azure Quantum job at most once, waiting for it and fetching its result.

We choose the job's id and save it before Azure hears of it. Whatever goes wrong after that,
asking Azure for that id tells whether the job exists.
"""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from pbtc.backends.azure.failures import azure_errors, http_status, is_transient, redact
from pbtc.backends.azure.histogram import Histogram, parse_histogram
from pbtc.backends.azure.record import JobRecord, new_record, read_record, write_record
from pbtc.backends.azure.results import JobResult, result_of
from pbtc.backends.azure.submission import Submission
from pbtc.backends.azure.workspace import find_offer, resource_id
from pbtc.diagnostics.command_line import command_line
from pbtc.diagnostics.errors import Code, error
from pbtc.emit.qir.targets import Target, check_qubits, check_shots
from pbtc.files.atomic import change_files, sole_writer

T = TypeVar("T")
Progress = Callable[[str], None]

_FIRST_POLL_SECONDS = 0.2
_LONGEST_POLL_SECONDS = 30.0
_REMINDER_SECONDS = 60.0
_MOST_FAILED_POLLS = 10  # In a row, each of which the SDK has already retried.


@dataclass(frozen=True)
class _Program:
    """Wraps QIR text so that the Azure SDK sees it as QIR; it takes a plain string as OpenQASM."""

    qir: str
    _name: str = "main"

    def _repr_qir_(self, **_: object) -> bytes:
        return self.qir.encode()


def _silent(message: str) -> None:
    """The default progress callback, which prints nothing."""


def fetch_command(path: Path) -> str:
    return command_line("submit", flags={"fetch": path})


def submit(
    workspace: Any,
    submission: Submission,
    target: Target,
    shots: int,
    path: Path | None = None,
    *,
    confirm: Callable[[], bool],
    progress: Progress = _silent,
    begin: Callable[[], None] = lambda: None,
) -> Path:
    """Create the job unless its record shows that it exists, and return the record's path.

    `confirm` is asked just before a paid job is created, after `progress` reports the target.
    `begin` is called once nothing stands in the way, before the record is written.
    """
    if shots < 1:
        raise error(Code.OPTION, f"a job needs at least one shot, not {shots}")
    check_shots(target, shots)
    check_qubits(target, submission.qubits)
    record = new_record(submission, resource_id(workspace), target.name, shots)
    path = path or record.default_path
    if resumed := os.path.lexists(path):
        record = _earlier_record(path, record)
        with azure_errors("looking for the recorded job", workspace):
            if _find_job(workspace, record) is not None:
                progress(
                    f"{path} shows that this job was already sent, so it is not sent again. "
                    "For a fresh run, name a new file with --record."
                )
                return path
    offer = find_offer(workspace, target)
    offer.check_can_run(submission.qubits)
    progress(f"{offer}.")
    if target.paid and not confirm():
        price = "; ".join(submission.price_notes(target, shots))
        raise error(
            Code.OPTION,
            f"`{target.name}` charges for jobs, and this one was not confirmed; nothing was sent",
            help=f"{offer}. Note: {price}. "
            "To send it, answer `y` or pass `--yes`, which in Python is `yes=True`",
        )
    begin()
    if not resumed:
        write_record(record, path)
    progress(f"Sending job {record.job_id}. If this is interrupted: {_resuming(record, path)}")
    hint = f"repeat the command: with {path} in place, the job cannot be created twice"
    with azure_errors("submitting the job", workspace, hint):
        _create_job(workspace, offer.remote, record, submission.qir, resumed)
    return path


def fetch(workspace: Any, path: Path, progress: Progress = _silent) -> JobResult:
    """Wait for the recorded job and decode its result. This never creates a job."""
    record = read_record(path)
    if record.layout is None:
        message = f"{path} is the job of one circuit of an experiment"
        raise error(Code.JOB_RECORD, message, help="repeat its `pbtc submit DIR` command")
    return fetch_with(partial(result_of, record, path), workspace, path, progress)


def fetch_with(
    decode: Callable[[Histogram], T], workspace: Any, path: Path, progress: Progress
) -> T:
    """`fetch`, with a function that raises ValueError if it cannot decode the histogram."""
    record = read_record(path)
    if record.workspace.lower() != resource_id(workspace).lower():
        message = f"{path} is for {redact(record.workspace)}, not for {resource_id(workspace)}"
        raise error(Code.JOB_RECORD, message)
    hint = f"the job is not lost: {_resuming(record, path)}"
    with azure_errors("waiting for the job", workspace, hint):
        job = _wait(workspace, record, progress)
        _check_success(job, workspace, path)
    with azure_errors("downloading the results", workspace, hint):
        payload = job.download_data(job.details.output_data_uri)
    try:
        return decode(parse_histogram(payload))
    except ValueError as failure:
        raise error(
            Code.JOB_FAILED,
            f"the results of job {record.job_id} are malformed or empty: {failure}",
            help=_save_raw(payload, path),
        ) from failure


def _resuming(record: JobRecord, path: Path) -> str:
    return fetch_command(path) if record.layout else "repeat the command"


def _save_raw(payload: bytes, path: Path) -> str:
    """Saves undecodable output beside the job record, over no other file, and says where."""
    try:
        with sole_writer(path.parent):
            for number in count(1):
                raw = path.with_name(f"{path.stem}{'' if number == 1 else f'-{number}'}.raw")
                if not os.path.lexists(raw):
                    change_files(raw.parent, {raw: payload})
                    break
                if raw.is_file() and raw.read_bytes() == payload:
                    break
        return f"they are saved as they came in {raw}"
    except OSError as failure:
        return (
            f"they could not be saved beside the record ({failure.strerror}), but Azure keeps "
            f"them: {fetch_command(path)}"
        )


def _earlier_record(path: Path, wanted: JobRecord) -> JobRecord:
    earlier = read_record(path)
    if earlier.fingerprint != wanted.fingerprint:
        raise error(
            Code.JOB_RECORD,
            f"{path} records a different job",
            help=f"name a new file with `--record`, or get that job: {fetch_command(path)}",
        )
    return earlier


def _find_job(workspace: Any, record: JobRecord) -> Any | None:
    try:
        return workspace.get_job(record.job_id)
    except Exception as failure:
        if http_status(failure) == 404:
            return None
        raise


def _create_job(workspace: Any, remote: Any, record: JobRecord, qir: str, resumed: bool) -> None:
    # An earlier try may have left its upload behind, and the SDK does not overwrite one.
    container = f"job-{uuid4() if resumed else record.job_id}"
    try:
        remote.submit(
            _Program(qir),
            name=record.name,
            shots=record.shots,
            job_id=record.job_id,
            container_name=container,
        )
    except Exception:
        # The request may have arrived although its reply did not.
        if _find_job(workspace, record) is None:
            raise


def _wait(workspace: Any, record: JobRecord, progress: Progress) -> Any:
    started = told_at = time.monotonic()
    told = None
    failures = 0
    pause = _FIRST_POLL_SECONDS
    while True:
        try:
            job = _find_job(workspace, record)
        except Exception as failure:
            failures += 1
            if failures >= _MOST_FAILED_POLLS or not is_transient(failure):
                raise
            job, status = None, "no answer from Azure; still trying"
        else:
            if job is None:
                raise error(
                    Code.JOB_RECORD,
                    f"the workspace has no job {record.job_id}: it never arrived, or was deleted",
                    help="repeat the `pbtc submit` command that wrote the record",
                )
            failures, status = 0, _status(job)
        now = time.monotonic()
        if status != told or now - told_at >= _REMINDER_SECONDS:
            progress(f"[{now - started:4.0f} s] {status}")
            told, told_at = status, now
        if job is not None and job.has_completed():
            return job
        time.sleep(pause)
        pause = min(1.5 * pause, _LONGEST_POLL_SECONDS)


def _status(job: Any) -> str:
    return redact(str(getattr(job.details.status, "value", job.details.status)))


def _check_success(job: Any, workspace: Any, path: Path) -> None:
    if job.has_succeeded():
        return
    reason = job.details.error_data
    cause = f": {redact(f'{reason.code}: {reason.message}', workspace)}" if reason else ""
    raise error(
        Code.JOB_FAILED,
        f"job {job.id} ended as {_status(job)}{cause}",
        help=f"to send it anew, delete {path} or name a new file with `--record`",
    )
