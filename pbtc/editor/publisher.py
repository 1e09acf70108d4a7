"""Keeps the editor's diagnostics up to date with its latest text.

Checks run in worker processes, so that a slow one neither holds up the server nor has to finish.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from pbtc.diagnostics.errors import Code
from pbtc.editor.documents import EditorRange
from pbtc.editor.findings import CheckRequest, Finding, findings
from pbtc.workers.pool import Pool
from pbtc.workers.worker import Worker

_TYPING_SECONDS = 0.15  # A check waits for a pause this long.

Show = Callable[[list[Finding]], None]


class Publisher:
    """Checks each document's text, and shows the result unless newer text has come.

    After `slow_seconds`, a remark replaces the diagnostics of the older text. An outdated check
    is killed after `grace_seconds`, which is about what a new process takes to start.
    """

    def __init__(
        self,
        checker: Callable[[CheckRequest], list[Finding]] = findings,
        processes: int = 3,
        slow_seconds: float = 1.5,
        grace_seconds: float = 1,
    ) -> None:
        self._pool, self._slots = Pool(partial(Worker, checker)), asyncio.Semaphore(processes)
        self._slow_seconds, self._grace_seconds = slow_seconds, grace_seconds
        self._outdated: dict[str, asyncio.Event] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def check(self, uri: str, request: CheckRequest, show: Show) -> None:
        self.forget(uri)
        outdated = self._outdated[uri] = asyncio.Event()

        def show_if_current(found: list[Finding]) -> None:
            if not outdated.is_set():
                show(found)

        task = asyncio.create_task(self._check(request, outdated, show_if_current))
        self._tasks.add(task)  # The loop alone would let a task be collected.
        task.add_done_callback(self._tasks.discard)

    def forget(self, uri: str) -> None:
        if outdated := self._outdated.pop(uri, None):
            outdated.set()

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._pool.close()

    async def _check(self, request: CheckRequest, outdated: asyncio.Event, show: Show) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(outdated.wait(), _TYPING_SECONDS)
        start = EditorRange(request.document.path, 0, 0, 0, 0)
        waiting = [Finding(None, "still checking…", start)]
        timer = asyncio.get_running_loop().call_later(self._slow_seconds, show, waiting)
        try:
            async with self._slots:
                if not outdated.is_set():
                    show(await self._on_worker(request, outdated))
        except OSError as failure:
            message = f"the check did not finish: {failure}\nhelp: `pbtc check` may say why"
            show([Finding(Code.JOB_FAILED.value, message, start)])
        finally:
            timer.cancel()

    async def _on_worker(self, request: CheckRequest, outdated: asyncio.Event) -> list[Finding]:
        async def kill_when_outdated() -> None:
            await outdated.wait()
            await asyncio.sleep(self._grace_seconds)
            worker.kill()

        with self._pool.worker() as worker:
            await asyncio.to_thread(worker.wait_until_ready)
            killer = asyncio.create_task(kill_when_outdated())
            try:
                return await asyncio.to_thread(worker.call, request)
            finally:
                killer.cancel()
