"""`srg infer`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rewrite.cli.common import JsonOption, Status, note, print_json, progress
from rewrite.core.errors import InputError
from rewrite.core.names import listed, ordered

if TYPE_CHECKING:
    from rewrite.graph.model import Model
    from rewrite.selection.infer import Inference


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or - for standard input.")],
    evidence: Annotated[
        str | None, typer.Option("--evidence", metavar="F", help="A UAI evidence file.")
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
    mar: Annotated[str | None, typer.Option("--mar", metavar="OUT", help="Write a UAI MAR file.")] = None,
    pr: Annotated[str | None, typer.Option("--pr", metavar="OUT", help="Write a UAI PR file.")] = None,
    beliefs: Annotated[bool, typer.Option("--beliefs", help="Print each region's belief too.")] = False,
    json: JsonOption = False,
) -> int:
    """Compute marginals and ln Z. The status is 3 if message passing did not converge."""
    from rewrite.formats.io import read_graph, read_model
    from rewrite.formats.results import write_mar, write_pr
    from rewrite.selection.infer import infer

    if [model, evidence, graph].count("-") > 1:
        raise InputError("only one of the model, the evidence and the graph can come from standard input.")
    if [mar, pr].count("-") and (json or beliefs):
        raise InputError("--mar - and --pr - take standard output, so leave out --json and --beliefs.")
    loaded = read_model(model, evidence=evidence)
    if evidence is None and (unused := _evidence_beside(model)):
        note(f"warning: {unused} lies beside the model, and is not used. To use it, add --evidence {unused}.")
    regions = None if graph is None else read_graph(graph)
    with progress("infer") as update:
        result = infer(
            loaded,
            regions,
            method=method,
            max_states=max_states,
            seconds=seconds,
            tol=tol,
            solver=solver,
            damping=damping,
            progress=update,
        )
    for warning in result.warnings:
        note(f"warning: {warning}")
    tables = _region_beliefs(result, loaded, max_states) if beliefs else {}
    if json:
        print_json(_as_json(result) | ({"beliefs": tables} if beliefs else {}))
    elif "-" not in (mar, pr):
        _print(result, loaded, tables)
    if mar:
        write_mar(result.marginals, mar)
    if pr:
        write_pr(result.ln_z, pr)
    note(f"method: {result.method}")
    figures = f"residual {result.residual:.1e}, largest table {result.largest_table:,}"
    if result.converged:
        note(f"converged: {figures}")
        return Status.YES
    note(f"not converged after {result.sweeps:,} sweeps: {figures}. Allow more time with --seconds.")
    return Status.UNDECIDED


def _evidence_beside(model: str) -> str | None:
    """An evidence file named after the model, unless it observes nothing."""
    name = model.removesuffix(".gz")
    for path in (f"{model}.evid", f"{name}.evid", f"{os.path.splitext(name)[0]}.evid"):
        if model != "-" and os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as stream:
                if stream.read(256).split() not in ([], [b"0"], [b"1", b"0"]):
                    return path
    return None


def _region_beliefs(result: Inference, model: Model, max_states: int | None) -> dict[str, list[Any]]:
    """Each region's belief as one table, or as its cliques' marginals where that table is too large."""
    from math import prod

    from rewrite.core.names import ordered_sets

    def fits(variables: list[str]) -> bool:
        return prod(model.states[v] for v in variables) <= max(result.largest_table, max_states or 2**12)

    tables = {}
    for region in result.graph or ():
        scopes = [ordered(region.variables)]
        if not fits(scopes[0]):
            scopes = ordered_sets(region.cliques)
        if not all(map(fits, scopes)):
            scopes = ordered_sets({factor.scope for factor in region.factors}) or [[v] for v in scopes[0]]
        tables[region.id] = [
            {"variables": scope, "table": result.belief(region.id, scope).ravel().tolist()}
            for scope in scopes
        ]
    return tables


def _as_json(result: Inference) -> dict[str, Any]:
    return {
        "marginals": {name: marginal.tolist() for name, marginal in result.marginals.items()},
        "ln_z": result.ln_z,
        "converged": result.converged,
        "largest_table": result.largest_table,
        "residual": result.residual,
        "sweeps": result.sweeps,
        "method": result.method,
    }


def _print(result: Inference, model: Model, tables: dict[str, list[Any]]) -> None:
    lines = [f"ln Z = {result.ln_z:.9f}"]
    for name, marginal in result.marginals.items():
        labels = [f"{listed([label])}=" for label in model.state_names.get(name, ())] or [""] * len(marginal)
        values = (f"{label}{value:.6f}" for label, value in zip(labels, marginal, strict=True))
        lines.append(f"{listed([name])}: {' '.join(values)}")
    for id, parts in tables.items():
        for part in parts:
            values = (f"{value:.6f}" for value in part["table"])
            scope = listed(part["variables"], len(part["variables"]))
            lines.append(f"region {listed([id])} ({scope}): {' '.join(values)}")
    print("\n".join(lines), flush=True)
