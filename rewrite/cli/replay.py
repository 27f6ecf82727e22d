"""srg replay."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rewrite.cli.common import JsonOption, Status, print_json

if TYPE_CHECKING:
    from rewrite.checker.replay import Replay

_GOALS = {"rg": "an ordinary region graph", "singletons": "single variables", None: "the stated result"}
# So many factors, or variables with their states, are shown in text.
_MOST = 12


def command(
    file: Annotated[str, typer.Argument(metavar="PROOF", help="A proof, as --proof saves it.")],
    graph: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="Also confirm that the proof is about this graph. Give it twice for the two graphs of an "
            "equivalence, or for the start and the result of a reduction.",
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if the verdict trusts Theorem 6 or 8.")
    ] = False,
    expand: Annotated[
        str | None, typer.Option(metavar="OUT", help="Save a valid proof in steps of the rule files.")
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Check a proof, with code that the search does not share.

    Exits with 0 if it is valid, with 1 if it is refused, and with 3 if a step cannot be decided.

    Example: srg replay k4.proof.json --graph examples/k4.txt
    """
    from rewrite.checker.replay import replay
    from rewrite.core.errors import InputError
    from rewrite.core.memory import collector_paused
    from rewrite.formats.io import read_graph, read_proof
    from rewrite.formats.report import about
    from rewrite.formats.text import source_name

    if graph and len(graph) > 2:
        raise InputError(f"--graph is given {len(graph)} times, but a proof is about one graph or two.")
    with collector_paused():
        proof = read_proof(file)
        graphs = list(map(read_graph, graph or ()))
        with about(source_name(file)):
            result = replay(proof, graphs=graphs, strict=strict)
        if expand is not None and result.valid:
            from rewrite.singularity.expand import expand as expanded

            with about(source_name(file)):
                longer = expanded(proof)
            longer.save(expand)
        with redirect_stdout(sys.stderr if expand == "-" else sys.stdout):
            if as_json:
                print_json(_summary(result, proof.data))
            else:
                print(f"{file}: " + "\n  ".join(_lines(result, proof.data)))
        # Freed now, a large proof is not walked by the collector once that resumes.
        del proof, graphs
    return Status.YES if result.valid else Status.UNDECIDED if result.undecided else Status.NO


def _summary(result: Replay, data: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "valid": result.valid,
        "reason": result.reason,
        **{key: data.get(key) if result.valid else None for key in ("claim", "verdict")},
        "user_rules": result.user_rules,
        "undecided": result.undecided,
        "unproved": result.unproved,
        "model": _model(data) if result.valid else None,
    }


def _lines(result: Replay, data: Mapping[str, Any]) -> list[str]:
    from rewrite.core.names import braces, listed, ordered_sets
    from rewrite.formats.report import counted

    if not result.valid:
        return [f"{'undecided' if result.undecided else 'refused'}: {result.reason}"]
    lines = [f"valid: {_claim(data)}"]
    if model := _model(data):
        scopes = [braces(scope) for scope in ordered_sets(model["factors"].values())]
        more = f" and {len(scopes) - _MOST:,} more, which --json lists" if len(scopes) > _MOST else ""
        line = (
            f"Model: {counted(len(scopes), 'factor')} with any values, on {' '.join(scopes[:_MOST])}{more}."
        )
        if model["states"]:
            line += f" States: {listed((f'{name} has {n}' for name, n in model['states'].items()), _MOST)}."
        lines.append(line)
    if result.user_rules:
        lines.append(f"Verified by their effects, the steps of: {listed(result.user_rules)}.")
    if result.unproved:
        lines.append(f"Not proved: {result.unproved}.")
    return lines


def _model(data: Mapping[str, Any]) -> dict[str, Any] | None:
    """The model that a valid proof of equivalence or difference is about, if its two graphs have one."""
    if data["claim"] != "equivalence":
        return None
    first, second = (
        {
            "factors": {name: sorted(map(str, scope)) for name, scope in graph.get("factors", {}).items()},
            "states": {name: count for name, count in graph.get("states", {}).items() if count != 2},
        }
        for graph in (data["graph"], data["other"])
    )
    return first if first == second and first["factors"] else None


def _claim(data: Mapping[str, Any]) -> str:
    """What a valid proof shows."""
    if data["claim"] == "reduction":
        return (
            f"the graph{' without its factors' if data['uniform'] else ''} reduces to {_GOALS[data['goal']]}"
        )
    if data["claim"] == "equivalence":
        return f"the two graphs are {data.get('verdict', 'equivalent')}"
    if data["verdict"] == "unknown":
        return "the graph reduces to the stated core, and the verdict is unknown"
    return f"the graph is {data['verdict']} ({data['evidence']})"
