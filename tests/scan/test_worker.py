"""The pipe between a scan and its worker process."""

import os
import sys
from contextlib import closing

import pytest

from pbtc.scan.parcel import pack
from pbtc.scan.worker import Task, Worker
from tests.samples import sample


@pytest.mark.skipif(sys.platform != "linux", reason="it looks at the worker through /proc")
def test_a_worker_waits_on_its_parent_but_not_on_standard_input():
    """On Windows, a thread that waits on standard input hangs a later import of SciPy."""
    with closing(Worker(Task(pack(sample("dpbt_opt")._module), "theory", {}))) as worker:
        assert worker.work_out({"n": 2}).outcome.fidelity == pytest.approx(0.5)
        process = worker._process
        assert os.readlink(f"/proc/{process.pid}/fd/0") == os.devnull
        process.stdin.close()
        assert process.wait(timeout=60) == 1
