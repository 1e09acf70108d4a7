"""A project that shares a qdk context behaves as it does in one of its own."""

import logging
from concurrent.futures import ThreadPoolExecutor

import pytest

import pbtc
from pbtc.backends import loaded
from pbtc.backends.loaded import LoadedProject
from pbtc.backends.simulator import Simulator
from pbtc.emit.qsharp.library import library_files
from tests.samples import sample


@pytest.fixture
def contexts(monkeypatch):
    """Starts as a new process does, and lists the files of each context that is made."""
    made, load = [], loaded.load_project
    monkeypatch.setattr(loaded, "_shared", loaded._Shared())
    monkeypatch.setattr(loaded, "load_project", lambda files: made.append(files) or load(files))
    return made


def giving(body):
    return library_files() | {
        "src/Circuits.qs": f"function Value() : Int {{ {body} }} // Ends in a comment.",
        "src/Main.qs": "function Value() : Int { Circuits.Value() }",
    }


def test_the_first_project_is_alone_and_the_rest_share_until_a_context_is_full(
    contexts, monkeypatch, caplog
):
    monkeypatch.setattr(loaded, "_MOST_PROJECTS", 3)
    with caplog.at_level(logging.INFO, "pbtc"):
        projects = [LoadedProject(giving(value)) for value in range(6)]
    assert caplog.messages == ["loading the Q# into qdk"] * 6
    assert ["src/Main.qs" in files for files in contexts] == [True, False, False]
    assert [one.run("Main.Value()", 1) for one in projects] == [[value] for value in range(6)]
    assert len(contexts) == 3


def test_a_protocol_gives_the_same_shots_and_counts_either_way(contexts, unoptimised):
    files = sample("mpbt_epr", n=2).build().files
    alone, shared = (Simulator(files) for _ in range(2))
    asked = "Main.Experiment()", 20, 0.01, 1
    assert alone.shots(*asked) == shared.shots(*asked)
    assert alone._project.logical_counts(asked[0]) == shared._project.logical_counts(asked[0])
    assert ["src/Main.qs" in files for files in contexts] == [True, False]


@pytest.mark.parametrize("body", ["Missing()", 'fail "stop"'])
def test_a_failure_names_the_projects_own_file(contexts, body):
    loaded._shared.is_wanted = True
    with pytest.raises(pbtc.PbtError, match=r"Circuits\.qs") as caught:
        LoadedProject(giving(body)).run("Main.Value()", 1)
    assert "Project1" not in str(caught.value) and loaded._shared.context is None


def test_other_threads_large_projects_and_handwritten_files_do_not_share():
    files = giving(1)
    assert loaded._can_share(files)
    assert not loaded._can_share(giving(" " * 200_000))
    assert not loaded._can_share(files | {"src/Own.qs": ""})
    assert not loaded._can_share(files | {"src/Pbtc/Gates.qs": ""})
    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(loaded._can_share, files).result()
