"""Worker processes that several threads share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Generic

from pbtc.workers.worker import T, Worker


class Pool(Generic[T]):
    """Lends out an idle worker, or else one from `start`. The caller bounds how many at once."""

    def __init__(self, start: Callable[[], Worker[T]]) -> None:
        self._start, self._lock, self._is_closed = start, Lock(), False
        self._workers: set[Worker[T]] = set()
        self._idle: list[Worker[T]] = []

    @contextmanager
    def worker(self) -> Iterator[Worker[T]]:
        """Lends a worker process for the block. Raises OSError if none can be started."""
        with self._lock:
            if self._is_closed:
                raise InterruptedError("the pool is closed")
            while self._idle and not self._idle[-1].alive:
                self._workers.remove(dead := self._idle.pop())
                dead.close()
            worker = self._idle.pop() if self._idle else self._start()
            self._workers.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._idle.append(worker)

    def close(self) -> None:
        """Ends every worker, busy or idle."""
        with self._lock:
            self._is_closed = True
        for worker in self._workers:
            worker.close()
