"""Keeps the editor's diagnostics those of its latest text."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from pbtc.diagnostics.errors import Code
from pbtc.editor.documents import Place
from pbtc.editor.findings import Finding, Request
from pbtc.editor.pool import Pool

_TYPING_SECONDS = 0.15  # A check waits for a pause this long.
_SLOW_SECONDS = 1.5  # After this long, what was found in older text is taken down.

Show = Callable[[list[Finding]], None]


class Publisher:
    """Checks each document's text, and shows the result unless newer text has come."""

    def __init__(self) -> None:
        self._pool = Pool()
        self._outdated: dict[str, asyncio.Event] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def check(self, uri: str, request: Request, show: Show) -> None:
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
        await self._pool.close()

    async def _check(self, request: Request, outdated: asyncio.Event, show: Show) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(outdated.wait(), _TYPING_SECONDS)
        start = Place(request.document.path, 0, 0, 0, 0)
        waiting = [Finding(None, "still checking…", start)]
        timer = asyncio.get_running_loop().call_later(_SLOW_SECONDS, show, waiting)
        try:
            show(await self._pool.findings(request, outdated))
        except OSError as failure:
            message = f"the check did not finish: {failure}\nhelp: `pbtc check` may say why"
            show([Finding(Code.JOB_FAILED.value, message, start)])
        finally:
            timer.cancel()
