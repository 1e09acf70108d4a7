"""Recursion that goes on in new threads."""

import gc
import signal
import sys
import threading

import pytest

import pbtc
from pbtc.stack import DeepThread, recursive


@recursive
def at_depth(depth, action):
    return at_depth(depth - 1, action) if depth else action()


def test_a_result_and_a_failure_come_back_from_past_pythons_limit():
    depth = sys.getrecursionlimit()
    assert at_depth(depth, lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        at_depth(depth, lambda: 1 // 0)


def test_a_shallow_recursion_starts_no_thread():
    assert at_depth(50, threading.current_thread) is threading.current_thread()


def test_ctrl_c_stops_the_threads_too(request):
    # A test run in the background inherits an ignored SIGINT.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    ended = threading.Event()

    def interrupted():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        assert threading.current_thread().abandoned.wait(60)
        with pytest.raises(KeyboardInterrupt):
            at_depth(0, int)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        at_depth(sys.getrecursionlimit(), interrupted)
    assert ended.wait(60)


@pytest.mark.slow
def test_no_new_thread_frees_a_qdk_context_that_the_caller_dropped(monkeypatch):
    complaints, start = [], DeepThread.start
    monkeypatch.setattr(sys, "unraisablehook", complaints.append)

    def collecting_first(thread):
        start(collector := DeepThread(target=gc.collect))
        collector.join()
        started.append(start(thread))

    started, context = [], pbtc.loads("op f() { }").build().context()
    gc.collect()  # The context is now old, so only a full collection frees it.
    del context
    monkeypatch.setattr(DeepThread, "start", collecting_first)
    pbtc.loads("op f[n]() { if n > 0 { f[n - 1]() } } op g() { f[300]() }").check()
    assert started and not complaints
