"""The one entry point for batches: it picks the workers, restores the order and keeps the journal."""

from __future__ import annotations

import json
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import partial
from typing import Any, TypeVar

from rewrite.batch.task import OUT_OF_TIME, Outcome, Outcomes, Task, Work, in_this_process
from rewrite.core import limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError
from rewrite.formats import options
from rewrite.formats.files import StrPath

Result = TypeVar("Result")
Workers = Callable[[Work, Iterable[Task]], Outcomes]


def run_batch(
    function: Callable[..., Result],
    items: Iterable[Any],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: StrPath | None = None,
    on_error: Callable[[Any, str], Result] | None = None,
    budget: Budget | None = None,
) -> Generator[Result, None, None]:
    """Yield `function(item)` for each item, in order, under the limits now in force.

    `function` is a top-level function of an importable module, or a `functools.partial` of one with
    JSON-able arguments. Items and results always pass through JSON, so a tuple arrives as a list.
    The work runs on the Dask cluster at `scheduler` if one is given, and else in `jobs` processes.
    `resume` names a journal: results are added as they finish, and those it holds are not computed again.

    An item that raises, or that kills its worker again and again, yields `on_error(item, message)`.
    Without `on_error` it raises `InputError`, once the other items are safe in the journal, if there is one.
    A `budget` is passed to `function` by that name. It is no part of a journal's key, so an item that runs
    out of it must raise `OutOfBudget`, which is then raised here in the same way.

    >>> list(run_batch(sum, [[1, 2], [3, 4]]))
    [3, 7]
    >>> list(run_batch(max, [[1, 2], [], [3]], on_error=lambda item, message: None))
    [2, None, 3]
    """
    if jobs < 1:
        raise InputError(f"--jobs {jobs}: give at least 1.")
    work = Work(function, asdict(limits.current()), asdict(options.current()), budget)
    outcomes = _in_order(work, map(json.dumps, items), _workers(jobs, scheduler), resume)
    return _results(outcomes, on_error, finish=resume is not None)


def _workers(jobs: int, scheduler: str | None) -> Workers:
    if scheduler is not None:
        from rewrite.batch.cluster import on_cluster

        return partial(on_cluster, scheduler)
    if jobs > 1:
        from rewrite.batch.processes import in_processes

        return partial(in_processes, jobs)
    return in_this_process


def _results(
    outcomes: Generator[tuple[str, Outcome], None, None],
    on_error: Callable[[Any, str], Result] | None,
    finish: bool,
) -> Generator[Result, None, None]:
    with closing(outcomes):
        for item, outcome in outcomes:
            if not outcome.failed:
                yield json.loads(outcome.text)
            elif on_error is not None:
                yield on_error(json.loads(item), outcome.text)
            else:
                for _ in outcomes if finish else ():
                    pass
                raise OutOfBudget("time") if outcome == OUT_OF_TIME else InputError(outcome.text)


def _in_order(
    work: Work, items: Iterable[str], workers: Workers, resume: StrPath | None
) -> Generator[tuple[str, Outcome], None, None]:
    """Each item with its outcome, taken from the journal or from the workers."""
    running: dict[int, tuple[str, str | None]] = {}
    finished: dict[int, tuple[str, Outcome]] = {}
    with ExitStack() as stack:
        journal = None
        if resume is not None:
            from rewrite.batch.journal import Journal

            journal = stack.enter_context(closing(Journal(resume, work)))

        def tasks() -> Iterator[Task]:
            for index, item in enumerate(items):
                key = journal.key(item) if journal else None
                if journal and key in journal.results:
                    finished[index] = item, Outcome(journal.results[key])
                else:
                    running[index] = item, key
                    yield index, item

        due = 0
        for index, outcome in stack.enter_context(closing(workers(work, tasks()))):
            item, key = running.pop(index)
            # The key is taken again because a file may have changed while the item ran.
            if journal and key and not outcome.failed and key == journal.key(item):
                journal.record(key, outcome.text)
            finished[index] = item, outcome
            while due in finished:
                yield finished.pop(due)
                due += 1
        yield from map(finished.__getitem__, sorted(finished))
