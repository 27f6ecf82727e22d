"""One item of work and its outcome. Both travel as JSON, so every way of running sees the same values."""

from __future__ import annotations

import json
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError
from rewrite.core.limits import limits
from rewrite.formats.options import reading

# An item's position in the batch, and the item as JSON.
Task = tuple[int, str]


class Outcome(NamedTuple):
    """A result as JSON or, if `failed`, a sentence that says why there is none."""

    text: str
    failed: bool = False


Outcomes = Generator[tuple[int, Outcome], None, None]

WORKER_DIED = Outcome(
    "the worker process died each time it ran this item. It may have run out of memory.", failed=True
)
OUT_OF_TIME = Outcome("the time ran out.", failed=True)


class Work(NamedTuple):
    """What is the same for all items: the function, and the limits and options that it runs under."""

    function: Callable[..., Any]
    limits: Mapping[str, int]
    options: Mapping[str, Any]
    budget: Budget | None = None

    def run(self, item: str) -> Outcome:
        """Apply the function to one item. Only Ctrl-C gets out."""
        try:
            function = partial(self.function, budget=self.budget) if self.budget else self.function
            with limits(**self.limits), reading(**self.options):
                return Outcome(json.dumps(function(json.loads(item))))
        except OutOfBudget:
            return OUT_OF_TIME
        except InputError as error:
            return Outcome(str(error), failed=True)
        except MemoryError:
            return Outcome("out of memory. Try a smaller input, or lower limits.", failed=True)
        except (Exception, SystemExit) as error:
            return Outcome(f"an item of the batch failed with {type(error).__name__}: {error}", failed=True)


def in_this_process(work: Work, tasks: Iterable[Task]) -> Outcomes:
    """The plain version, which the tests compare the others with."""
    for index, item in tasks:
        yield index, work.run(item)
