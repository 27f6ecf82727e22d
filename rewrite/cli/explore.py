"""srg explore."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rewrite.cli.common import JsonOption, ProofOption, RulesOption, Status, note, print_json
from rewrite.cli.reduce import Goal
from rewrite.core.errors import InputError

if TYPE_CHECKING:
    from rewrite.cli.explore_reports import Report
    from rewrite.explore.explorer import Explorer


class Moves(StrEnum):
    """The choices of --moves."""

    STEPS = "steps"
    REDUCTIONS = "reductions"
    SPLITS = "splits"


def command(
    file: Annotated[str | None, typer.Argument(metavar="FILE", help="A graph or a list of clusters.")] = None,
    script: Annotated[
        str | None, typer.Option(metavar="PATH", help="Run the commands in this file first.")
    ] = None,
    list_moves: Annotated[bool, typer.Option("--list", help="List the moves that apply.")] = False,
    why_not: Annotated[
        str | None, typer.Option(metavar="MOVE", help='Say why a move, such as "drop R=b", does not apply.')
    ] = None,
    reachable: Annotated[bool, typer.Option("--reachable", help="Count the reachable graphs.")] = False,
    shortest: Annotated[
        Goal | None, typer.Option(metavar="GOAL", help="Find the fewest steps to rg or to singletons.")
    ] = None,
    normal_forms: Annotated[bool, typer.Option("--normal-forms", help="List the normal forms.")] = False,
    cheapest: Annotated[bool, typer.Option("--cheapest", help="Find the least total table size.")] = False,
    ep: Annotated[bool, typer.Option("--ep", help="Find an equivalent EP-graph.")] = False,
    ep_census: Annotated[
        int | None,
        typer.Option(metavar="N", help="Without FILE: which good graphs on up to N variables have none?"),
    ] = None,
    moves: Annotated[
        Moves | None,
        typer.Option(
            metavar="KIND",
            help="For --reachable, --normal-forms and --cheapest: steps, reductions or splits.",
        ),
    ] = None,
    uniform: Annotated[bool, typer.Option("--uniform", help="Remove the factors first.")] = False,
    rules: RulesOption = None,
    max_graphs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop a search at this many graphs.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(min=0, metavar="S", help="Stop a search after this long.")
    ] = None,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="OUT", help="Save the resulting graph.")
    ] = None,
    proof: ProofOption = None,
    as_json: JsonOption = False,
) -> int:
    """Step through the reductions of a graph, or search among them.

    With no question, it reads commands from standard input. Type "help" there for a list.

    Example: srg explore examples/tree-ep.json --shortest rg
    """
    from rewrite.cli import explore_reports as reports

    timed = _given(seconds=seconds)
    limits = timed | _given(
        max_graphs=max_graphs, moves=moves and moves.value, goal=shortest and shortest.value
    )
    questions: dict[str, tuple[object, Callable[[Explorer], Report]]] = {
        "--list": (list_moves, lambda at: reports.position(at, with_moves=True)),
        "--why-not": (why_not is not None, lambda at: reports.why_not(at, why_not or "")),
        "--reachable": (reachable, lambda at: reports.reachable(at.reachable(**limits))),
        "--shortest": (shortest, lambda at: reports.shortest(at.shortest(**limits))),
        "--normal-forms": (normal_forms, lambda at: reports.normal_forms(at.normal_forms(**limits))),
        "--cheapest": (cheapest, lambda at: reports.cheapest(at, at.cheapest(**limits))),
        "--ep": (ep, lambda at: reports.ep_graph(at.graph, **timed)),
    }
    asked = [flag for flag, (given, _) in questions.items() if given]
    asked += [] if ep_census is None else ["--ep-census"]
    if len(asked) > 1:
        raise InputError(f"{asked[0]} and {asked[1]} are two questions. Ask one at a time.")
    if moves and not (reachable or normal_forms or cheapest):
        raise InputError("--moves goes with --reachable, --normal-forms or --cheapest.")
    if ep_census is not None:
        if file or script or rules or uniform or output or proof:
            raise InputError(
                "--ep-census makes its own graphs and saves none. Give it no files, nor --uniform."
            )
        return _deliver(reports.ep_census(ep_census, **timed), None, None, as_json=as_json)

    explorer = _open(file, script, rules, uniform=uniform)
    is_for_a_program = as_json or "-" in (output, proof)
    with redirect_stdout(sys.stderr if is_for_a_program else sys.stdout):
        stepped = _step(explorer, script, seconds, may_ask=not (asked or is_for_a_program or file == "-"))
    report = questions[asked[0]][1](explorer) if asked else reports.position(explorer, with_moves=not stepped)
    return _deliver(report, output, proof, as_json=as_json)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _open(file: str | None, script: str | None, rules: list[str] | None, *, uniform: bool) -> Explorer:
    from rewrite.dsl.loader import load_rules
    from rewrite.explore.explorer import Explorer
    from rewrite.formats.io import read_graph

    if file is None:
        raise InputError("give a FILE with a graph or a list of clusters.")
    if file == script == "-":
        raise InputError("standard input can hold the graph or the script, but not both.")
    return Explorer(read_graph(file), rules=load_rules(*rules) if rules else (), uniform=uniform)


def _step(explorer: Explorer, script: str | None, seconds: float | None, *, may_ask: bool) -> bool:
    """Take commands from the script, or else from standard input. The result is whether there were any."""
    from rewrite.cli.explore_session import Session
    from rewrite.formats.text import read_text, source_name

    session = Session(explorer, seconds)
    if script is None and (not may_ask or sys.stdin is None):
        return False
    if script is None and sys.stdin.isatty():
        session.converse()
        return True
    source = "-" if script is None else script
    text = read_text(source)
    session.run_script(text, source_name(source))
    return script is not None or bool(text.strip())


def _deliver(report: Report, output: str | None, proof: str | None, *, as_json: bool) -> Status:
    """Save what was asked for, and print the report."""
    from rewrite.formats.io import write_graph

    if output and report.graph:
        write_graph(report.graph, output)
    if proof and report.proof:
        report.proof.save(proof)
    for path, content in ((output, report.graph), (proof, report.proof)):
        if path and not content:
            note(f"{path}: not written, since there is no such result.")
    # A file written to standard output must stay alone there.
    with redirect_stdout(sys.stderr if "-" in (output, proof) else sys.stdout):
        if as_json:
            print_json(report.data)
        else:
            print(*report.lines, sep="\n")
    return report.status
