"""Calls from several threads give what they give alone, and leave the process as it was."""

import gc
import logging
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from types import ModuleType

import matplotlib
import mpmath
import pytest

import pbtc
from pbtc.backends import estimator
from pbtc.backends.simulator import Simulator
from pbtc.files import lock, output
from pbtc.lower.rotations.fixed_point.logarithm import fixed_logarithm
from pbtc.lower.rotations.fixed_point.precise import precise
from pbtc.report import canvas
from pbtc.report.page import Section
from pbtc.syntax import modules
from tests.samples import ROOT, sample

FLIP = "op flip(a: bit) { a ^= 1 }"
# Only a broken test waits this long.
PATIENCE = 120


def in_thread(action):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(action).result()


def printed_by(script):
    """In a process of its own, which a fault may abort."""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def is_free(lock):
    """For another thread, as this one may take a reentrant lock twice."""
    return in_thread(lambda: lock.acquire(blocking=False) and not lock.release())


@contextmanager
def freed_elsewhere():
    """What qdk says when another thread collects the block's garbage."""
    complaints = []
    gc.collect()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "unraisablehook", lambda event: complaints.append(event.exc_value))
        yield complaints
        in_thread(gc.collect)


def test_the_recursion_limit_is_put_back_alone_but_never_under_another_thread():
    script = """
import sys, threading
from pbtc.check.checker import guarded

with guarded(None):
    pass
print(sys.getrecursionlimit())
deep, left = threading.Event(), threading.Event()

def descend(frames):
    if frames == 1000:
        deep.set()
        left.wait()
    return frames and descend(frames - 1)

with guarded(None):
    threading.Thread(target=lambda: print(descend(3000))).start()
    deep.wait()
left.set()
"""
    assert printed_by(script) == ["1000", "0"]


def test_a_small_stack_is_enough_for_the_deepest_file():
    script = """
import threading, pbtc

def work():
    chain = "".join(f"const c{i} = max([c{i + 1}, 1])\\n" for i in range(1500))
    try:
        pbtc.loads(chain + "const c1500 = 1 // 0")
    except pbtc.PbtError as failure:
        print(failure.diagnostics[0].code)
    print(pbtc.loads("op flip(a: bit) { a ^= 1 }").verify().ok, threading.stack_size())

threading.stack_size(1 << 17)
threading.Thread(target=work).start()
"""
    assert printed_by(script) == ["E402", "True", str(1 << 17)]


def test_a_call_goes_on_when_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("pbtc.stack.DeepThread.start", refuse)
    assert in_thread(lambda: pbtc.loads(FLIP).check()).operations == ("flip",)


@pytest.mark.parametrize(
    "chosen", [pytest.param(slice(None), marks=pytest.mark.slow), slice(3, 6)], ids=["all", "some"]
)
def test_calls_at_once_give_what_they_give_alone(chosen, unoptimised):
    protocol, flip = sample("dpbt_opt", n=2), pbtc.loads(FLIP)
    calls = [
        lambda: protocol.build(lowering="arithmetic", error=1e-2),
        lambda: protocol.estimate(lowering="arithmetic", error=1e-5, physical=False),
        lambda: sample("ppbt_epr", n=2).verify().ok,
        lambda: protocol.run(seed=1),
        lambda: protocol.scan("theory", {"n": [2, 3]}, jobs=1),
        flip.qir,
        flip.report,
        flip.report,
    ][chosen]
    with freed_elsewhere() as complaints, ThreadPoolExecutor(len(calls)) as pool:
        together = list(pool.map(lambda call: call(), calls))
    assert complaints == []
    assert together == [call() for call in calls]


def test_a_library_module_is_read_by_one_thread_at_a_time(monkeypatch):
    free = []
    monkeypatch.setattr(
        modules, "_library_module", cache(lambda _: free.append(is_free(modules._library_lock)))
    )
    modules.library_module("young")
    assert free == [False]


def test_precision_is_shared_with_nobody():
    with precise(200) as mp:
        assert mpmath.mp.prec == 53
        with mpmath.workprec(5):
            third = mp.mpf(1) / 3
        assert int(mp.ldexp(third, 150)) == 2**150 // 3
        assert not is_free(sys.modules[precise.__module__]._lock)
    assert fixed_logarithm(Fraction(1, 8), 90) == -3 << 90


@pytest.mark.parametrize("start", [in_thread, lambda call: call()], ids=["thread", "main"])
def test_no_qdk_context_outlives_its_call(start, monkeypatch):
    flip = pbtc.loads(FLIP)
    with freed_elsewhere() as complaints:
        start(flip.verify)
        start(lambda: flip.run(noise=0.1, shots=2))
        states = Simulator.states
        monkeypatch.setattr(Simulator, "states", lambda s, n, _: states(s, n, ['fail "stop";']))
        with pytest.raises(pbtc.PbtError, match="stop") as caught:
            start(flip.run)
        kept = [caught]
        del caught
        in_thread(kept.clear)
    assert complaints == []


def test_a_scans_threads_do_not_free_a_context_that_the_caller_dropped():
    protocol = sample("dpbt_epr", n=2)
    with freed_elsewhere() as complaints:
        context = pbtc.loads(FLIP).build().context()
        gc.collect()  # The context is now old, so only a full collection frees it.
        del context
        protocol.scan("theory", {"n": [2]}, jobs=1)
    assert complaints == []


def test_physical_estimates_are_made_one_at_a_time(monkeypatch):
    free = []
    monkeypatch.setattr(
        estimator, "_estimate", lambda *_: free.append(is_free(estimator._estimating)) or []
    )
    pbtc.loads(FLIP).estimate()
    assert free == [False]


def test_a_call_works_while_another_thread_imports_ipython(monkeypatch):
    monkeypatch.setitem(sys.modules, "IPython", ModuleType("IPython"))
    assert pbtc.loads(FLIP).check().operations == ("flip",)


@pytest.mark.slow
def test_the_first_estimates_of_a_process_agree_across_threads():
    script = """
import sys, pbtc
from concurrent.futures import ThreadPoolExecutor

def estimated(_):
    return pbtc.loads("op f(a: const uint(3), b: uint(3)) { b += a }").estimate(erase="gates")

sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(6) as pool:
    print(len({estimate.physical for estimate in pool.map(estimated, range(18))}))
"""
    assert printed_by(script) == ["1"]


def test_a_report_labels_only_its_own_progress(caplog):
    log = logging.getLogger("pbtc")
    with caplog.at_level(logging.INFO, "pbtc"), Section("").attempt("drawing"):
        log.info("mine")
        in_thread(lambda: log.info("theirs"))
    assert caplog.messages == ["drawing", "drawing: mine", "theirs"]


def test_figures_are_drawn_one_at_a_time():
    before = matplotlib.rcParams["svg.fonttype"]
    with canvas.styled():
        assert not is_free(canvas._drawing)
    assert matplotlib.rcParams["svg.fonttype"] == before


def test_writes_to_one_place_take_turns(tmp_path, monkeypatch):
    change_files, free = output.change_files, []

    def watched(*arguments):
        free.append(is_free(lock._threads))
        change_files(*arguments)

    monkeypatch.setattr(output, "change_files", watched)
    pbtc.loads(FLIP).build().write(tmp_path / "project")
    pbtc.Qir("text", "base", 1, 0).write(tmp_path / "a.ll")
    assert free == [False, False]


def test_progress_carries_the_name_of_the_calling_thread(caplog):
    thread = threading.Thread(target=pbtc.loads(FLIP).build, name="caller")
    with caplog.at_level(logging.INFO, "pbtc"):
        thread.start()
        thread.join()
    assert {record.threadName for record in caplog.records} == {"caller"}
