"""srg verify."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import count
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, Any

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
    from rewrite.verify.prove import BoundedProof, Statement
    from rewrite.verify.verify import Verification

_STATUS = {"passed": Status.YES, "proved": Status.YES, "refuted": Status.NO, "undecided": Status.UNDECIDED}


def command(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RULEFILE]...",
            help="Files of rules or of conjectures, or folders of rules. Without any, the shipped rules.",
        ),
    ] = None,
    prove: Annotated[bool, typer.Option("--prove", help="Decide for all graphs up to a size.")] = False,
    regions: Annotated[
        int | None, typer.Option(metavar="N", help="With --prove: the most regions in a graph.")
    ] = None,
    variables: Annotated[
        int | None, typer.Option(metavar="K", help="With --prove: the most variables in a graph.")
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="With --prove: the time for each rule. 30, unless N and K are given."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the search.")] = 0,
    examples: Annotated[
        int, typer.Option(min=1, help="Graphs to grow for each rule. The solver's effort grows with it.")
    ] = 2000,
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
    """Test or prove that rules are sound, and save counterexamples.

    Without --prove, each rule is tried on graphs grown around its pattern, and on any that a SAT solver
    soon finds suspect. With it, the solver decides the rule for all graphs up to a size. Conjectures are
    always decided that way.

    Example: srg verify mine.rule --prove --regions 5 --variables 3
    """
    from rewrite.dsl.rule import Rule

    if output == "-":
        raise InputError("-o -: give a folder or a .json file. --json prints the counterexample itself.")
    rules, status = _statements(files or [])
    bounds = {"regions": regions, "variables": variables, "seconds": seconds}
    search = {"seed": seed, "examples": examples, "all_fixed_points": all_fixed_points}
    if not prove and any(isinstance(rule, Rule) for rule in rules):
        for option in (option for option, value in bounds.items() if value is not None):
            raise InputError(f"--{option} is an option of the prover. Add --prove, or leave it out.")
    batch = {"jobs": jobs, "scheduler": scheduler, "resume": resume}
    written: set[str] = set()
    for rule in rules:
        is_sampled = isinstance(rule, Rule) and not prove
        result = _sampled(rule, search | batch) if is_sampled else _proved(rule, bounds | batch)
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


def _statements(files: list[str]) -> tuple[list[Statement], Status]:
    """The rules and conjectures of the files that load, and the status for those that do not."""
    from rewrite.dsl.loader import load_rules, parse_rules
    from rewrite.dsl.rule import Rule
    from rewrite.formats.text import read_text
    from rewrite.verify.conjecture import is_conjecture, parse_conjectures

    status = Status.YES
    found: list[Statement] = [] if files else list(load_rules().values())
    for file in dict.fromkeys(files):
        try:
            if os.path.isdir(file):
                found += load_rules(file).values()
            elif is_conjecture(text := read_text(file)):
                found += parse_conjectures(text, file)
            else:  # Standard input and pipes can be read only once.
                found += (
                    load_rules(file).values() if os.path.isfile(file) else map(Rule, parse_rules(text, file))
                )
        except InputError as error:
            note(str(error))
            status = Status.BAD_INPUT
    return found, status


def _sampled(rule: Any, options: dict[str, Any]) -> Verification:
    from rewrite.verify.verify import verify_rules

    total = options["examples"]
    with progress("verify") as update:

        def report(name: str, done: int) -> None:
            stage = "" if done < total else "; the solver looks for more"
            update(min(done, total), total, f"graphs for {name}{stage}")

        return verify_rules(rule, progress=report, **options)[0]


def _proved(rule: Statement, options: dict[str, Any]) -> BoundedProof:
    from rewrite.verify.prove import prove_rules
    from rewrite.verify.proving.bounds import Bound

    done = count(1)
    total = options["regions"] * options["variables"] if options["regions"] and options["variables"] else None
    with progress("prove") as update:

        def report(name: str, regions: int, variables: int) -> None:
            update(next(done), total, f"sizes for {name}, the last with {Bound(regions, variables)}")

        return prove_rules(rule, progress=report, **options)[0]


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


def _text(result: Verification | BoundedProof, saved: str | None) -> str:
    from rewrite.verify.verify import Verification

    summary, *lines = _sample_lines(result) if isinstance(result, Verification) else _proof_lines(result)
    if result.counterexample:
        lines = [str(result.counterexample), *([f"Saved as {saved}"] if saved else [])]
    return "\n".join([f"{result.rule}: {result.verdict}: {summary}", *(indent(line, "  ") for line in lines)])


def _sample_lines(result: Verification) -> Iterator[str]:
    if not result.applications:
        yield f"it never fired on {result.graphs:,} graphs"
        yield "Check that its conditions can hold together on a small graph, or raise --examples."
        return
    times = "once" if result.applications == 1 else f"{result.applications:,} times"
    yield f"fired {times}, on {result.fired:,} of {result.graphs:,} graphs"
    yield "kept: " + ", ".join(f"{invariant} {n:,}" for invariant, n in result.kept.items())
    if result.undecided:
        yield f"At {result.undecided:,} matches the free energies could not be compared."


def _proof_lines(result: BoundedProof) -> Iterator[str]:
    from rewrite.verify.proving.bounds import Bound

    size, bounds = Bound(result.regions, result.variables), list(map(Bound._make, result.bounds))
    if result.verdict == "proved":
        yield f"for all graphs of up to {size}"
        bounds.remove(size)
    else:
        yield result.reason or f"by a graph of {size}"
    if bounds:
        yield f"{'no fault' if result.reason else 'also'} up to: {'; '.join(map(str, bounds))}"
    if result.bounds and result.twin_factors:
        yield f"with up to {result.twin_factors} factors of one scope in a region"
    if result.verdict == "proved" and result.stopped_at:
        yield f"It stopped short of {Bound(*result.stopped_at)}. It may be false beyond the bounds above."
