"""`pbtc submit DIR`: an experiment's circuits as jobs on the stand-in."""

import io
import json
from pathlib import Path

import pytest

import pbtc
from pbtc.cli import main
from tests.backends.azure.service import RESOURCE_ID
from tests.samples import sample

pytestmark = pytest.mark.usefixtures("remembered")

PAID = "--target ionq.qpu.forte-1 --shots 40"


@pytest.fixture
def experiment(isolated):
    return sample("ppbt_opt", n=2).experiment("out")


@pytest.fixture
def submit(experiment, service, capsys):
    def run(flags):
        status = main(["submit", "out", "--workspace", RESOURCE_ID, *flags.split()])
        return status, *capsys.readouterr()

    return run


def test_one_answer_sends_every_circuit_and_each_is_paid_for_once(submit, service, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("n\ny\n"))
    before = {*Path("out").iterdir()}
    assert submit(PAID)[0] == 2 and not service.jobs and {*Path("out").iterdir()} == before
    service.fail("download", 403)
    assert submit(PAID)[0] != 0 and len(service.jobs) == 6
    service.faults.clear()
    status, out, _ = submit(f"{PAID} --json")
    found = json.loads(out)
    assert (status, found["shots"], found["state_fidelity"], found["certified"]) == (
        0,
        240,
        1,
        True,
    )
    assert submit(f"{PAID} --json")[:2] == (0, out) and service.steps.count("create") == 6
    assert pbtc.analyze("out").as_dict() | {"plot": found["plot"]} == found
    assert "QIR has no barriers" in found["notes"][0]
    with pytest.raises(pbtc.PbtError, match="the job of one circuit of an experiment"):
        pbtc.fetch("out/z_0.job.json")
    status, _, err = submit("--target ionq.qpu.forte-1 --shots 41 --yes")
    assert status == 2 and "`shots` is 40, and here it is 41" in err


@pytest.mark.parametrize("target", ["quantinuum.sim.h2-1sc", "ionq.simulator"])
def test_a_target_that_takes_no_real_shots_gives_no_verdict(experiment, service, target):
    found = experiment.submit(target, "elsewhere", workspace=RESOURCE_ID)
    assert found.certified is found.lower_bound is None and target in found.notes[-1]
    assert pbtc.analyze("out", "elsewhere/counts.json") == found


def test_a_dry_run_prices_each_job_and_the_circuits_flags_are_refused(submit, service):
    status, out, _ = submit(f"{PAID} --dry-run")
    assert status == 0 and "6 jobs, each of 5 qubits" in out and "USD" in out
    status, _, err = submit(f"{PAID} -D n=3")
    assert status == 2 and "`-D` does not go with an experiment's folder" in err
    assert not service.steps
