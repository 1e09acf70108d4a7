"""A scan that a signal ends keeps its rows, and leaves no process and no temporary file."""

import csv
import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from pbtc.scan.signals import uninterrupted
from tests.samples import SAMPLES, sample
from tests.scan.processes import eventually, is_alive

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and process groups")

EPR = SAMPLES / "dpbt_epr.pbt"
LONG = ["-m", "pbtc", "theory", EPR, "-D", "n=1..3000", "-D", "d=3", "--jobs", "1"]
slow = pytest.mark.slow


@pytest.fixture
def ended(tmp_path):
    """Runs Python until `is_due`, signals it, and gives what it printed."""

    def run(words, is_due, number=signal.SIGTERM, kill=os.kill):
        (tmp_path / "tmp").mkdir()
        with (tmp_path / "out").open("w") as out:
            process = psutil.Popen(
                [sys.executable, *words],
                cwd=tmp_path,
                stdout=out,
                start_new_session=True,
                # A test run under nohup inherits an ignored SIGHUP.
                preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
                env={**os.environ, "TMPDIR": str(tmp_path / "tmp")},
            )
        try:
            eventually(lambda: is_due(process))
            family = process.children(recursive=True)
            kill(process.pid, number)
            assert process.wait(60) == -number and family
            assert eventually(lambda: not any(map(is_alive, family)))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        # SIGKILL may fall between a worker's last words and its cleaning up.
        assert eventually(lambda: not any((tmp_path / "tmp").iterdir()))
        return (tmp_path / "out").read_text()

    return run


def has_rows(path):
    return lambda _: path.exists() and path.read_text().count("\n") > 2


def whole_rows(text):
    rows = list(csv.DictReader(text.splitlines()))
    assert text.endswith("\n") and len(rows) > 1 and all(row["error"] == "" for row in rows)
    return rows


@pytest.mark.parametrize(
    ("number", "kill"),
    [
        (signal.SIGTERM, os.kill),
        pytest.param(signal.SIGTERM, os.killpg, marks=slow),
        pytest.param(signal.SIGHUP, os.killpg, marks=slow),
    ],
)
def test_the_finished_rows_are_whole(ended, tmp_path, number, kill):
    out = ended([*LONG, "--csv", "--output", "scan.csv"], has_rows(tmp_path / "out"), number, kill)
    rows = whole_rows(out)
    assert [int(row["n"]) for row in rows] == list(range(1, len(rows) + 1))
    assert (tmp_path / "scan.csv").read_text() == out


@slow
def test_an_estimate_at_a_time_limit(ended, tmp_path):
    words = ["-m", "pbtc", "estimate", EPR, "-D", "n=2..40", "--csv"]
    assert whole_rows(ended(words, has_rows(tmp_path / "out")))[0]["n"] == "2"


@slow
@pytest.mark.parametrize(("form", "start"), [("--csv", "n,shots,"), ("--json", '{"ok": false')])
def test_what_had_to_wait_is_printed(ended, tmp_path, form, start):
    words = ["-m", "pbtc", "run", EPR, "-D", "n=1..8", "--jobs", "1", "--output", "scan.csv", form]
    assert ended(words, has_rows(tmp_path / "scan.csv")).startswith(start)


@slow
def test_sigkill_leaves_a_file_to_resume(ended, tmp_path):
    path = tmp_path / "scan.csv"
    words = ["-m", "pbtc", "estimate", EPR, "-D", "n=1..6", "--jobs", "1", "--output", path]
    ended(words, has_rows(path), signal.SIGKILL)
    before = path.read_text()
    subprocess.run([sys.executable, *words], check=True, capture_output=True)
    rows = whole_rows(path.read_text())
    alone = sample("dpbt_epr").scan("estimate", {"n": range(1, 7)})
    assert path.read_text().startswith(before) and len(whole_rows(before)) < 6
    assert [float(row["protocol_cost"]) for row in rows] == alone.columns["protocol_cost"]


@slow
def test_a_script_ends_with_its_workers_own_processes(ended):
    def is_generating_qir(process):
        with suppress(psutil.Error):
            for child in process.children(recursive=True):
                if any("qir_worker" in word for word in child.cmdline()):
                    child.suspend()  # So that it cannot end by finishing.
                    return True
        return False

    scan = "scan('estimate', {'n': [2, 3]}, experiment=True, jobs=1)"
    script = f"import pbtc, sys; pbtc.load(sys.argv[1]).{scan}; print('went on')"
    assert ended(["-c", script, EPR], is_generating_qir) == ""


def test_a_handler_waits_until_a_row_is_written():
    events = []
    usual = signal.signal(signal.SIGTERM, lambda *_: events.append("handled"))
    try:
        with uninterrupted():
            signal.raise_signal(signal.SIGTERM)
            events.append("written")
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert events == ["written", "handled"]


def test_a_scan_puts_the_handlers_back():
    before = list(map(signal.getsignal, (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)))
    assert sample("dpbt_epr").scan("theory", {"n": [1]}).ok
    assert list(map(signal.getsignal, (signal.SIGINT, signal.SIGTERM, signal.SIGHUP))) == before
