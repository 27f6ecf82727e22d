"""`srg infer`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rewrite.cli.common import JsonOption, Status, note, print_json, progress
from rewrite.cli.infer_report import accuracy, as_json, as_text, region_beliefs
from rewrite.core.errors import InputError
from rewrite.core.names import listed

if TYPE_CHECKING:
    from rewrite.selection.result import Inference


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
    from rewrite.selection.infer import infer
    from rewrite.selection.prepare import prepare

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
    with progress("infer") as update:
        if len(rows) == 1:
            results = [infer(loaded.with_evidence(rows[0]), regions, progress=update, **options)]
        else:
            results = prepare(loaded, regions, progress=update, ranges=ranges, **options).infer_many(rows)
    _warn(results)
    for number, result in enumerate(results, 1):
        tables = region_beliefs(result, loaded, max_states) if beliefs else {}
        row = {"row": number} if len(results) > 1 else {}
        if json:
            print_json(row | as_json(result) | ({"beliefs": tables} if beliefs else {}))
        elif "-" not in (mar, pr):
            title = [f"row {number}" + ("" if result.error else f" ({accuracy(result)})")] if row else []
            print("\n".join([*title, *as_text(result, loaded, tables)]), flush=True)
    if mar:
        write_mar([result.marginals for result in results], mar)
    if pr:
        write_pr([result.ln_z for result in results], pr)
    _summarise(results)
    return max(_status(result) for result in results)


def _status(result: Inference) -> Status:
    if result.error:
        return Status.BAD_INPUT
    is_found = result.map_exact is None or result.map is not None
    return Status.YES if result.converged and is_found else Status.UNDECIDED


def _warn(results: list[Inference]) -> None:
    """Each distinct message once, with its rows."""
    rows: dict[tuple[str, str], list[str]] = {}
    for number, result in enumerate(results, 1):
        messages = [("error", result.error)] if result.error else [("warning", w) for w in result.warnings]
        for message in messages:
            rows.setdefault(message, []).append(str(number))
    for (kind, text), numbers in rows.items():
        place = f"row{'s' * (len(numbers) > 1)} {listed(numbers, 8)}: " if len(results) > 1 else ""
        note(f"{kind}: {place}{text}")


def _summarise(results: list[Inference]) -> None:
    answered = [result for result in results if not result.error]
    for method in dict.fromkeys(result.method for result in answered):
        note(f"method: {method.removesuffix(', which is exact')}")
    if len(results) > 1:
        late = [str(n) for n, result in enumerate(results, 1) if not (result.error or result.converged)]
        exact, lost = sum(result.exact for result in answered), len(results) - len(answered)
        rough = len(answered) - exact
        note(f"{len(results):,} rows: {exact:,} exact, {rough:,} approximate, {lost:,} impossible")
        if late:
            note(f"not converged: rows {listed(late, 8)}. Allow more time with --seconds.")
        return
    (result,) = results
    figures = f"residual {result.residual:.1e}, largest table {result.largest_table:,}"
    if not result.exact:
        note(accuracy(result))
    if result.exact and result.converged:
        note(f"exact: largest table {result.largest_table:,}")
    elif result.converged:
        note(f"converged: {figures}")
    else:
        note(f"not converged after {result.sweeps:,} sweeps: {figures}. Allow more time with --seconds.")


def _evidence_beside(model: str) -> str | None:
    """An evidence file named after the model, unless it observes nothing."""
    name = model.removesuffix(".gz")
    for path in (f"{model}.evid", f"{name}.evid", f"{os.path.splitext(name)[0]}.evid"):
        if model != "-" and os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as stream:
                if stream.read(256).split() not in ([], [b"0"], [b"1", b"0"]):
                    return path
    return None
