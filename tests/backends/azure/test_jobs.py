import errno
import json
import os
import traceback
from dataclasses import replace
from pathlib import Path

import pytest

from pbtc.backends.azure import jobs
from pbtc.backends.azure.record import read_record
from pbtc.backends.azure.workspace import connect
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.emit.qir.targets import TARGETS
from pbtc.results.readout import ShotLayout
from tests.backends.azure.service import KEY, RESOURCE_ID, SIGNATURE, results
from tests.samples import ROOT

EMULATOR = TARGETS["quantinuum.sim.h2-1e"]
RECORD = Path("job.json")


@pytest.fixture
def send(workspace, teleportation):
    def send(target=EMULATOR, shots=40, path=RECORD, confirm=lambda: True, **changes):
        submission = replace(teleportation(target), **changes)
        return jobs.submit(workspace, submission, target, shots, path, confirm=confirm)

    return send


def failure(code, action, *arguments, **options):
    """The message, after checking that not even a traceback would show a secret."""
    with pytest.raises(PbtError) as caught:
        action(*arguments, **options)
    assert caught.value.diagnostics[0].code == code
    shown = "".join(traceback.format_exception(caught.value))
    assert KEY not in shown and SIGNATURE not in shown
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "profile"),
    [(EMULATOR.name, "Adaptive_RI"), ("ionq.simulator", "Base"), ("rigetti.sim.qvm", "Base")],
)
def test_a_state_is_teleported_through_the_sdk(
    service, workspace, send, teleportation, name, profile
):
    told = []
    result = jobs.fetch(workspace, send(TARGETS[name], shots=400), told.append)
    assert result.shots == pytest.approx(400, abs=4 * (name == "ionq.simulator"))
    assert result.success == pytest.approx(0.25, abs=0.08)
    assert result.state_fidelity == 1
    assert [line.split()[-1] for line in told] == ["Waiting", "Executing", "Succeeded"]
    job = service.jobs[read_record(RECORD).job_id]
    assert (job["target"], job["inputParams"]["target_profile"]) == (name, profile)
    assert teleportation(TARGETS[name]).qir.encode() in service.blobs.values()
    assert KEY not in RECORD.read_text() and SIGNATURE not in RECORD.read_text()


def test_the_same_request_reuses_its_job_without_asking(service, send):
    path = send(path=None)
    assert send(path=None, confirm=lambda: pytest.fail("asked again")) == path
    assert service.steps.count("create") == 1
    assert send(path=None, shots=41) != path
    assert len(service.jobs) == 2


@pytest.mark.parametrize("repeated_job", [200, 400, 409])
def test_a_lost_reply_to_the_create_request_makes_one_job(service, workspace, send, repeated_job):
    service.repeated_job = repeated_job
    service.fail("create", "lose reply", times=1)
    assert jobs.fetch(workspace, send()).shots == 40
    assert len(service.jobs) == 1


def test_a_connection_lost_for_good_while_creating_makes_one_job(service, workspace, send):
    service.fail("create", "lose reply")
    service.fail("poll", "drop")
    assert "repeat the command" in failure(Code.AZURE, send)
    assert "looking for the recorded job" in failure(Code.AZURE, send)
    service.faults.clear()
    assert jobs.fetch(workspace, send()).shots == 40
    assert len(service.jobs) == 1


def test_a_job_that_never_arrived_is_sent_under_its_recorded_id(service, workspace, send):
    service.fail("create", 503)
    assert "HTTP 503" in failure(Code.AZURE, send)
    job_id = read_record(RECORD).job_id
    service.faults.clear()
    assert "never arrived" in failure(Code.JOB_RECORD, jobs.fetch, workspace, RECORD)
    assert "not confirmed" in failure(Code.OPTION, send, confirm=lambda: False)
    send()
    assert list(service.jobs) == [job_id]


@pytest.mark.parametrize("unknown_job", [400, 403, 500])
def test_only_a_404_shows_that_a_recorded_job_is_missing(service, send, unknown_job):
    service.fail("create", 400, times=1)
    failure(Code.AZURE, send)
    service.unknown_job = unknown_job
    assert "looking for the recorded job" in failure(Code.AZURE, send)
    assert not service.jobs


@pytest.mark.parametrize(
    ("until", "steps"), [("2999-01-01", ["download"]), ("2001-01-01", ["sign", "download"])]
)
def test_the_outputs_own_signature_serves_until_it_expires(service, workspace, send, until, steps):
    service.signed_until = f"{until}T00:00:00Z"
    path = send()
    service.steps.clear()
    assert jobs.fetch(workspace, path).shots == 40
    assert [step for step in service.steps if step != "poll"] == steps


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_service_is_retried(service, workspace, send, status):
    for step in ("targets", "sign", "create"):
        service.fail(step, status, times=2)
    service.fail("poll", status, times=9)  # More than the SDK retries by itself.
    assert jobs.fetch(workspace, send()).shots == 40
    assert not any(fault.times for fault in service.faults)
    assert len(service.jobs) == 1


@pytest.mark.parametrize(("step", "effect"), [("poll", "drop"), ("poll", 429), ("download", 403)])
def test_the_result_can_be_fetched_after_an_outage(service, workspace, send, step, effect):
    send()
    service.fail(step, effect)
    assert "pbtc submit --fetch job.json" in failure(Code.AZURE, jobs.fetch, workspace, RECORD)
    service.faults.clear()
    assert jobs.fetch(connect(RESOURCE_ID), RECORD).state_fidelity == 1


def test_a_refused_upload_does_not_show_its_signature(service, send):
    service.fail("upload", 400)
    assert "inputData?[hidden]" in failure(Code.AZURE, send)


def test_a_refused_key(service, workspace, send):
    workspace.credential.update("wrong-key-123")
    message = failure(Code.OPTION, send)
    assert "refused the credentials" in message and "the key [hidden] is not valid" in message
    assert not RECORD.exists()


@pytest.mark.parametrize("status", ["Failed", "Cancelled"])
def test_a_job_that_did_not_succeed(service, workspace, send, status):
    service.statuses = ["Waiting", status]
    service.error_data = {"code": "Quota", "message": f"\x1b[2Jsee /log?sig={SIGNATURE}"}
    message = failure(Code.JOB_FAILED, jobs.fetch, workspace, send())
    assert f"ended as {status}: Quota" in message and "\x1b" not in message


def test_a_target_that_the_workspace_lacks(service, send):
    message = failure(Code.TARGET, send, TARGETS["ionq.qpu.aria-1"])
    assert "no target `ionq.qpu.aria-1`" in message and "ionq.simulator" in message
    assert service.steps == ["targets"] and not RECORD.exists()


def test_too_wide_or_long_a_job_is_refused_before_any_request(service, send):
    assert "33 qubits" in failure(Code.TARGET, send, qubits=33)
    assert "10,000 shots" in failure(Code.TARGET, send, TARGETS["rigetti.sim.qvm"], 10_001)
    assert service.steps == []


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (b"<html>\xff", "not JSON"),
        (b"[]", "not one histogram"),
        (results([([1, 0], 4)], "microsoft.quantum-results.v1"), "not one histogram"),
        (results([]), "no shots"),
        (results([([1, 0, 0], 4)]), "3 bits where 2"),
        (results([([1, 3], 4)]), "row 1"),
        (results([([1, 2], 4)]), "no shot is usable: 4 shots are left out for a lost qubit"),
        (results([([1, 0], 4), ("10", 4)]), "row 2"),
        (results([([1, [0]], 4)]), "row 1"),
        (results([([1, 0], 0.5)]), "row 1"),
        (results([([1, 0], 4), ([1, 0], -1)]), "row 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_results_are_saved_raw(service, workspace, send, output, cause):
    service.output = output
    message = failure(Code.JOB_FAILED, jobs.fetch, workspace, send())
    assert cause in message and "in job.raw" in message
    assert Path("job.raw").read_bytes() == output


def test_raw_output_replaces_no_file_and_is_saved_once(service, workspace, send):
    service.output = b"<html>"
    Path("job.raw").write_text("my notes")
    for _ in range(2):
        assert "in job-2.raw" in failure(Code.JOB_FAILED, jobs.fetch, workspace, send())
    assert sorted(os.listdir()) == ["job-2.raw", "job.json", "job.raw"]
    assert Path("job.raw").read_text() == "my notes"


def test_raw_output_on_a_full_disk(service, workspace, send, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    service.output = b"<html>"
    send()
    monkeypatch.setattr(os, "fsync", full)
    message = failure(Code.JOB_FAILED, jobs.fetch, workspace, RECORD)
    assert "No space left" in message and "pbtc submit --fetch job.json" in message
    assert os.listdir() == ["job.json"]


def test_shots_with_lost_qubits_or_errors_are_left_out_and_counted(service, workspace, send):
    lost = [([1, "-"], 1), ([2, 0], 2), (["Loss", "Loss"], 3), (["1", "2"], 4)]
    usable = [([1, 0], 9), (["One", "Zero"], 6), ([True, True], 5)]
    service.output = results([*lost, *usable, ({"Error": {"Name": "leak"}}, 1)])
    result = jobs.fetch(workspace, send())
    assert (result.shots, result.success, result.state_fidelity) == (20, 1, 0.75)
    assert result.notes == (
        "10 shots are left out for a lost qubit",
        "1 shot is left out for an error",
        "20 usable shots came back, of 40 asked for",
    )


@pytest.mark.parametrize(
    ("shots", "total", "warns"),
    [(100, 100, True), (100_000, 99_900, False), (100_000, 99_000, True), (100_000, 101_000, True)],
)
def test_rounding_that_can_bias_the_figures(service, workspace, send, shots, total, warns):
    service.output = results([([1, 0], total - 20), ([0, 0], 20)])
    result = jobs.fetch(workspace, send(TARGETS["ionq.simulator"], shots))
    assert (result.success, result.success_error) == (1 - 20 / total, 0)
    assert bool(result.warnings) == warns == (f"{total:,} of {shots:,} shots" in str(result))


def test_probabilities_that_all_round_to_zero(service, workspace, send):
    path = send(TARGETS["ionq.simulator"], shots=1)
    message = failure(Code.JOB_FAILED, jobs.fetch, workspace, path)
    assert "all of them became 0" in message and "--shots 500000" in message


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_record_of_few_shots_still_fetches(service, workspace, send, version):
    stored = json.loads((ROOT / f"tests/released/version_{version}.job.json").read_text())
    service.output = results([([0] * ShotLayout(**stored["layout"]).width, 416)])
    sent = read_record(send(TARGETS["ionq.simulator"]))
    Path("old.json").write_text(
        json.dumps(stored | {"job_id": sent.job_id, "workspace": sent.workspace})
    )
    result = jobs.fetch(workspace, Path("old.json"))
    assert result.shots == 416 and "416 of 500 shots" in result.warnings[0]


def test_no_job_is_sent_unless_its_record_can_be_saved(service, send):
    RECORD.write_text("my notes")
    assert "not a pbtc job record" in failure(Code.JOB_RECORD, send)
    assert RECORD.read_text() == "my notes"
    assert "cannot write" in failure(Code.JOB_RECORD, send, path=Path("missing/job.json"))
    assert "upload" not in service.steps and not service.jobs


def test_another_jobs_record_is_kept(service, send):
    before = send().read_text()
    assert "records a different job" in failure(Code.JOB_RECORD, send, shots=41)
    assert RECORD.read_text() == before and len(service.jobs) == 1


def test_fetching_from_the_wrong_workspace(send):
    other = connect(RESOURCE_ID + "2")
    assert "not for" in failure(Code.JOB_RECORD, jobs.fetch, other, send())
