"""srg explore."""

from __future__ import annotations

import sys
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
    shortest: Annotated[Goal | None, typer.Option(help="Find the fewest steps to this goal.")] = None,
    normal_forms: Annotated[bool, typer.Option("--normal-forms", help="List the normal forms.")] = False,
    cheapest: Annotated[bool, typer.Option("--cheapest", help="Find the least total table size.")] = False,
    ep: Annotated[bool, typer.Option("--ep", help="Find an equivalent EP-graph.")] = False,
    ep_census: Annotated[
        int | None,
        typer.Option(metavar="N", help="Without FILE: which good graphs on up to N variables have none?"),
    ] = None,
    moves: Annotated[
        Moves | None, typer.Option(help="The moves of --reachable, --normal-forms and --cheapest.")
    ] = None,
    uniform: Annotated[bool, typer.Option("--uniform", help="Remove the factors first.")] = False,
    rules: RulesOption = None,
    max_graphs: Annotated[int | None, typer.Option(min=1, help="Stop a search at this many graphs.")] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop a search after this long.")] = None,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="OUT", help="Save the resulting graph.")
    ] = None,
    proof: ProofOption = None,
    as_json: JsonOption = False,
) -> int:
    """List, search and step through reductions. With no question, it reads commands from standard input."""
    from rewrite.cli import explore_reports as reports
    from rewrite.dsl.loader import load_rules
    from rewrite.explore.explorer import Explorer
    from rewrite.formats.io import read_graph, write_graph

    flags = {
        "--list": list_moves,
        "--why-not": why_not is not None,
        "--reachable": reachable,
        "--shortest": shortest,
        "--normal-forms": normal_forms,
        "--cheapest": cheapest,
        "--ep": ep,
        "--ep-census": ep_census is not None,
    }
    asked = [flag for flag, given in flags.items() if given]
    if len(asked) > 1:
        raise InputError(f"{asked[0]} and {asked[1]} are two questions. Ask one at a time.")
    if moves and not (reachable or normal_forms or cheapest):
        raise InputError("--moves goes with --reachable, --normal-forms or --cheapest.")
    if file == script == "-":
        raise InputError("standard input can hold the graph or the script, but not both.")
    timed: dict[str, Any] = {} if seconds is None else {"seconds": seconds}
    options: dict[str, Any] = {"seconds": seconds, "max_graphs": max_graphs, "moves": moves and moves.value}
    limited = {name: value for name, value in options.items() if value is not None}

    is_piped = "-" in (output, proof)
    if ep_census is not None:
        if file or script or rules or uniform or output or proof:
            raise InputError(
                "--ep-census makes its own graphs and saves none. Give it no files, nor --uniform."
            )
        report = reports.ep_census(ep_census, **timed)
    elif file is None:
        raise InputError("give a FILE with a graph or a list of clusters.")
    else:
        explorer = Explorer(read_graph(file), rules=load_rules(*rules) if rules else (), uniform=uniform)
        with redirect_stdout(sys.stderr if is_piped or as_json else sys.stdout):
            stepped = _step(explorer, file, script, seconds, may_ask=not (asked or as_json or is_piped))
        if why_not is not None:
            report = reports.why_not(explorer, why_not)
        elif reachable:
            report = reports.reachable(explorer.reachable(**limited))
        elif shortest:
            report = reports.shortest(explorer.shortest(shortest.value, **limited))
        elif normal_forms:
            report = reports.normal_forms(explorer.normal_forms(**limited))
        elif cheapest:
            report = reports.cheapest(explorer, explorer.cheapest(**limited))
        elif ep:
            report = reports.ep_graph(explorer.graph, **timed)
        else:
            report = reports.position(explorer, with_moves=list_moves or not stepped)
    if output and report.graph:
        write_graph(report.graph, output)
    if proof and report.proof:
        report.proof.save(proof)
    for path, content in ((output, report.graph), (proof, report.proof)):
        if path and not content:
            note(f"{path}: not written, since there is no such result.")
    return _print(report, as_json=as_json, aside=is_piped)


def _step(explorer: Explorer, file: str, script: str | None, seconds: float | None, *, may_ask: bool) -> bool:
    """Take commands from the script, or else from standard input. The result is whether there were any."""
    from rewrite.cli.explore_session import Session
    from rewrite.formats.text import read_text, source_name

    session = Session(explorer, seconds)
    if script is None and (not may_ask or file == "-" or sys.stdin is None):
        return False
    if script is None and sys.stdin.isatty():
        session.converse()
        return True
    source = "-" if script is None else script
    text = read_text(source)
    session.run_script(text, source_name(source))
    return script is not None or bool(text.strip())


def _print(report: Report, *, as_json: bool, aside: bool) -> Status:
    # A file written to standard output must stay alone there.
    with redirect_stdout(sys.stderr if aside else sys.stdout):
        if as_json:
            print_json(report.data)
        else:
            print(*report.lines, sep="\n")
    return report.status
