"""Scans of `run`."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import pbtc
from tests.samples import SAMPLES, sample

RATES = {"noise_2q": 0.01, "noise_readout": 0.01}


@pytest.fixture(scope="module")
def scan():
    options = {"seed": np.int64(3), "shots": 200, "state": np.array([0.6, 0.8j])}
    return sample("dpbt_epr").scan("run", {"n": [2, 1, 60]}, jobs=1, **options, **RATES)


@pytest.mark.slow
def test_a_point_is_the_single_run_with_that_seed(scan):
    alone = sample("dpbt_epr", n=1).run(seed=3, shots=200, state="0.6,0.8j", **RATES)
    assert scan.points[1].result == alone
    wanted = {**alone.as_dict(), "expected": pytest.approx({"success": 1, "state_fidelity": 0.5})}
    printed = json.loads(json.dumps(scan.as_dict()))["points"][1]
    assert printed == {**wanted, "parameters": {"n": 1}, "ok": True, "errors": []}


def test_rows_have_the_margin_and_a_point_too_large_has_its_error(scan):
    *rows, large = scan.rows
    for row in rows:
        assert row["margin"] == pytest.approx(row["state_fidelity"] - 2 / 3)
        assert sum(row[f"outcomes_{k}"] for k in range(row["n"] + 1)) == 200
    assert "amplitudes" in large["error"] and large["margin"] is None


def test_the_table_names_the_best_of_the_points_that_beat_the_bound(scan):
    assert "No point beats the classical bound" in str(scan)
    first = scan.points[0]
    figures = {1: (0.70, 0.001), 2: (0.75, 0.002), 3: (0.80, 0.1), 4: (0.667, 0.001)}
    points = tuple(
        pbtc.ScanPoint(
            {"n": n}, replace(first.result, state_fidelity=f, state_fidelity_error=e), None
        )
        for n, (f, e) in figures.items()
    )
    printed = str(pbtc.Scan(points, ()))
    assert "2 of 4. The largest margin is 0.0833 ± 0.0020, at n=2." in printed
    assert printed.splitlines()[1].split()[-5:] == [
        "0.7000",
        "0.0010",
        "0.6443",
        "0.6667",
        "+0.0333",
    ]


def test_an_operation_has_a_row_for_each_reading(command, tmp_path):
    path = tmp_path / "a.pbt"
    path.write_text(
        "param w = 1\nop f(count: uint(w), b: bit) {\n count += 1\n rotate b by cos2 = 1/4\n}"
    )
    status, out, _ = command("run", path, "-D", "w=1,2", "--set", "count=1", "--csv", "--jobs", 1)
    rows = list(csv.DictReader(io.StringIO(out)))
    found = [(row["w"], row["register count"], row["register b"]) for row in rows]
    assert (status, found) == (
        0,
        [("1", "0", "1"), ("1", "0", "0"), ("2", "2", "1"), ("2", "2", "0")],
    )
    assert [float(row["probability"]) for row in rows] == pytest.approx([0.75, 0.25] * 2)
    assert int(rows[0]["count"]) + int(rows[1]["count"]) == 1000


@pytest.mark.slow
def test_the_seed_gives_the_same_table_on_any_number_of_processes(command):
    words = ["run", SAMPLES / "dpbt_epr.pbt", "-D", "n=2..4", "--noise-2q", 1e-3, "--seed", 1]
    one, two = (command(*words, "--jobs", jobs)[:2] for jobs in (1, 2))
    assert one == two and "2 of 3" in one[1]


def test_one_port_is_marked_and_left_out_of_the_best():
    found = sample("ppbt_epr").scan("run", {"n": [1, 2]}, noise_2q=5e-3, seed=1, shots=200, jobs=1)
    one, two = (point.result for point in found.points)
    assert one.margin > two.margin > 0
    printed = str(found)
    assert f"1 of 1. The largest margin is {two.margin:.4f}" in printed
    assert "at n=1: one port is ordinary post-selected teleportation" in printed
