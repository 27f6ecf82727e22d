"""The stated limits on what one input may demand."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from math import inf

from rewrite.core.errors import InputError, LimitError


@dataclass(frozen=True)
class Limits:
    """Every limit with its default, as docs/commands.md explains them. `--limit` and `limits` change them."""

    file_bytes: int = 512 * 2**20
    file_items: int = 50_000_000
    nesting: int = 64
    states: int = 1_000_000
    table_entries: int = 2**27
    regions: int = 10_000_000
    closure_growth: int = 100_000
    graph_work: int = 10_000_000
    rule_work: int = 2_000_000
    proof_work: int = 10_000_000


_DEFAULT = Limits()
_CURRENT: ContextVar[Limits] = ContextVar("limits")


def current() -> Limits:
    """The limits in force."""
    return _CURRENT.get(_DEFAULT)


@contextmanager
def limits(**values: float) -> Iterator[None]:
    """Change some limits inside a `with` block.

    >>> with limits(nesting=200):
    ...     current().nesting
    200
    """
    names = [field.name for field in fields(Limits)]
    for name, value in values.items():
        if name not in names:
            raise InputError(f'there is no limit "{name}". The limits are {", ".join(names)}.')
        if not ((isinstance(value, float) or hasattr(value, "__index__")) and 1 <= value < inf):
            raise InputError(f'the limit "{name}" must be a number of at least 1, not {value!r}.')
    token = _CURRENT.set(replace(current(), **{name: int(value) for name, value in values.items()}))
    try:
        yield
    finally:
        _CURRENT.reset(token)


def exceeded(name: str, what: str) -> LimitError:
    """The error for passing the limit `name`. `what` says what is too large."""
    value = getattr(current(), name)
    return LimitError(f"{what}: over the limit of {value:,}. Raise it with --limit {name}=N.")


def require(name: str, amount: float, what: str) -> None:
    """Refuse an `amount` above the limit `name`."""
    if amount > getattr(current(), name):
        raise exceeded(name, what)
