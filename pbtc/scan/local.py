"""Points on processes of this machine."""

import os
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Lock

from pbtc.diagnostics.errors import Code, error
from pbtc.driver.program import Parameters
from pbtc.scan.signals import uninterrupted
from pbtc.scan.worker import Reply, Task, Worker

_MOST_DEFAULT_JOBS = 8  # A large point can take 2 GB.


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_JOBS)


def on_processes(
    task: Task, points: Sequence[Parameters], jobs: int
) -> Generator[tuple[int, Reply]]:
    """Each point's index and reply as it finishes. Closing the generator ends the workers."""
    pool, threads = _Pool(task), ThreadPoolExecutor(jobs)
    try:
        indices = {threads.submit(pool.work_out, point): i for i, point in enumerate(points)}
        for future in as_completed(indices):
            yield indices[future], future.result()
    finally:
        with uninterrupted():
            threads.shutdown(wait=False, cancel_futures=True)
            pool.kill()
            threads.shutdown()
            pool.close()


class _Pool:
    """Reuses idle workers, and starts one when there is none."""

    def __init__(self, task: Task) -> None:
        self._task, self._lock, self._killed = task, Lock(), False
        self._workers: set[Worker] = set()
        self._idle: list[Worker] = []

    def work_out(self, parameters: Parameters) -> Reply:
        try:
            worker = self._take()
        except OSError as failure:
            message = f"cannot start a worker process: {failure.strerror or failure}"
            return Reply(error(Code.JOB_FAILED, message, help="try fewer `--jobs`"))
        reply = worker.work_out(parameters)
        with self._lock:
            self._idle.append(worker)
        return reply

    def kill(self) -> None:
        with self._lock:
            self._killed = True
            for worker in self._workers:
                worker.kill()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _take(self) -> Worker:
        with self._lock:
            if self._killed:
                raise InterruptedError("the scan has ended")
            while self._idle:
                worker = self._idle.pop()
                if worker.alive:
                    return worker
                self._workers.remove(worker)
                worker.close()
            worker = Worker(self._task)
            self._workers.add(worker)
            return worker
