"""What the user has said about files that can be read in more than one way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from rewrite.core.errors import InputError

TABLE_ORDERS = ("standard", "pyagrum", "pgmpy")


@dataclass(frozen=True)
class Options:
    """The options of `read_graph` and `read_model`, which the commands set for all the files they read."""

    skip_lines: int = 0
    skip_columns: Sequence[int] = ()
    as_is: bool = False
    tables: str | None = None
    logs: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.skip_lines, int) or self.skip_lines < 0:
            raise InputError(f"--skip-lines {self.skip_lines}: give a whole number from 0 up.")
        for column in self.skip_columns:
            if not isinstance(column, int) or not column:
                raise InputError(f"--skip-column {column}: columns count from 1, and -1 is the last.")
        if self.tables not in (None, *TABLE_ORDERS):
            raise InputError(f"--tables {self.tables}: the orders are {', '.join(TABLE_ORDERS)}.")


_DEFAULT = Options()
_CURRENT: ContextVar[Options] = ContextVar("options")


def current() -> Options:
    """The options in force."""
    return _CURRENT.get(_DEFAULT)


@contextmanager
def reading(**given: Any) -> Iterator[None]:
    """Add options inside a `with` block. One that is left at its default changes nothing."""
    token = _CURRENT.set(replace(current(), **{name: value for name, value in given.items() if value}))
    try:
        yield
    finally:
        _CURRENT.reset(token)
