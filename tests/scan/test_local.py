"""Small points of `theory` need no worker."""

import pandas as pd
import pytest

from pbtc.scan import local
from pbtc.scan.worker import Reply
from tests.samples import sample


@pytest.fixture
def sent(monkeypatch):
    """The points that would go to workers, which the clock never decides."""
    points = []

    def on_processes(task, rest, jobs):
        points.extend(rest)
        yield from reversed(list(enumerate(Reply(sample("dpbt_epr", n=7).theory()) for _ in rest)))

    monkeypatch.setattr(local, "on_processes", on_processes)
    monkeypatch.setattr(local, "monotonic", lambda: 0)
    return points


def test_a_short_scan_starts_no_worker_and_goes_into_pandas(sent):
    scan = sample("dpbt_epr").scan("theory", {"n": [3, 0, 2, 1]})
    table = pd.DataFrame(scan)
    assert not sent and list(table.columns) == list(scan.columns)
    assert list(table["n"]) == [3, 0, 2, 1]
    assert table["fidelity"][0] == pytest.approx(0.625)
    assert list(table["error"].isna()) == [True, False, True, True]


def test_workers_take_over_from_the_first_large_point(sent):
    scan = sample("dpbt_epr", d=4).scan("theory", {"n": [2, 500, 3]})
    assert [point["n"] for point in sent] == [500, 3]
    assert scan.columns["n"] == [2, 500, 3] and scan.columns["ports"] == [2, 7, 7]


def test_workers_take_over_when_the_time_is_up(sent, monkeypatch):
    monkeypatch.setattr(local, "monotonic", iter([0, 1, 2, 3]).__next__)
    sample("dpbt_epr").scan("theory", {"n": [1, 2, 3, 4]})
    assert [point["n"] for point in sent] == [3, 4]


def test_only_a_search_among_qubits_stays_here(sent):
    scan = sample("dpbt_epr").scan("theory", {"d": [2, 3]}, fidelity=0.6)
    assert scan.columns["ports"][0] == 3 and sent == [{"d": 3}]
