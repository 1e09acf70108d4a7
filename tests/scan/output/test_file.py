"""`--output`: what is resumed, and what is refused and left as it is."""

import csv
import json
import os
import sys
from math import cos, pi
from pathlib import Path

import numpy as np
import pytest

import pbtc
from pbtc.diagnostics.errors import Code
from pbtc.scan import local
from pbtc.scan.output.encoding import decoded, encoded
from pbtc.scan.output.file import scan_file
from pbtc.scan.output.identity import identity_of
from tests.samples import SAMPLES, sample
from tests.scan.output.test_stream import FAILED, all_at_once, run_at

CSV, JOURNAL = Path("scan.csv"), Path("scan.csv.journal")
SCAN = "theory a.pbt -D n=1..3 --output scan.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.pbt").write_text('import "b.pbt"\n' + (SAMPLES / "dpbt_opt.pbt").read_text())
    Path("b.pbt").write_text('extern op f(b: bit) = "Mine.F" from "Mine.qs" {\n b ^= 1\n}\n')
    Path("Mine.qs").write_text("operation F(b : Qubit[]) : Unit is Adj + Ctl { X(b[0]); }\n")


@pytest.fixture(autouse=True)
def worked(monkeypatch):
    """The values of n that are worked out, all in this process."""
    done, outcome_of = [], local.outcome_of

    def watched(command, program, options):
        done.append(program.parameters["n"])
        return outcome_of(command, program, options)

    monkeypatch.setattr(local, "outcome_of", watched)
    monkeypatch.setattr(local, "monotonic", lambda: 0)
    # It collects all garbage, which takes longer than these scans.
    monkeypatch.setattr("pbtc.scan.run.free_dropped_contexts", lambda: None)
    return done


@pytest.fixture
def scan(command):
    return lambda line=SCAN: command(*line.split())


@pytest.fixture
def refused(scan):
    def check(cause, line=SCAN):
        before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
        status, out, err = scan(line)
        assert (status, out) == (2, "") and "error[E603]" in err and cause in err
        assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before

    return check


def test_the_file_is_the_csv_and_the_usual_output_stays(scan):
    assert scan() == scan("theory a.pbt -D n=1..3")
    assert CSV.read_text() == scan("theory a.pbt -D n=1..3 --csv")[1]
    fidelities = [float(row["fidelity"]) for row in csv.DictReader(CSV.read_text().splitlines())]
    assert fidelities == pytest.approx([cos(pi / (n + 2)) ** 2 for n in (1, 2, 3)])


def test_an_interrupted_scan_is_resumed_where_it_stopped(scan, worked, monkeypatch):
    def stop_at_3(command, program, options, outcome_of=local.outcome_of):
        if program.parameters["n"] == 3:
            assert CSV.read_text().count("\n") == 3
            raise KeyboardInterrupt
        return outcome_of(command, program, options)

    with monkeypatch.context() as patch:
        patch.setattr(local, "outcome_of", stop_at_3)
        assert scan()[0] == 130
    status, out, err = scan(f"{SCAN} --json")
    assert (status, worked) == (0, [1, 2, 3]) and "2 of 3 points" in err
    assert out == scan("theory a.pbt -D n=1..3 --json")[1]


def test_either_file_may_be_cut_anywhere(worked):
    spec, over = pbtc.load("a.pbt"), {"n": [1, 2]}
    whole = spec.scan("theory", over, output=CSV)
    table, journal = CSV.read_bytes(), JOURNAL.read_bytes()
    first_rows = table[: table.rindex(b"\n", 0, -1) + 1]
    cuts = [(table[:size], journal, []) for size in (0, 5, len(first_rows), -9, -1)]
    cuts += [(first_rows, journal[:-1], [2]), (first_rows, journal[:-50], [2])]
    cuts += [(b"", journal[:5], [1, 2]), (table.replace(b"\n", b"\r\n"), journal, [])]
    for cut_table, cut_journal, again in cuts:
        CSV.write_bytes(cut_table)
        JOURNAL.write_bytes(cut_journal)
        worked.clear()
        assert spec.scan("theory", over, output=CSV) == whole and worked == again
        assert (CSV.read_bytes(), JOURNAL.read_bytes()) == (table, journal)


def test_a_wider_scan_adds_its_points_and_failed_ones_are_tried_again(scan, worked):
    assert scan("theory a.pbt -D n=0,3 --output scan.csv")[0] == 2
    status, out, _ = scan("theory a.pbt -D n=4,3,0,3 --output scan.csv --csv")
    assert (status, worked) == (2, [0, 3, 4, 0, 3])
    assert CSV.read_text() == out == scan("theory a.pbt -D n=4,3,0,3 --csv")[1]


def test_removing_the_csv_starts_again(scan, worked):
    scan()
    CSV.unlink()
    assert scan(f"{SCAN} -D d=3")[0] == 0 and worked == [1, 2, 3] * 2


def test_rows_go_in_as_they_finish_and_columns_are_added():
    points = [run_at(2), FAILED, run_at(3), run_at(1)]
    identity = identity_of(sample("dpbt_epr", n=1)._program, "run", {})
    with scan_file(CSV, identity, [point.parameters for point in points]) as file:
        for count, index in enumerate([1, 0, 3, 2], 1):
            file.add(index, points[index])
            rows = list(csv.DictReader(CSV.read_text().splitlines()))
            assert len(rows) == count and all(None not in (*row, *row.values()) for row in rows)
    assert CSV.read_text() == all_at_once(pbtc.Scan(tuple(points), ()).rows)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("verify a.pbt -D n=1..3", "from `theory`, not `verify`"),
        (
            "theory a.pbt -D n=1..3 --fidelity 0.5",
            "the default, and this scan has `--fidelity 0.5`",
        ),
        ("theory a.pbt -D n=1..3 -D d=3", "parameters n, and this scan sets n, d"),
        ("theory a.pbt -D n=2..4", "a point at n=1, which this scan lacks"),
    ],
)
def test_another_scan_is_refused(scan, refused, line, cause):
    scan()
    refused(cause, f"{line} --output scan.csv")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("a.pbt", "d = 2", "d = 3", "another source text"),
        ("b.pbt", "b ^= 1", "b += 1", "another source text"),
        ("Mine.qs", "X(", "Y(", "another source text"),
        (CSV, "3,3,2,0.", "3,3,2,1.", "edited or replaced"),
        (CSV, "error\n", "error,mine\n", "edited or replaced"),
        (CSV, "error\n", "error\nmy notes\n", "edited or replaced"),
        (JOURNAL, '"version": "', '"version": "0.', "from pbtc 0."),
        (JOURNAL, '"ports": 2', "?", "damaged"),
        (JOURNAL, "pbtc.commands.theory", "os", "damaged"),
        (JOURNAL, "pbtc scan", "my notes", "pbtc did not write it"),
    ],
)
def test_a_changed_file_is_refused(scan, refused, name, old, new, cause):
    scan()
    Path(name).write_text(Path(name).read_text().replace(old, new))
    refused(cause)


def test_a_file_of_the_user_is_refused(scan, refused):
    refused("no scan wrote it", "theory a.pbt -D n=1..3 --output a.pbt")
    refused("it is a folder", "theory a.pbt -D n=1..3 --output .")
    refused("not a plain file", f"theory a.pbt -D n=1..3 --output {os.devnull}")
    refused("cannot write", "theory a.pbt -D n=1..3 --output a.pbt/scan.csv")
    scan()
    CSV.write_text("my notes")
    refused("edited or replaced")
    CSV.chmod(0o444)
    refused("read-only")


@pytest.mark.skipif(sys.platform == "win32", reason="the lock is flock")
def test_two_scans_do_not_share_a_file(refused):
    identity = identity_of(pbtc.load("a.pbt", n=1)._program, "theory", {})
    with scan_file(CSV, identity, [{"n": 1}]):
        refused("another scan is using it")


def test_a_scan_that_is_refused_leaves_no_file(scan):
    assert scan(f"{SCAN} -D m=1")[0] == 2 and not CSV.exists() and not JOURNAL.exists()


def test_one_point_a_new_folder_and_a_misleading_name(scan):
    status, out, err = scan("theory a.pbt -D n=2 --json --output new/scan.json")
    assert (status, json.loads(out)["fidelity"]) == (0, pytest.approx(0.5)) and "writes CSV" in err
    assert Path("new/scan.json").read_text().startswith("n,ports,")


def test_options_at_their_defaults_make_no_other_scan():
    def flags(command, **options):
        return identity_of(sample("dpbt_epr")._program, command, options).flags

    assert flags("estimate", goal="toffoli", physical=True, experiment=False, budget=0.01) == []
    assert flags("estimate", goal="gates", physical=False) == ["--goal gates", "physical=False"]
    assert flags("run", shots=1000, state="+", values={}, show=[], seed=None) == []
    assert flags("run", seed=0, values={"a": 0}, show=["a"]) == [
        "--seed 0",
        "--set a=0",
        "--show a",
    ]


def test_a_path_with_a_null_character():
    with pytest.raises(pbtc.PbtError) as caught:
        pbtc.load("a.pbt").scan("theory", {"n": [1]}, output="a\0b")
    assert caught.value.diagnostics[0].code is Code.OUTPUT


def test_json_keeps_the_types_that_results_hold():
    value = {(1, 2): [1 - 2j, np.bool_(True), 10**30, (float("inf"), None)], 0: run_at(2).result}
    assert decoded(json.loads(json.dumps(encoded(value)))) == value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("verb", "name", "options"),
    [
        ("estimate", "dpbt_epr", {"method": "amplify", "experiment": True}),
        ("estimate", "arithmetic", {"op": "add"}),
        ("run", "dpbt_epr", {"noise_2q": 0.01, "shots": 50}),
        ("run", "multiport", {}),
        ("run", "spectrum", {}),
        ("verify", "dpbt_epr", {}),
        ("verify", "arithmetic", {"op": "divide"}),
    ],
)
def test_every_kind_of_result_comes_back_whole(verb, name, options, request):
    spec, over = sample(name), {"w" if name == "arithmetic" else "n": [2]}
    first = spec.scan(verb, over, output=CSV, **options)
    request.getfixturevalue("no_workers")
    again = spec.scan(verb, over, output=CSV, **options)
    assert first.ok and again == first and str(again) == str(first)
