"""Workers on a Dask cluster."""

from __future__ import annotations

import asyncio
import logging
import pickle
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from rewrite.batch.task import WORKER_DIED, Outcome, Outcomes, Task, Work
from rewrite.core.errors import InputError
from rewrite.formats.report import excerpt

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 5.0
_IN_FLIGHT = 2_000


def on_cluster(address: str, work: Work, tasks: Iterable[Task]) -> Outcomes:
    """Yield outcomes as they finish. However this ends, the cluster is relieved of our tasks."""
    with _without_dasks_log(), _connected(address) as client:
        suspects: list[Task] = []
        yield from _run(client, address, work, iter(tasks), suspects)
        # Dask blames every task that a dying worker held, so each suspect gets a trial on its own.
        for task in suspects:
            guilty: list[Task] = []
            yield from _run(client, address, work, iter([task]), guilty)
            if guilty:
                yield task[0], WORKER_DIED


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a traceback for each failure that we report in a sentence."""
    with suppress(ImportError):
        import distributed  # noqa: F401  (it sets up its loggers when it is imported)
    loggers = list(map(logging.getLogger, ["distributed", "distributed.client", "tornado", "asyncio"]))
    loggers += map(logging.getLogger, ["tornado.application", "tornado.general"])
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra with pip install ".[dask]" in the checkout of '
            "srg-rewrite, or use --jobs N."
        ) from None
    advice = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786, or use --jobs N."
    if not address.strip():
        # Given no address, Dask would start a cluster of its own.
        raise InputError(f"--scheduler: the address is empty. {advice}")
    try:
        # In a thread, because a notebook's own one has an event loop already.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _greet(address)).result()
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there. {advice}") from None
    except Exception as error:  # Another kind of server makes Dask fail in any way at all.
        cause = excerpt(str(error) or type(error).__name__, 200)
        raise InputError(f"--scheduler {address}: cannot connect: {cause}. {advice}") from None
    try:
        yield client
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise _lost(address) from None
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)


async def _greet(address: str) -> None:
    """Shake hands within the time. Dask's client waits for ever if a server accepts and then says nothing."""
    from distributed import Security
    from distributed.comm import connect

    secure = Security().get_connection_args("client")
    connection = await asyncio.wait_for(connect(address, CONNECT_SECONDS, **secure), CONNECT_SECONDS)
    connection.abort()


def _lost(address: str) -> InputError:
    return InputError(
        f"--scheduler {address}: the scheduler went away or cancelled the work. "
        "Run the command again; with --resume it skips what is finished."
    )


def _run(client: Any, address: str, work: Work, tasks: Iterator[Task], suspects: list[Task]) -> Outcomes:
    from distributed import KilledWorker

    remote, ours, packed = _remote(), version("srg-rewrite"), pickle.dumps(work)
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, Task] = {}
    warned = False
    while True:
        if client.status != "running":
            raise _lost(address)
        # Topping up in bulk keeps the messages to the scheduler few.
        fresh = list(islice(tasks, _IN_FLIGHT)) if len(running) < _IN_FLIGHT else []
        if fresh:
            futures = client.map(remote, [(ours, packed, item) for _, item in fresh], pure=False)
            running.update(zip(futures, fresh, strict=True))
            for future in futures:
                future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=PATIENCE_SECONDS)
        except Empty:
            with suppress(OSError, RuntimeError):
                if not warned and client.status == "running" and not client.nthreads():
                    logging.getLogger("rewrite").warning("%s has no workers. Waiting for one.", address)
                    warned = True
            continue
        task = running.pop(future)
        try:
            answer = future.result()
        except KilledWorker:
            suspects.append(task)
            continue
        except (CancelledError, OSError):
            raise _lost(address) from None
        finally:
            future.release()
        if isinstance(answer, str):
            raise InputError(f"--scheduler {address}: {answer}. Install srg-rewrite {ours} on every worker.")
        yield task[0], Outcome(*answer)


def _remote() -> Any:
    # A nested function is sent by value, so it also runs on a worker that lacks this package.
    def srg(request: tuple[str, bytes, str]) -> str | list[Any]:
        from importlib.metadata import version

        wanted, work, item = request
        try:
            if (found := version("srg-rewrite")) != wanted:
                return f"a worker has version {found}"
            unpacked = pickle.loads(work)
        except (ImportError, AttributeError) as error:
            return f"a worker cannot load the work ({error})"
        return list(unpacked.run(item))

    return srg
