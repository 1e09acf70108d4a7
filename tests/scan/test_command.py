import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
from math import cos, pi
from threading import Thread

import pytest

from tests.samples import SAMPLES, sample
from tests.scan.processes import eventually, kill_first_worker, workers_of

EPR, OPTIMAL = SAMPLES / "dpbt_epr.pbt", SAMPLES / "dpbt_opt.pbt"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_bad_point_gets_a_row_and_status_2(command):
    status, out, err = command("theory", OPTIMAL, "-D", "n=0..2,10", "--json", "--jobs", 1)
    bad, *good = json.loads(out)["points"]
    assert status == 2
    assert (bad["ok"], bad["errors"][0]["code"]) == (False, "E501")
    assert "at n=0:" in err
    assert [point["parameters"]["n"] for point in good] == [1, 2, 10]
    expected = [cos(pi / (n + 2)) ** 2 for n in (1, 2, 10)]
    assert [point["fidelity"] for point in good] == pytest.approx(expected)


def test_verify_table(command):
    status, out, _ = command("verify", SAMPLES / "ppbt_opt.pbt", "-D", "n=2..3", "--jobs", 1)
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines()] == [
        ["n", "fidelity"],
        ["2", "0.4000000000"],
        ["3", "0.5000000000"],
    ]


def test_a_failed_verification_gives_status_1(command, tmp_path):
    (tmp_path / "Mine.qs").write_text("operation Flip(b : Qubit[]) : Unit is Adj + Ctl {}")
    (tmp_path / "a.pbt").write_text(
        'param k = 0\nextern op flip(b: bit) = "Mine.Flip" from "Mine.qs" {\n b ^= 1\n}\n'
        "op use_it(b: bit) {\n if k == 1 {\n flip(b)\n }\n}\n"
    )
    status, out, _ = command("verify", tmp_path / "a.pbt", "-D", "k=0,1", "--csv", "--jobs", 1)
    assert (status, [row["ok"] for row in rows(out)]) == (1, ["True", "False"])


def test_a_dead_worker_gives_status_1(command):
    killer = Thread(target=kill_first_worker)
    killer.start()
    status, out, _ = command("theory", EPR, "-D", "n=2,3", "--jobs", 1)
    killer.join()
    assert status == 1
    assert "killed" in out.splitlines()[1]
    assert "0.625" in out.splitlines()[2]


def test_one_point_as_csv_has_every_digit(command):
    status, out, _ = command("theory", EPR, "-D", "n=5", "--csv")
    [row] = rows(out)
    assert (status, row["n"], row["error"]) == (0, "5", "")
    assert float(row["fidelity"]) == sample("dpbt_epr", n=5).theory().fidelity


def test_one_point_keeps_its_keys_and_theory_takes_circuit_flags(command):
    status, out, _ = command("theory", EPR, "--json", "--method", "qpe-standard", "--goal", "gates")
    printed = json.loads(out)
    assert [warning["code"] for warning in printed.pop("warnings")] == ["W603"] * 2
    assert (status, printed) == (0, sample("dpbt_epr").theory().as_dict())


@pytest.mark.slow
def test_defaults_that_no_point_has_are_not_checked(command, tmp_path):
    path = tmp_path / "a.pbt"
    path.write_text(EPR.read_text() + "param gap = 1 / (n - 3)\n")
    assert command("theory", path, "-D", "n=4,5")[0] == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("theory -D m=2,3", "no parameter `m`"),
        ("theory -D n=2,3 -D d=1", "`dimension` must be at least 2"),
        ("theory -D n=2,3 --fidelity 2", "between 0 and 1"),
        ("theory -D n=1..1e30", "more than 10,000 points"),
        ("theory -D n=1..5001 -D d=2,3", "more than 10,000 points"),
        ("theory -D n=2,3 --jobs 0", "--jobs"),
        ("theory -D n=2,3 --jobs 2 --scheduler unused://", "does not go with"),
        ("theory --method swep", "did you mean `sweep`"),
        ("theory --op add", "takes no `--op`"),
        ("verify -D n=2,3 --goal fast", "--goal must be"),
        ("verify -D n=2,3 --op nothing", "no operation `nothing`"),
        ("estimate -D n=2,3 --hardware abacus", "--hardware must be"),
        ("estimate -D n=2,3 --factory abacus", "--factory must be"),
        ("estimate -D d=2,3 --fidelity 1", "no number of ports reaches"),
        ("run -D n=2,3 --noise-2q 1.5", "--noise-2q must be a probability"),
        ("run -D n=2,3 --noise 0.1 --noise-readout 0", "`--noise` does not go with"),
        ("run -D n=2,3 --set a=1", "`--set` gives values to an operation's"),
        ("run -D n=2,3 --state 2", "not a state of dimension 2"),
        ("run -D n=2,3 --show a", "`--show` names an operation's"),
        ("build -D n=2,3", "take several values"),
    ],
)
def test_a_common_error_is_reported_once(command, no_workers, words, cause):
    status, out, err = command(*words.split(), EPR)
    assert (status, out, err.count("error[")) == (2, "", 1)
    assert cause in err


def test_csv_and_json_exclude_each_other(command, no_workers):
    status, out, _ = command("theory", EPR, "--csv", "--json")
    assert status == 2
    assert "only one of" in json.loads(out)["errors"][0]["message"]


def test_a_syntax_error_is_reported_once(command, no_workers, tmp_path):
    (tmp_path / "a.pbt").write_text("param n = = 3\n")
    status, out, err = command("estimate", tmp_path / "a.pbt", "-D", "n=2..9")
    assert (status, out, err.count("error[E102]")) == (2, "", 1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a terminal and process groups")
def test_ctrl_c_prints_the_finished_points_and_leaves_nothing(tmp_path):
    screen, terminal = os.openpty()
    (tmp_path / "tmp").mkdir()
    words = ["theory", EPR, "-D", "n=1..3000", "-D", "d=3", "--csv", "--jobs", "1"]
    with (tmp_path / "out").open("w") as out:
        process = subprocess.Popen(
            [sys.executable, "-m", "pbtc", *words],
            stdout=out,
            stderr=terminal,
            start_new_session=True,
            # A test run in the background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            env={**os.environ, "TERM": "xterm", "TMPDIR": str(tmp_path / "tmp")},
        )
    os.close(terminal)
    try:
        shown = b""
        while not re.search(rb"[1-9]\d*/3000", shown):
            shown += os.read(screen, 4096)
        [worker] = workers_of(process.pid)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(screen)
    found = [int(row["n"]) for row in rows((tmp_path / "out").read_text())]
    assert 0 < len(found) < 3000
    assert found == list(range(1, len(found) + 1))
    assert eventually(lambda: not worker.is_running())
    assert not list((tmp_path / "tmp").iterdir())
