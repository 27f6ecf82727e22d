"""srg replay."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from rewrite.cli.common import JsonOption, Status, note, print_json

_GOALS = {"rg": "an ordinary region graph", "singletons": "single variables", None: "the stated result"}


def command(
    file: Annotated[str, typer.Argument(metavar="PROOF", help="A proof, as --proof saves it.")],
    graph: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also confirm that the proof is about this graph.")
    ] = None,
    expand: Annotated[
        str | None, typer.Option(metavar="OUT", help="Save a valid proof in steps of the rule files.")
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Check a proof, with code that the search does not share."""
    from rewrite.checker.replay import Replay, replay
    from rewrite.core.memory import collector_paused
    from rewrite.core.names import listed
    from rewrite.formats.io import read_graph, read_proof
    from rewrite.formats.report import about
    from rewrite.formats.text import source_name

    with collector_paused():
        proof = read_proof(file)
        with about(source_name(file)):
            result = replay(proof)
        if graph is not None:
            from rewrite.singularity.subject import is_about

            expected = read_graph(graph)
            if result.valid and not is_about(proof, expected):
                result = Replay(False, f"it is about another graph than the one in {source_name(graph)}")
        if expand is not None and result.valid:
            from rewrite.singularity.expand import expand as expanded

            with about(source_name(file)):
                longer = expanded(proof)
            longer.save(expand)
        shows = {key: proof.data.get(key) if result.valid else None for key in ("claim", "verdict")}
        outcome = f"valid: {_claim(proof.data)}" if result.valid else f"refused: {result.reason}"
        # Freed now, a large proof is not walked by the collector once that resumes.
        del proof
    warning = (
        f"WARNING: this proof rests on a user's rules, which were not checked: {listed(result.user_rules)}. "
        "It holds only if they are sound."
    )
    with redirect_stdout(sys.stderr if expand == "-" else sys.stdout):
        if as_json:
            print_json(
                {"valid": result.valid, "reason": result.reason, **shows, "user_rules": result.user_rules}
            )
            if result.user_rules:
                note(warning)
        else:
            print(f"{file}: {outcome}" + (f"\n  {warning}" if result.user_rules else ""))
    return Status.YES if result.valid else Status.NO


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
