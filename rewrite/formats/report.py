"""What a reader says beside its result: warnings about doubtful input, and a summary of what it read."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rewrite.core.errors import InputError, InputWarning as InputWarning
from rewrite.core.names import quoted

_SHOW: ContextVar[Callable[[str], None] | None] = ContextVar("show", default=None)
_PREFIX: ContextVar[str] = ContextVar("prefix", default="")


@contextmanager
def reporting(show: Callable[[str], None]) -> Iterator[None]:
    """Inside the block, pass each warning and each summary to `show` as one message.

    Outside such a block a warning is an `InputWarning`, and there are no summaries.

    >>> with reporting(print), about("k4.txt"):
    ...     warn("line 1 may be a title.")
    k4.txt: warning: line 1 may be a title.
    """
    token = _SHOW.set(show)
    try:
        yield
    finally:
        _SHOW.reset(token)


@contextmanager
def about(source: str) -> Iterator[None]:
    """Put the name of a file before each error, warning and summary that arises in the block."""
    token = _PREFIX.set(f"{source}: ")
    try:
        yield
    except InputError as error:
        error.args = (f"{source}: {error}",)
        raise
    finally:
        _PREFIX.reset(token)


def warn(message: str) -> None:
    """Say that the input is doubtful."""
    if show := _SHOW.get():
        show(f"{_PREFIX.get()}warning: {message}")
    else:
        warnings.warn(_PREFIX.get() + message, InputWarning, stacklevel=2)


def summarise(**counts: int) -> None:
    """Say how many of each thing were read.

    >>> with reporting(print):
    ...     summarise(variable=1200, outer_region=1)
    read 1,200 variables and 1 outer region.
    """
    parts = (counted(count, noun.replace("_", " ")) for noun, count in counts.items())
    remark(f"read {' and '.join(parts)}.")


def remark(message: str) -> None:
    """Say how a file was read, where that is not in doubt."""
    if show := _SHOW.get():
        show(_PREFIX.get() + message)


def counted(count: int, noun: str) -> str:
    """A number with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def excerpt(text: str, most: int = 60) -> str:
    """A piece of the input as a message quotes it: short, and with nothing invisible in it."""
    shown = quoted(text if len(text) <= most else text[: most - 3] + "...")
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in shown)


def line_at(text: str, position: int) -> int:
    """The number of the line that holds `position`, from 1."""
    return text.count("\n", 0, position) + 1


def place(text: str, position: int) -> str:
    """The line and column of `position`."""
    column = position - text.rfind("\n", 0, position)
    return f"line {line_at(text, position)}, column {column}"
