"""`srg infer`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from contextlib import ExitStack, redirect_stdout
from typing import Annotated, Any

import typer

from rewrite.cli.common import JsonOption, note, print_json, progress
from rewrite.cli.infer_report import accuracy, as_json, as_text, region_beliefs
from rewrite.cli.infer_summary import Summary
from rewrite.core.errors import InputError


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or - for standard input.")],
    evidence: Annotated[
        str | None,
        typer.Option(
            "--evidence", metavar="F", help="Observations: UAI, JSON, or CSV with a case in each row."
        ),
    ] = None,
    graph: Annotated[
        str | None, typer.Option("--graph", metavar="FILE", help="Run on this region graph.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            "--method", metavar="M", help="Any method of srg build; junction-tree is exact. Default: auto."
        ),
    ] = None,
    max_states: Annotated[
        int | None, typer.Option("--max-states", metavar="N", help="The most entries of any one table.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option("--seconds", metavar="S", help="Stop then, with the best result so far.")
    ] = None,
    tol: Annotated[float, typer.Option("--tol", metavar="T", help="The residual to reach.")] = 1e-9,
    solver: Annotated[
        str, typer.Option("--solver", metavar="NAME", help="auto, single-loop or double-loop.")
    ] = "auto",
    damping: Annotated[
        float | None, typer.Option("--damping", metavar="D", help="For the single loop, from 0 to below 1.")
    ] = None,
    joint: Annotated[
        list[str] | None,
        typer.Option(
            "--joint", metavar="A,B", help="The joint marginal of these variables; may be repeated."
        ),
    ] = None,
    map: Annotated[bool, typer.Option("--map", help="Find the most probable state too.")] = False,
    ranges: Annotated[
        bool, typer.Option("--ranges", help="With several cases, give each approximate ln Z a range.")
    ] = False,
    mar: Annotated[str | None, typer.Option("--mar", metavar="OUT", help="Write a UAI MAR file.")] = None,
    pr: Annotated[str | None, typer.Option("--pr", metavar="OUT", help="Write a UAI PR file.")] = None,
    beliefs: Annotated[bool, typer.Option("--beliefs", help="Print each region's belief too.")] = False,
    json: JsonOption = False,
) -> int:
    """Compute marginals and ln Z, joint marginals, or the most probable state.

    The status is 3 if message passing did not converge or no possible state was found, and 2 if a case of
    evidence is impossible. The other cases are still answered.

    Example: srg infer examples/grid.uai --evidence examples/cases.csv --joint 3,12 --map
    """
    from rewrite.formats.evidence.read import read_cases
    from rewrite.formats.io import read_graph, read_model
    from rewrite.formats.results import write_mar, write_pr
    from rewrite.inference.compiled.jit import only_job
    from rewrite.selection.infer import infer
    from rewrite.selection.prepare import prepare
    from rewrite.selection.result import Inference, settled

    if [model, evidence, graph].count("-") > 1:
        raise InputError("only one of the model, the evidence and the graph can come from standard input.")
    if [mar, pr].count("-") and (json or beliefs):
        raise InputError("--mar - and --pr - take standard output, so leave out --json and --beliefs.")
    loaded = read_model(model)
    rows = [{}] if evidence is None else read_cases(evidence, loaded)
    if evidence is None and (unused := _evidence_beside(model)):
        note(f"warning: {unused} lies beside the model, and is not used. To use it, add --evidence {unused}.")
    regions = None if graph is None else read_graph(graph)
    options: dict[str, Any] = {"method": method, "max_states": max_states, "seconds": seconds, "tol": tol}
    options |= {"solver": solver, "damping": damping, "map": map}
    options["joints"] = [
        names if "," in names and names not in loaded.states else [names] for names in joint or ()
    ]
    summary, marginals, ln_zs, output = Summary(len(rows)), [], [], sys.stdout
    with only_job(), ExitStack() as working:
        update = working.enter_context(progress("infer"))
        results: Iterable[Inference]
        if len(rows) == 1:
            only = settled(infer(loaded.with_evidence(rows[0]), regions, progress=update, **options))
            if only.error:
                raise InputError(only.error)
            results = [only]
        else:
            results = prepare(loaded, regions, progress=update, ranges=ranges, **options).infer_each(rows)
        # Rows are printed as they come. A bar would garble them on a terminal, and take them from a pipe.
        if output.isatty():
            working.close()
        working.enter_context(redirect_stdout(output))
        for number, result in enumerate((settled(result) for result in results), 1):
            summary.add(number, result)
            tables = region_beliefs(result, loaded, max_states) if beliefs else {}
            row = {"row": number} if len(rows) > 1 else {}
            if json:
                print_json(row | as_json(result) | ({"beliefs": tables} if beliefs else {}))
            elif "-" not in (mar, pr):
                title = [f"row {number}" + ("" if result.error else f" ({accuracy(result)})")] if row else []
                print("\n".join([*title, *as_text(result, loaded, tables)]), flush=True)
            marginals += [result.marginals] if mar else []
            ln_zs.append(result.ln_z)
    if mar:
        write_mar(marginals, mar)
    if pr:
        write_pr(ln_zs, pr)
    for line in summary.lines():
        note(line)
    return summary.status


def _evidence_beside(model: str) -> str | None:
    """An evidence file named after the model, unless it observes nothing."""
    name = model.removesuffix(".gz").removesuffix(".xz")
    for path in (f"{model}.evid", f"{name}.evid", f"{os.path.splitext(name)[0]}.evid"):
        if model != "-" and os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as stream:
                if stream.read(256).split() not in ([], [b"0"], [b"1", b"0"]):
                    return path
    return None
