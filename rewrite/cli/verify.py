"""srg verify."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import count
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from rewrite.cli.common import (
    JobsOption,
    JsonOption,
    ResumeOption,
    SchedulerOption,
    Status,
    note,
    print_json,
    progress,
)
from rewrite.core.errors import InputError

if TYPE_CHECKING:
    from rewrite.verify.verify import Verification

_STATUS = {"passed": Status.YES, "refuted": Status.NO, "undecided": Status.UNDECIDED}


def command(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RULEFILE]...", help="Rule files or folders. Without any, the shipped rules."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the search.")] = 0,
    examples: Annotated[int, typer.Option(min=1, help="Number of graphs to try for each rule.")] = 2000,
    output: Annotated[
        str,
        typer.Option("-o", "--output", metavar="OUT", help="A folder for counterexamples, or a .json file."),
    ] = ".",
    all_fixed_points: Annotated[
        bool, typer.Option("--all-fixed-points", help="Compute fixed points at every match, not a sample.")
    ] = False,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
    as_json: JsonOption = False,
) -> int:
    """Test rules for soundness, and save a small counterexample to each one that fails."""
    from rewrite.dsl.loader import load_rules
    from rewrite.verify.verify import verify_rules

    if output == "-":
        raise InputError("-o -: give a folder or a .json file. --json prints the counterexample itself.")
    status = Status.YES
    rules = [] if files else list(load_rules().values())
    for file in dict.fromkeys(files or ()):
        try:
            rules += load_rules(file).values()
        except InputError as error:
            note(str(error))
            status = Status.BAD_INPUT
    written: set[str] = set()
    for rule in rules:
        with progress("verify") as update:
            (result,) = verify_rules(
                [rule],
                seed=seed,
                examples=examples,
                all_fixed_points=all_fixed_points,
                jobs=jobs,
                scheduler=scheduler,
                resume=resume,
                progress=lambda name, done: update(done, examples, f"graphs for {name}"),
            )
        status = max(status, _STATUS[result.verdict])
        saved = None
        if result.counterexample:
            try:
                path = next(path for path in _paths(output, result.rule) if path not in written)
                result.counterexample.save(path)
                written.add(saved := path)
            except InputError as error:
                note(str(error))
                status = max(status, Status.BAD_INPUT)
        if as_json:
            found = result.counterexample and result.counterexample.to_json()
            print_json(vars(result) | {"counterexample": found, "saved": saved})
        else:
            print(_text(result, saved), flush=True)
    return status


def _paths(output: str, rule: str) -> Iterator[str]:
    """Where a counterexample may go. A second one in the same run does not replace the first."""
    stem, suffix = os.path.splitext(output)
    if suffix.lower() != ".json":
        try:
            os.makedirs(output, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{output}: cannot make this folder: {error.strerror}. Choose another."
            ) from None
        stem, suffix = os.path.normpath(os.path.join(output, rule[:100])), ".counterexample.json"
    yield stem + suffix
    yield from (f"{stem}-{number}{suffix}" for number in count(2))


def _text(result: Verification, saved: str | None) -> str:
    times = "once" if result.applications == 1 else f"{result.applications:,} times"
    fired = f"fired {times}, on {result.fired:,} of {result.graphs:,} graphs"
    lines = []
    if result.counterexample:
        lines += [str(result.counterexample), *([f"Saved as {saved}"] if saved else [])]
    elif not result.applications:
        fired = f"it never fired on {result.graphs:,} graphs"
        lines += ["Check that its conditions can hold together on a small graph, or raise --examples."]
    else:
        lines += ["kept: " + ", ".join(f"{invariant} {n:,}" for invariant, n in result.kept.items())]
        if result.undecided:
            lines += [f"At {result.undecided:,} matches the free energies could not be compared."]
    return f"{result.rule}: {result.verdict}: {fired}\n" + indent("\n".join(lines), "  ")
