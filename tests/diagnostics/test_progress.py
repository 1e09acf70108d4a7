"""What long work says about itself, on a clock that the tests set."""

import logging
import threading

import pytest

from pbtc.cli import main
from pbtc.diagnostics import progress
from pbtc.diagnostics.progress import Watcher, log, log_blocking, part_of, watched_by
from tests.samples import SAMPLES, sample


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1)
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    return now


def shown(clock, steps, rewrites):
    """The lines for a step at each second, or for None the same step going on."""
    lines = []
    watcher = Watcher(lines.append, rewrites)
    for clock[0], step in enumerate(steps):
        if step:
            watcher.step(step)
        watcher.tick()
    return lines


def test_a_log_gets_a_line_each_time_that_the_time_doubles(clock):
    lines = shown(clock, [f"step {second}" for second in range(3600)], rewrites=False)
    assert lines == [f"[{2**k} s] step {2**k} …" for k in range(12)]


def test_a_step_that_began_early_is_named_once_in_a_log_and_timed_on_a_terminal(clock):
    steps = ["long", None, None, "next"]
    assert shown(clock, steps, rewrites=False) == ["[1 s] long …", "[3 s] next …"]
    clock[0] = 0
    assert shown(clock, steps, rewrites=True) == ["[1 s] long …", "[2 s] long …", "[3 s] next …"]


def test_a_silent_step_is_named_while_it_runs(clock):
    lines, seen = [], threading.Event()
    with watched_by(Watcher(lambda line: (lines.append(line), seen.set()), False)), part_of("all"):
        log.info("%s work", "silent")
        clock[0] = 1
        assert seen.wait(60)
    assert lines == ["[1 s] all: silent work …"]


def test_a_step_that_stops_other_threads_is_named_beforehand_if_it_is_long(clock, caplog):
    lines = []
    with watched_by(Watcher(lines.append, rewrites=False)):
        log_blocking("short", 0.5)
        log_blocking("long", 100)
    assert lines == ["[0 s] long …"] and not caplog.records
    log_blocking("unwatched", 100)
    assert caplog.record_tuples == [("pbtc", logging.WARNING, "unwatched")]


def test_steps_come_in_the_order_of_the_work(caplog):
    with caplog.at_level(logging.INFO, "pbtc"):
        sample("dpbt_epr", n=1).verify()
    assert [message.split(" on ")[0] for message in caplog.messages if "simul" not in message] == [
        "checking the measurement and the resource",
        "checking the resource state's program",
        "checking the measurement's program",
        "lowering the resource state to gates",
        "lowering the measurement to gates",
        "writing Q#",
        "loading the Q# into qdk",
        "summing over the Young diagrams of 1 port",
    ]
    assert caplog.messages[-2].startswith("simulating ")


@pytest.fixture
def eager(clock, monkeypatch):
    """Each step takes a second, and is looked at as it begins."""
    step = Watcher.step

    def one_second(watcher, *arguments, **keywords):
        clock[0] += 1
        step(watcher, *arguments, **keywords)
        watcher.tick()

    monkeypatch.setattr(Watcher, "step", one_second)


def test_off_a_terminal_a_scan_prints_a_few_lines(eager, clock, capsys):
    assert main(["theory", str(SAMPLES / "dpbt_epr.pbt"), "-D", "n=1..30"]) == 0
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "[1 s] theory: 0 of 30 points done …"
    assert clock[0] > 30 and len(lines) <= 6


def test_on_a_terminal_one_line_is_rewritten_and_then_cleared(eager, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "30")
    assert main(["check", str(SAMPLES / "dpbt_epr.pbt")]) == 0
    _, *lines, last = capsys.readouterr().err.split("\r\x1b[K")
    assert lines[0] == "[1 s] checking the operations" and last == ""
    assert len(lines) > 2 and all(len(line) < 30 and "\n" not in line for line in lines)


def test_on_a_terminal_a_scan_has_a_bar(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert main(["theory", str(SAMPLES / "dpbt_epr.pbt"), "-D", "n=2,3"]) == 0
    assert "2/2" in capsys.readouterr().err
