"""A worker's results, failures and end. tests/backends/test_qir.py reaches its limits."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from pbtc.workers.pool import Pool
from pbtc.workers.worker import LimitError, Limits, Worker, WorkerError
from tests.scan.processes import eventually, is_alive
from tests.workers.functions import evaluate


def test_a_standalone_worker_loads_no_pbtc_and_printing_spoils_no_reply():
    with closing(Worker(evaluate, standalone=True)) as worker:
        assert worker.call("print('noise', flush=True) or 'pbtc' in sys.modules") is False
        assert worker.call("os.getpid()") == worker.process.pid


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("lambda: 0", "Can't pickle"),
        ("print('last words', flush=True) or os._exit(3)", "ended with status 3: last words"),
    ],
)
def test_a_failure_is_relayed_and_the_pool_replaces_the_worker(text, message):
    with closing(Pool(lambda: Worker(evaluate))) as pool:
        with pytest.raises(WorkerError, match=message), pool.worker() as failed:
            failed.call(text)
        with pool.worker() as second:
            assert second.call("1 + 1") == 2
        with pool.worker() as third:
            assert third is second and not Path(failed.folder).exists()


def test_closing_a_pool_ends_a_call_and_the_workers_own_processes():
    with ThreadPoolExecutor(1) as thread, closing(Pool(lambda: Worker(evaluate))) as pool:
        with pool.worker() as worker:
            sleeper = psutil.Process(worker.call("start_a_sleeper()"))
        call = thread.submit(worker.call, "time.sleep(600)")
    assert isinstance(call.exception(), WorkerError) and not Path(worker.folder).exists()
    assert eventually(lambda: not is_alive(sleeper))
    with pytest.raises(InterruptedError), pool.worker():
        pass


@pytest.mark.skipif(sys.platform != "linux", reason="it looks at the worker through /proc")
def test_a_worker_waits_on_its_parent_but_not_on_standard_input():
    """On Windows, a thread that waits on standard input hangs a later import of SciPy."""
    with closing(Worker(evaluate)) as worker:
        sleeper = psutil.Process(worker.call("start_a_sleeper()"))
        assert os.readlink(f"/proc/{worker.process.pid}/fd/0") == os.devnull
        worker.process.stdin.close()
        assert worker.process.wait(timeout=60) == 1 and not Path(worker.folder).exists()
        assert eventually(lambda: not is_alive(sleeper))


def test_windows_limits_the_wall_time(monkeypatch):
    with closing(Worker(evaluate, limits=Limits(1, 10**9))) as worker:
        monkeypatch.setattr("pbtc.workers.worker.sys", SimpleNamespace(platform="win32"))
        with pytest.raises(LimitError, match="2 seconds"):
            worker.call("time.sleep(600)")


@pytest.mark.skipif(sys.platform != "linux", reason="counts page faults")
def test_a_workers_recursion_maps_its_frames_only_once():
    faults = "__import__('resource').getrusage(0).ru_minflt"
    dives = "[(lambda f: f(f, 800))(lambda f, n: n and f(f, n - 1)) for _ in range(200)]"
    with closing(Worker(evaluate, standalone=True)) as worker:
        before, _, after = worker.call(f"{faults}, {dives}, {faults}")
    assert after - before < 200
