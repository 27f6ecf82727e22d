"""Standard streams and Ctrl-C, arranged so that neither can turn into a false exit status."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any, TextIO, cast

_interruptions: list[int] = []


class _Messages:
    """Standard error, where a message that cannot be written is dropped, and the work goes on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError:
            discard(self._stream)
            return len(text)

    def flush(self) -> None:
        settle(self._stream)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def discard(stream: TextIO) -> None:
    """Send whatever else is written to `stream` nowhere."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def settle(stream: TextIO) -> None:
    """Flush a stream or give up on it. Otherwise Python tries again on exit, and changes the status."""
    try:
        stream.flush()
    except OSError:
        discard(stream)


def was_interrupted() -> bool:
    """Whether Ctrl-C was pressed. A library that it stops in mid-import may raise any other error."""
    return bool(_interruptions)


@contextmanager
def in_our_charge(is_whole_process: bool) -> Iterator[None]:
    """Prepare the streams and, unless another program has called us, the signal."""
    if is_whole_process:
        _fill_closed_streams()
        _watch_for_interruptions()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with redirect_stderr(cast(TextIO, _Messages(sys.stderr or io.StringIO()))):
            yield
    except Exception:
        if was_interrupted():
            raise KeyboardInterrupt from None
        raise
    finally:
        if is_whole_process:
            # The status is settled, and Python's own clean-up would answer Ctrl-C with a traceback.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            gc.freeze()  # That clean-up need not search every module for cycles.


def _fill_closed_streams() -> None:
    """The next file to be opened would take a closed stream's number, and get its text.

    A closed standard output is opened for reading, so that a result still fails to be written.
    """
    for number, (name, mode) in enumerate([("stdin", "r"), ("stdout", "w"), ("stderr", "w")]):
        if getattr(sys, name) is None:
            filler = os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY)
            if filler != number:
                os.dup2(filler, number)
                os.close(filler)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, mode, errors="backslashreplace", closefd=False))


def _watch_for_interruptions() -> None:
    def interrupt(number: int, _: object) -> None:
        _interruptions.append(number)
        raise KeyboardInterrupt

    def unraisable(details: sys.UnraisableHookArgs) -> None:
        # Python drops an exception that arises in a finaliser or a callback. Raise it again a moment later.
        if details.exc_type is KeyboardInterrupt:
            from _thread import interrupt_main
            from threading import Timer

            Timer(0.01, interrupt_main).start()
        elif not was_interrupted():
            sys.__unraisablehook__(details)

    # A shell has a job in the background ignore Ctrl-C.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
        sys.unraisablehook = unraisable
