"""`pbtc submit` from a sample's source to its fidelity, with the exit statuses."""

import json
import os
import re

import pytest

from pbtc.cli import main
from pbtc.emit.qir.summary import summarise
from tests.backends.azure.service import KEY, RESOURCE_ID, SIGNATURE
from tests.samples import SAMPLES, sample
from tests.theory.dense import multiport_effects

pytestmark = pytest.mark.usefixtures("remembered")

IN_LAB = f"--workspace {RESOURCE_ID}"
FREE = f"--target quantinuum.sim.h2-1sc {IN_LAB}"


@pytest.fixture
def submit(service, capsys):
    def run(flags, name="ppbt_opt"):
        spec = [str(SAMPLES / f"{name}.pbt")] if name else []
        status = main(["submit", *spec, *flags.split()])
        out, err = capsys.readouterr()
        assert KEY not in out + err and SIGNATURE not in out + err
        return status, out, err

    return run


@pytest.mark.parametrize(
    "target", ["ionq.qpu.forte-1", pytest.param("quantinuum.sim.h2-1e", marks=pytest.mark.slow)]
)
def test_a_sample_teleports_and_is_paid_for_once(submit, service, target):
    flags = f"-D n=2 --state 0.6,0.8j --target {target} {IN_LAB} --shots 400 --yes --json"
    status, out, _ = submit(flags)
    result = json.loads(out)
    assert (status, result["shots"], result["state_fidelity"]) == (0, 400, 1)
    assert abs(result["success"] - 2 / 5) < 4 * result["success_error"]
    assert submit(flags)[:2] == submit(f"--fetch {result['record']} --json", None)[:2] == (0, out)
    assert service.steps.count("create") == 1


@pytest.mark.slow
def test_ionqs_simulator_gives_the_true_fidelity_by_default(submit, service):
    status, out, err = submit(f"-D n=4 --target ionq.simulator {IN_LAB} --json", "dpbt_epr")
    result, (job,) = json.loads(out), service.jobs.values()
    assert status == 0 and job["inputParams"]["shots"] >= 100_000
    true = sample("dpbt_epr", n=4).theory().state_fidelity
    assert result["state_fidelity"] == pytest.approx(true, abs=3e-4)
    assert result["state_fidelity_error"] == result["success_error"] == 0
    assert result["warnings"] == [] and "warning" not in err


def test_azure_gets_qdks_gate_names_and_build_keeps_quantinuums(submit, service):
    def gates(qir):
        return set(re.findall(r"@__quantum__qis__(\w+?)__", qir))

    target = "quantinuum.sim.h2-1e"
    assert submit(f"-D n=1 --target {target} {IN_LAB} --yes")[0] == 0
    (sent,) = (blob.decode() for path, blob in service.blobs.items() if path.endswith("inputData"))
    built = sample("ppbt_opt", n=1).qir(target=target).text
    assert gates(sent) - gates(built) == {"cx", "m"}
    assert gates(built) - gates(sent) == {"cnot", "mz"}
    assert summarise(sent) == summarise(built)


@pytest.mark.slow
def test_two_inputs_are_sent_and_fetched(submit, service):
    flags = f"-D n=3 -D k=2 --state 0 --error 0.05 {FREE} --shots 400 --json"
    status, out, err = submit(flags, "multiport")
    result = json.loads(out)
    assert (status, result["success"]) == (0, 1) and "2 inputs" in err
    assert list(result["outcomes"]) == ["0", "1,2", "1,3", "2,1", "2,3", "3,1", "3,2"]
    # Bob's ports read what Alice's halves of the pairs hold. The six choices are alike.
    diagonal = multiport_effects(3, 2, 2, True)[1, 2].diagonal().reshape(4, 2, 4)
    expected = 6 * diagonal[0, :, 0].sum() / 2**3
    assert abs(result["state_fidelity"] - expected) < 4 * result["state_fidelity_error"]
    assert submit(f"--fetch {result['record']} --json", None)[:2] == (0, out)
    assert service.steps.count("create") == 1


def test_a_failed_job_is_status_1(submit, service):
    service.statuses, service.error_data = ["Failed"], {"code": "Broken", "message": "ion lost"}
    status, out, err = submit(f"-D n=1 {FREE}")
    assert (status, out) == (1, "") and "ion lost" in err


def test_malformed_results_are_status_1(submit, service):
    service.output = b"<html>"
    status, _, err = submit(f"-D n=1 {FREE}")
    assert status == 1 and "malformed" in err


def test_an_outage_is_status_1(submit, service):
    service.fail("targets", 503)
    status, _, err = submit(f"-D n=1 {FREE}")
    assert status == 1 and "HTTP 503" in err


def test_a_refused_key_is_status_2(submit, service):
    service.fail("targets", 401)
    status, _, err = submit(f"-D n=1 {FREE}")
    assert status == 2 and "refused the credentials" in err


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("ppbt_opt", "-D n=1 --target ionq.simulator", "no Azure Quantum workspace"),
        ("ppbt_opt", f"-D n=1 --target ionq.qpu.aria-1 {IN_LAB}", "has no target"),
        ("ppbt_opt", f"--target ionq.simulater {IN_LAB}", "unknown target"),
        ("ppbt_opt", f"-D n=1000 {FREE}", "`quantinuum.sim.h2-1sc` has 56"),
        ("ppbt_opt", f"--state 0,0 {FREE}", "only zero amplitudes"),
        ("ppbt_opt", f"--shots 0 {FREE}", "--shots"),
        ("ppbt_opt", f"--shots 10001 --target rigetti.sim.qvm {IN_LAB}", "at most 10,000 shots"),
        pytest.param(
            "ppbt_epr",
            "-D n=49 --target quantinuum.qpu.helios-1 --dry-run",
            "has 98",
            marks=pytest.mark.slow,
        ),
        ("ppbt_epr", "-D n=17 --target ionq.qpu.forte-1 --dry-run", "has 35"),
        ("schur", FREE, "only a protocol"),
        ("missing", FREE, "missing.pbt"),
    ],
)
def test_bad_input_is_status_2_and_sends_nothing(submit, service, name, flags, cause, unoptimised):
    status, out, err = submit(flags, name)
    assert (status, out) == (2, "") and cause in err
    assert set(service.steps) <= {"targets"} and os.listdir() == []
