"""Checks in other processes, so that a slow one neither holds up the server nor has to finish."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress

from pbtc.editor.findings import Finding, Request
from pbtc.editor.worker import line_of, message_of

_MOST_PROCESSES = 3
# An outdated check gets this long to end by itself, as a new process takes about as long to start.
_GRACE_SECONDS = 1
_LONGEST_REPLY = 1 << 26
_START = "import sys; sys.path[:] = sys.argv[1:]; from pbtc.editor.worker import work; work()"


class Pool:
    """Reuses idle processes, and starts one when there is none."""

    def __init__(self) -> None:
        self._room = asyncio.Semaphore(_MOST_PROCESSES)
        self._idle: list[Process] = []
        self._processes: set[Process] = set()

    async def findings(self, request: Request, outdated: asyncio.Event) -> list[Finding]:
        """What the check finds, which means nothing once it is `outdated`.

        Raises OSError if the process cannot start, or ends without an answer.
        """
        async with self._room:
            if outdated.is_set():
                return []
            process = await self._take()
            stopper = asyncio.create_task(_stop_when(outdated, process))
            try:
                assert process.stdin
                process.stdin.write(line_of(request))
                found: list[Finding] = message_of(await self._reply(process))
            finally:
                stopper.cancel()
            # The stopper may have struck just as the answer came.
            if stopper.done() and not stopper.cancelled():
                await self._end(process)
            else:
                self._idle.append(process)
            return found

    async def close(self) -> None:
        for process in list(self._processes):
            await self._end(process)

    async def _take(self) -> Process:
        while self._idle:
            if (process := self._idle.pop()).returncode is None:
                return process
            await self._end(process)
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-c", _START, *sys.path, stdin=PIPE, stdout=PIPE, limit=_LONGEST_REPLY
        )
        self._processes.add(process)
        await self._reply(process)  # It says when it has loaded.
        return process

    async def _reply(self, process: Process) -> bytes:
        assert process.stdout
        line = await process.stdout.readline()
        if not line.endswith(b"\n"):
            await process.wait()
            self._processes.discard(process)
            raise ChildProcessError(f"its process ended with status {process.returncode}")
        return line

    async def _end(self, process: Process) -> None:
        _kill(process)
        await process.wait()
        self._processes.discard(process)


async def _stop_when(outdated: asyncio.Event, process: Process) -> None:
    await outdated.wait()
    await asyncio.sleep(_GRACE_SECONDS)
    _kill(process)


def _kill(process: Process) -> None:
    with suppress(ProcessLookupError):
        process.kill()
