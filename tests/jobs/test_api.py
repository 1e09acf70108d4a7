"""Jobs from Python, against the stand-in."""

import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import pbtc
from pbtc.cli import main
from pbtc.emit.qir.targets import TARGETS

# pytest finds these fixtures by their names in this module. `isolated` applies to every test.
from tests.backends.azure.conftest import isolated, service, teleportation  # noqa: F401
from tests.backends.azure.service import KEY, RESOURCE_ID
from tests.samples import SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")

PAID = "ionq.qpu.forte-1"


@pytest.fixture
def azure(request):
    return request.getfixturevalue("service")


@pytest.fixture
def spec(request, monkeypatch):
    """It submits a handwritten circuit, which needs no compiling."""
    submission = request.getfixturevalue("teleportation")
    monkeypatch.setattr("pbtc.jobs.plan.submission_of", lambda *given: submission(given[2]))
    return pbtc.loads("")


def test_python_and_the_command_share_a_job(azure, capsys):
    job = sample("ppbt_opt", n=1).submit(PAID, shots=200, workspace=RESOURCE_ID, yes=True)
    assert list(azure.jobs) == [job.job_id] and "poll" not in azure.steps
    result = job.fetch()
    assert result.state_fidelity == 1 and abs(result.success - 1 / 4) < 4 * result.success_error
    assert pbtc.fetch(str(job.record)) == result
    flags = f"-D n=1 --target {PAID} --shots 200 --workspace {RESOURCE_ID} --json"
    assert main(["submit", str(SAMPLES / "ppbt_opt.pbt"), *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out) == result.as_dict()
    assert azure.steps.count("create") == 1


def test_a_paid_job_is_refused_unless_the_call_confirms_it(azure, spec):
    with pytest.raises(pbtc.PbtError, match=r"(?s)not confirmed.*Available.*USD 25.79.*yes=True"):
        spec.submit(PAID, workspace=RESOURCE_ID)
    with pytest.raises(pbtc.PbtError, match="--yes must be True or False"):
        spec.submit(PAID, workspace=RESOURCE_ID, yes="no")
    assert azure.steps == ["targets"] and os.listdir() == []


def test_a_dry_run_sends_nothing_and_has_nothing_to_fetch(azure, spec):
    job = spec.submit(PAID, workspace=RESOURCE_ID, yes=True, dry_run=True)
    assert (job.shots, job.paid, job.record) == (100, True, None)
    with pytest.raises(pbtc.PbtError, match="dry run"):
        job.fetch()
    assert azure.steps == [] and os.listdir() == []


def test_a_free_job_is_sent_from_any_thread_and_kept_without_its_key(azure, spec):
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(spec.submit, "rigetti.sim.qvm", workspace=RESOURCE_ID, record="a")
    job = sending.result()
    stored = pickle.dumps(job)
    assert KEY.encode() not in stored and KEY not in repr(job) + str(job)
    assert pickle.loads(stored).fetch().record == Path("a")
    assert job.as_dict()["job_id"] == job.job_id


def test_biased_figures_are_logged_as_a_warning(azure, spec, caplog):
    job = spec.submit("ionq.simulator", shots=50, workspace=RESOURCE_ID)
    (warning,) = job.fetch().warnings
    pbtc.fetch(job.record)
    assert [r.getMessage() for r in caplog.records if r.levelname == "WARNING"] == [warning] * 2


def test_listing_targets(azure):
    assert [target.name for target in pbtc.list_targets()] == list(TARGETS)
    assert azure.steps == []
    azure.target_status |= {"currentAvailability": "Unavailable", "numQubits": 30}
    simulator, forte, *_ = pbtc.list_targets(RESOURCE_ID)
    assert simulator.qubits == 29
    assert forte == pbtc.AzureTarget(PAID, 30, "base", True, "Unavailable", 7, 10_000)
