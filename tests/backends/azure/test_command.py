import json
import os
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

import pbtc
from pbtc.diagnostics.errors import PbtError
from pbtc.emit.qir.targets import TARGETS
from tests.backends.azure.service import KEY, RESOURCE_ID, SIGNATURE, SUBSCRIPTION, results

command = import_module("pbtc.cli.submit")

VARIABLE = "AZURE_QUANTUM_CONNECTION_STRING"
# The SDK parses only Azure's host names; the `service` fixture puts loopback in its place.
CONNECTION_STRING = (
    f"SubscriptionId={SUBSCRIPTION};ResourceGroupName=group;WorkspaceName=lab;ApiKey={KEY};"
    "QuantumEndpoint=https://westus.quantum.azure.com/;"
)
PAID = "spec.pbt --target quantinuum.sim.h2-1e"
FREE = "spec.pbt --target rigetti.sim.qvm"
FORTE = "spec.pbt --target ionq.qpu.forte-1"
UNSAMPLED = "spec.pbt --target ionq.simulator"
IN_LAB = f"--workspace {RESOURCE_ID}"


@pytest.fixture(autouse=True)
def handwritten_circuit(monkeypatch, teleportation):
    monkeypatch.setattr("pbtc.cli.flags.load", lambda path: pbtc.loads(""))
    monkeypatch.setattr("pbtc.jobs.plan.submission_of", lambda *given: teleportation(given[2]))


@pytest.fixture
def without_sdk(monkeypatch):
    monkeypatch.setitem(sys.modules, "azure.quantum", None)


def run(arguments, answer=None):
    result = CliRunner().invoke(command.submit, arguments, input=answer, catch_exceptions=False)
    assert KEY not in result.output and SIGNATURE not in result.output
    return result


def test_json_is_alone_on_standard_output(service):
    result = run(f"{PAID} {IN_LAB} --shots 200 --json", answer="y\n")
    data = json.loads(result.stdout)
    assert (data["shots"], data["state_fidelity"]) == (200, 1)
    assert data["success"] == data["outcomes"]["1"] / 200
    assert [data["job_id"]] == list(service.jobs) and os.listdir() == [data["record"]]
    assert "Send it?" in result.stderr and "Executing" in result.stderr


@pytest.mark.parametrize("arguments", [FREE, f"{PAID} --yes"])
def test_no_question_for_a_free_job_or_with_yes(service, arguments):
    result = run(f"{arguments} {IN_LAB}")
    assert "Send it?" not in result.output
    assert "state fidelity  1.0000 ±" in result.stdout and "[bold]d = 2" in result.stdout


@pytest.mark.parametrize("answer", ["n\n", "\n", ""])
def test_an_unconfirmed_paid_job_is_not_sent(service, answer):
    with pytest.raises(PbtError, match="--yes"):
        run(f"{PAID} {IN_LAB}", answer)
    assert service.steps == ["targets"] and os.listdir() == []


def test_fetching_after_ctrl_c(service, monkeypatch):
    def interrupt(seconds):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(time, "sleep", interrupt)
        stopped = run(f"{PAID} {IN_LAB} --yes --record 'my job.json'")
    assert stopped.exit_code != 0 and stopped.stdout == ""
    assert "For its result: pbtc submit --fetch 'my job.json'" in stopped.stderr
    assert json.loads(run("--fetch 'my job.json' --json").stdout)["state_fidelity"] == 1
    assert service.steps.count("create") == 1


def test_a_syntax_checker_comes_with_a_warning(service):
    assert "mean nothing" in run(f"spec.pbt --target quantinuum.sim.h2-1sc {IN_LAB}").stderr


def test_a_connection_string_is_used_and_never_stored(service, monkeypatch):
    monkeypatch.setenv(VARIABLE, CONNECTION_STRING)
    assert run(f"{FREE} --record job.json").stdout == run("--fetch job.json").stdout != ""
    assert KEY not in Path("job.json").read_text()


def test_a_key_is_not_sent_to_another_workspace(service, monkeypatch):
    monkeypatch.setenv(VARIABLE, CONNECTION_STRING)
    with pytest.raises(PbtError, match="not for elsewhere"):
        run(f"{FREE} --workspace elsewhere")
    assert service.steps == []


def test_a_broken_connection_string_is_not_shown(service, monkeypatch):
    monkeypatch.setenv(VARIABLE, f"ApiKey={KEY};")
    with pytest.raises(PbtError, match="Invalid connection string") as caught:
        run(FREE)
    assert KEY not in str(caught.value)


def test_no_workspace(service):
    with pytest.raises(PbtError, match="no Azure Quantum workspace is given"):
        run(FREE)


def test_listing_a_workspaces_targets(service):
    lines = [line.split() for line in run(f"--list-targets {IN_LAB}").stdout.splitlines()]
    assert lines[1] == ["ionq.simulator", "29", "base", "no", "Available", "7", "unknown"]
    assert len(lines) == 6  # The heading and five targets: Pasqal takes no QIR.


def test_the_question_comes_after_the_targets_state_and_minimum_price(service):
    service.target_status = {"currentAvailability": "Degraded", "averageQueueTime": 86_400}
    service.target_status["numQubits"] = 11
    before, _ = run(f"{FORTE} {IN_LAB}", answer="y\n").stderr.split("Send it?")
    for fact in ("Degraded", "runs none", "11 qubits", "86,400 s", "minimum price", "2025-09-17"):
        assert fact in before
    assert len(service.jobs) == 1


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        ({"currentAvailability": "Unavailable"}, "is Unavailable"),
        ({"numQubits": 4}, "qubits, and `ionq.qpu.forte-1` now has 4"),
    ],
)
def test_a_target_that_cannot_run_the_job_is_refused_even_with_yes(service, status, cause):
    service.target_status |= status
    with pytest.raises(PbtError, match=cause):
        run(f"{FORTE} {IN_LAB} --yes")
    assert service.steps == ["targets"] and os.listdir() == []


@pytest.mark.parametrize("figure", [0, -1, None, "many"])
def test_a_senseless_size_from_the_service_refuses_nothing(service, figure):
    service.target_status |= {"numQubits": figure, "averageQueueTime": figure}
    assert "it has" not in run(f"{FREE} {IN_LAB}").stderr and service.jobs


def test_a_dry_run_checks_the_shots(without_sdk):
    assert "10,000 shots" in run(f"{FORTE} --shots 10000 --dry-run").stdout
    with pytest.raises(PbtError, match="at most 10,000 shots in a job, not 10,001"):
        run(f"{FORTE} --shots 10001 --dry-run")


def test_few_shots_where_none_are_sampled_are_warned_of_before_and_after(service):
    first = run(f"{UNSAMPLED} {IN_LAB} --shots 100 --record job.json")
    assert "100 may bias the figures" in first.stderr and "±" not in first.stdout
    for result in first, run("--fetch job.json --json"):
        assert "warning: rounding may have biased" in result.stderr
    assert len(json.loads(result.stdout)["warnings"]) == 1


def test_lost_qubits_are_noted(service):
    service.output = results([([1, 0], 97), ([1, "-"], 3)])
    result = run(f"{FREE} {IN_LAB}")
    assert "note: 3 shots are left out for a lost qubit" in result.stderr
    assert result.stdout.splitlines()[1].split() == ["shots", "97"]


def test_listing_without_a_workspace_needs_no_sdk(without_sdk):
    listed = json.loads(run("--list-targets --json").stdout)["targets"]
    assert [row["name"] for row in listed] == list(TARGETS)
    assert list(listed[0]) == ["name", "qubits", "profile", "paid", "max_shots"]


def test_a_dry_run_needs_no_sdk_and_leaves_nothing(without_sdk):
    plan = json.loads(run(f"{PAID} --dry-run --json").stdout)
    assert (plan["qubits"], plan["two_qubit"], plan["paid"]) == (5, 13, True)
    assert "5 qubits, 13 two-qubit gates, 100 shots" in run(f"{PAID} --dry-run").stdout
    assert os.listdir() == []


def test_a_missing_sdk_gets_a_hint(without_sdk):
    with pytest.raises(PbtError, match="`azure` extra"):
        run(f"{FREE} {IN_LAB}")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "exactly one of"),
        ("spec.pbt --fetch job.json", "exactly one of"),
        ("spec.pbt", "needs a `--target`"),
        ("spec.pbt --target ionq.simulater", "did you mean"),
        ("--fetch job.json --dry-run", "`--dry-run` does not go with `--fetch`"),
        ("--fetch job.json", "cannot read the job record"),
    ],
)
def test_bad_arguments(without_sdk, arguments, cause):
    with pytest.raises(PbtError, match=cause):
        run(arguments)
