"""A Dask cluster as an executor."""

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from malcodec._support.progress import say
from malcodec.errors import MalcodecError

_CONNECT_SECONDS = 10


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """The workers of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise MalcodecError('--scheduler needs Dask: in malcodec\'s folder, run pip install ".[dask]"') from None
    for name in ("distributed", "distributed.client"):  # they log tracebacks for what is raised anyway
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MalcodecError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            say(f"malcodec: the scheduler at {address} has no workers yet; waiting for one")
        try:
            yield _Awaiting(client)
        except CancelledError:
            raise MalcodecError(f"the scheduler at {address} was lost or restarted; run again to resume") from None


async def _outcome(task: Any) -> Any:
    try:
        return await task
    finally:
        task.release()


class _Awaiting(Executor):
    """Stands in for Dask's executor, whose future never ends if a task finishes and its result cannot be fetched."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, *task: Any, **options: Any) -> Future[Any]:
        submitted = self._client.submit(*task, pure=False, **options)
        return asyncio.run_coroutine_threadsafe(_outcome(submitted), self._client.loop.asyncio_loop)
