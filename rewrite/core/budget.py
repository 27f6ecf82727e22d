"""The one budget for time and work, and the one way to run out of it.

No other module reads the clock. A public function that takes `seconds` makes a `Budget`, and passes it or
a `part` of it down. Code that has no result yet calls `check` or `spend`, and whoever holds a best result
so far catches `OutOfBudget`. A loop that holds one itself asks `is_spent`.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from typing import Literal

Resource = Literal["time", "work"]

# Tests put a fake clock here.
clock: Callable[[], float] = time.monotonic


class OutOfBudget(Exception):
    """A budget has run out of `resource`. It never leaves a public function."""

    def __init__(self, resource: Resource) -> None:
        super().__init__(resource)
        self.resource = resource


class _Timeline:
    """The time of a budget and of all its parts, which stands still during a pause."""

    __slots__ = ("paused_at", "skipped")

    def __init__(self) -> None:
        self.skipped = 0.0
        self.paused_at: float | None = None

    def now(self) -> float:
        return (clock() if self.paused_at is None else self.paused_at) - self.skipped


class Budget:
    """Seconds and units of work, either of which may be unlimited. Without limits it is a stopwatch.

    >>> whole = Budget(work=10)
    >>> part = whole.part(work=50)
    >>> part.spend(4)
    >>> part.work_left, whole.work_left
    (6, 6)
    >>> part.spend(7)
    Traceback (most recent call last):
    rewrite.core.budget.OutOfBudget: work
    """

    __slots__ = ("_began", "_deadline", "_timeline", "_whole", "_work")

    def __init__(self, seconds: float | None = None, *, work: float | None = None) -> None:
        self._whole: Budget | None = None
        self._timeline = _Timeline()
        self._began = self._timeline.now()
        self._deadline = self._began + _allowance(seconds)
        self._work = _allowance(work)

    def part(self, share: float = 1.0, *, seconds: float | None = None, work: float | None = None) -> Budget:
        """A budget of `share` of the time that is left, and of at most `seconds` and `work`.

        It never outlasts this one, whatever the arguments, and work spent on it is spent here too.
        """
        part = object.__new__(Budget)
        part._whole, part._timeline = self, self._timeline
        part._began = now = self._timeline.now()
        shared = max(self._deadline - now, 0.0) * share if share > 0 else 0.0
        part._deadline = min(self._deadline, now + min(shared, _allowance(seconds)))
        part._work = _allowance(work)
        return part

    def __reduce__(self) -> tuple[Callable[[float], Budget], tuple[float]]:
        """Another process gets the same deadline, by the time of day, and no limit on work."""
        return _until, (time.time() + self.left,)

    @property
    def is_timed(self) -> bool:
        """Whether the time is limited."""
        return self._deadline < inf

    @property
    def elapsed(self) -> float:
        """The seconds since this budget was made, less the pauses."""
        return self._timeline.now() - self._began

    @property
    def left(self) -> float:
        """The seconds that remain: never negative, and infinite without a limit."""
        return max(self._deadline - self._timeline.now(), 0.0)

    @property
    def work_left(self) -> float:
        """The work that may still be spent."""
        return max(self._work if self._whole is None else min(self._work, self._whole.work_left), 0)

    @property
    def is_spent(self) -> bool:
        """Whether no time or no work is left."""
        return self.work_left <= 0 or self.left <= 0

    def check(self) -> None:
        """Raise `OutOfBudget` if the time is up."""
        if self._deadline < inf and self._timeline.now() >= self._deadline:
            raise OutOfBudget("time")

    def spend(self, work: float = 1) -> None:
        """Count `work`, and raise `OutOfBudget` if that is more than was left, or if the time is up."""
        budget: Budget | None = self
        overdrawn = False
        while budget is not None:
            budget._work -= work
            overdrawn |= budget._work < 0
            budget = budget._whole
        if overdrawn:
            raise OutOfBudget("work")
        self.check()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the time for the whole budget and all its parts, as while a kernel is compiled."""
        timeline = self._timeline
        if timeline.paused_at is not None:
            yield
            return
        timeline.paused_at = began = clock()
        try:
            yield
        finally:
            timeline.paused_at = None
            timeline.skipped += clock() - began


def _until(time_of_day: float) -> Budget:
    return Budget(time_of_day - time.time())


def _allowance(amount: float | None) -> float:
    """None is no limit. A negative amount, or NaN, allows nothing."""
    if amount is None:
        return inf
    return amount if amount > 0 else 0
