"""Running a scan's points on a Dask cluster.

Each runs in a subprocess of Dask's worker, because qdk is not thread-safe, a crash would take the
worker's other tasks with it, and Dask cannot stop a running thread.
"""

from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import closing
from importlib import import_module
from importlib.metadata import version
from typing import Any

from pbtc.diagnostics.errors import Code, error, missing_extra
from pbtc.diagnostics.progress import log
from pbtc.driver.program import Parameters
from pbtc.scan.worker import Reply, Task, reply_from, start_worker

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.2
_SAME_INSTALL = "the scheduler and every worker need the same pbtc and Dask as this machine"


def on_cluster(
    task: Task, points: Sequence[Parameters], address: str
) -> Generator[tuple[int, Reply]]:
    """Yields each point's index and reply as it finishes. Closing the generator cancels them."""
    distributed = _import_distributed()
    with _connect(distributed, address) as client:
        if not client.nthreads():
            log.warning("the cluster has no workers yet, so the scan waits for one")
        shared = {"shared": task, "wanted": version("pbtc")}
        futures = client.map(
            _run_on_dask_worker, [dict(point) for point in points], pure=False, **shared
        )
        indices = {future.key: index for index, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            yield indices[future.key], _reply(future)


def _import_distributed() -> Any:
    try:
        return import_module("distributed")
    except ImportError as failure:
        raise missing_extra("`--scheduler` needs Dask", "dask", "dask[distributed]") from failure


def _connect(distributed: Any, address: str) -> Any:
    # Imported here, as every command loads this file.
    import asyncio

    async def greet() -> None:
        security = distributed.Security().get_connection_args("client")
        await (await distributed.comm.connect(address, **security)).close()

    try:
        # Dask would wait for ever on a port that is open but silent. A notebook's own thread
        # already has an event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, asyncio.wait_for(greet(), _CONNECT_SECONDS)).result()
        return distributed.Client(address, set_as_default=False)
    except Exception as failure:  # Dask has no one class for a bad address or a bad answer.
        raise error(
            Code.OPTION,
            f"cannot reach a Dask scheduler at `{address}`: {str(failure) or 'no answer'}",
            help="give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786",
        ) from None


def _reply(future: Any) -> Reply:
    try:
        reply: Reply = future.result()
    except CancelledError:
        message = "the cluster cancelled this point, or its scheduler is gone"
        return Reply(error(Code.JOB_FAILED, message))
    except Exception as failure:
        message = f"the cluster could not run this point: {type(failure).__name__}: {failure}"
        return Reply(error(Code.JOB_FAILED, message, help=_SAME_INSTALL))
    return reply


def _run_on_dask_worker(parameters: Parameters, shared: Task, wanted: str) -> Reply:
    """Runs one point in a subprocess of the Dask worker, and kills it if the task is cancelled."""
    if (found := version("pbtc")) != wanted:
        message = f"a worker has pbtc {found}, not {wanted}"
        return Reply(error(Code.JOB_FAILED, message, help=_SAME_INSTALL))
    host = _import_distributed().get_worker()
    state = host.state.tasks[host.get_current_task()]
    with closing(start_worker()) as worker, ThreadPoolExecutor(1) as thread:
        future = thread.submit(reply_from, worker, shared, parameters)
        while not wait([future], _POLL_SECONDS).done:
            if state.state == "cancelled":
                worker.kill()
        return future.result()
