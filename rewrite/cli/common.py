"""What the commands share: exit statuses, options and output."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum, StrEnum
from typing import Annotated

from rewrite.cli.parameters import Option
from rewrite.core.budget import Budget

_FIRST_NOTE_SECONDS, _SECONDS_BETWEEN_NOTES = 2, 5


class Status(IntEnum):
    """The exit statuses. With several files, the highest wins."""

    YES = 0
    NO = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERNAL_ERROR = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


class GraphFormat(StrEnum):
    """The choices of --format."""

    FULL = "srg/1"
    COMPACT = "srg/2"


JsonOption = Annotated[bool, Option("--json", help="Print the result as JSON.")]
ProofOption = Annotated[str | None, Option("--proof", metavar="OUT", help="Save the proof.")]
GraphFormatOption = Annotated[
    GraphFormat | None,
    Option("--format", metavar="FORMAT", help="Save as srg/1, or as the compact srg/2, at any size."),
]
RulesOption = Annotated[
    list[str] | None,
    Option("--rules", metavar="PATH", help="Add the rules in this file or folder."),
]
JobsOption = Annotated[int, Option("--jobs", min=1, help="Number of worker processes.")]
SchedulerOption = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
ResumeOption = Annotated[
    str | None,
    Option("--resume", metavar="JOURNAL", help="Record finished work here, and skip what it holds."),
]


def note(message: str) -> None:
    """Print a message or a warning to standard error."""
    print(message, file=sys.stderr)


def print_json(result: Mapping[str, object]) -> None:
    """Print one result as one line of JSON."""
    print(json.dumps(result, allow_nan=False), flush=True)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float, float | None, str], None]]:
    """Yield `update(done, total, detail)`: a bar on a terminal, and elsewhere a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        text = TextColumn("{task.description}", markup=False)
        with Progress(
            text, BarColumn(), TimeElapsedColumn(), console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task(title, total=None)
            yield lambda done, total, detail: bar.update(
                task, completed=done, total=total, description=f"{title} {detail}"
            )
        return
    quiet = Budget(_FIRST_NOTE_SECONDS)

    def update(done: float, total: float | None, detail: str) -> None:
        nonlocal quiet
        if quiet.is_spent:
            quiet = Budget(_SECONDS_BETWEEN_NOTES)
            note(f"{title}: {done:,.0f}{f' of {total:,.0f}' if total else ''} {detail}".rstrip())

    yield update
