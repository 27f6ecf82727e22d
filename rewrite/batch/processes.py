"""Worker processes on this machine.

The pools of the standard library do not fit. One killed worker breaks them for all items, and they either
fork a process that has threads or run the caller's main script again in each worker.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from queue import SimpleQueue
from typing import IO, cast

from rewrite.batch.task import WORKER_DIED, Outcome, Outcomes, Task, Work

_ATTEMPTS = 3
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:];"
    "from rewrite.batch.processes import serve; serve()"
)


def in_processes(jobs: int, work: Work, tasks: Iterable[Task]) -> Outcomes:
    """Yield outcomes as they finish. However this ends, no worker outlives it."""
    waiting: SimpleQueue[Task | None] = SimpleQueue()
    finished: SimpleQueue[tuple[int, Outcome]] = SimpleQueue()
    workers: list[_Worker] = []
    remaining, unfinished = iter(tasks), 0
    try:
        while True:
            for task in islice(remaining, 4 * jobs - unfinished):
                waiting.put(task)
                unfinished += 1
                if len(workers) < jobs:
                    workers.append(_Worker(pickle.dumps(work), waiting, finished))
                    workers[-1].start()
            if not unfinished:
                return
            yield finished.get()
            unfinished -= 1
    finally:
        for worker in workers:
            worker.stop()
            waiting.put(None)
        for worker in filter(_Worker.is_alive, workers):
            worker.join()


class _Worker(threading.Thread):
    """A thread that feeds one process an item at a time, and replaces it if it dies."""

    def __init__(
        self, work: bytes, waiting: SimpleQueue[Task | None], finished: SimpleQueue[tuple[int, Outcome]]
    ) -> None:
        super().__init__(daemon=True)
        self._work, self._waiting, self._finished = work, waiting, finished
        self._process: subprocess.Popen[bytes] | None = None
        self._guard = threading.Lock()
        self._dismissed = False

    def run(self) -> None:
        if hasattr(signal, "pthread_sigmask"):
            # A child inherits the mask, so Ctrl-C cannot reach it even while Python starts up.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        while (task := self._waiting.get()) is not None and not self._dismissed:
            self._finished.put((task[0], self._outcome(task[1])))
        self._discard()

    def stop(self) -> None:
        """Kill the process, and start no other."""
        with self._guard:
            self._dismissed = True
            if self._process:
                self._process.kill()

    def _outcome(self, item: str) -> Outcome:
        for _ in range(_ATTEMPTS):
            with self._guard:
                if self._dismissed:
                    break
                try:
                    process = self._process = self._process or subprocess.Popen(
                        [sys.executable, "-c", _START, *sys.path],
                        stdin=subprocess.PIPE,
                        stdout=subprocess.PIPE,
                        # Out of reach of the terminal's Ctrl-C, which a starting Python answers noisily.
                        start_new_session=True,
                    )
                except OSError as error:
                    return Outcome(f"cannot start a worker: {error.strerror}. Lower --jobs.", failed=True)
            assert process.stdin and process.stdout
            try:
                _send((self._work, item), process.stdin)
                return cast(Outcome, pickle.load(process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                self._discard()
        return WORKER_DIED

    def _discard(self) -> None:
        with self._guard:
            process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()
            process.wait()


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def serve() -> None:
    """The life of a worker process: answer each request on standard input."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What the function reads or prints must not touch the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: SimpleQueue[tuple[bytes, str]] = SimpleQueue()

    def listen() -> None:
        # The pipe closes when the parent dies, even by SIGKILL, and then a long item is not worth finishing.
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(requests))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            work, item = inbox.get()
            _send(pickle.loads(work).run(item), replies)
    os._exit(0)
