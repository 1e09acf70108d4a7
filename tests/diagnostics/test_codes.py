"""Each code is really raised: by a faulty file of this folder, or else by an action here."""

import sys
from pathlib import Path

import pytest

import pbtc
from pbtc.backends.azure import jobs
from pbtc.backends.azure.record import read_record
from pbtc.backends.azure.workspace import connect, list_targets
from pbtc.backends.runtime import load_project
from pbtc.check.state.frame import Frame
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.emit.qir.targets import TARGETS
from tests.backends.azure.conftest import isolated, service, teleportation, workspace  # noqa: F401

# pytest finds these fixtures by their names in this module. `isolated` applies to every test.
from tests.samples import sample

HERE = Path(__file__).parent
FLIP = "op f(a: bit) { a ^= 1 }"


def an_unknown_goal(fixture):
    pbtc.loads(FLIP).check(goal="speed")


def writing_over_a_file_of_the_user(fixture):
    Path("qsharp.json").write_text("my notes")
    pbtc.loads(FLIP).build().write(".")


def azure_without_its_package(fixture):
    fixture("monkeypatch").setitem(sys.modules, "azure.quantum", None)
    connect()


def qsharp_that_does_not_compile(fixture):
    load_project({"qsharp.json": "{}", "src/Main.qs": "operation"})


def an_unknown_target(fixture):
    pbtc.loads(FLIP).qir(target="abacus")


def a_refused_request(fixture):
    fixture("service").fail("targets", 400)
    list_targets(fixture("workspace"))


def a_damaged_record(fixture):
    Path("job.json").write_text("my notes")
    read_record(Path("job.json"))


def a_failed_job(fixture):
    fixture("service").statuses = ["Failed"]
    stand_in, target = fixture("workspace"), TARGETS["quantinuum.sim.h2-1e"]
    record = jobs.submit(
        stand_in, fixture("teleportation")(target), target, 1, confirm=lambda: True
    )
    jobs.fetch(stand_in, record)


def a_checker_that_believes_anything(fixture):
    fixture("monkeypatch").setattr(Frame, "proves", lambda frame, condition: True)
    pbtc.loads("op f(x: int(0..2)) { x += 1 }").run(values={"x": 2})


def a_folder_without_an_experiment(fixture):
    pbtc.analyze(".")


def counts_of_no_circuit(fixture):
    sample("mpbt_epr", n=2).experiment().analyze({})


def a_provider_that_is_not_installed(fixture):
    sample("mpbt_epr", n=2).experiment(backend="no_such_package.Provider:device")


# Each action takes the function that gives a fixture by its name.
ACTIONS = {
    Code.OPTION: an_unknown_goal,
    Code.OUTPUT: writing_over_a_file_of_the_user,
    Code.MISSING_EXTRA: azure_without_its_package,
    Code.EXPERIMENT: a_folder_without_an_experiment,
    Code.COUNTS: counts_of_no_circuit,
    Code.BACKEND: a_provider_that_is_not_installed,
    Code.QDK: qsharp_that_does_not_compile,
    Code.TARGET: an_unknown_target,
    Code.AZURE: a_refused_request,
    Code.JOB_RECORD: a_damaged_record,
    Code.JOB_FAILED: a_failed_job,
    Code.FALSE_PROOF: a_checker_that_believes_anything,
}


def codes_raised(action, *arguments):
    with pytest.raises(PbtError) as caught:
        action(*arguments)
    return {diagnostic.code for diagnostic in caught.value.diagnostics}


@pytest.mark.parametrize("code", ACTIONS, ids=lambda code: code.name)
def test_an_action_raises_its_code(code, request):
    assert codes_raised(ACTIONS[code], request.getfixturevalue) == {code}


def test_each_code_without_an_action_is_raised_by_a_faulty_file():
    unraised = set(Code) - set(ACTIONS)
    for path in HERE.glob("*.pbt"):
        unraised -= codes_raised(lambda faulty: pbtc.load(faulty).check(), path)
    assert unraised == set()
