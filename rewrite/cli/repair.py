"""`srg repair`."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import Annotated

import typer

from rewrite.cli.common import JsonOption, ProofOption, Status, note, print_json
from rewrite.cli.outputs import require_one_on_standard_output
from rewrite.core.errors import InputError


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A graph or a list of clusters; with --method, a model.")
    ],
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="Save the repaired graph; - prints it."),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="Repair the graph that srg build M makes of the model.")
    ] = None,
    evidence: Annotated[
        str | None, typer.Option(metavar="F", help="With --method, leave these observed variables out.")
    ] = None,
    proof: ProofOption = None,
    as_json: JsonOption = False,
) -> int:
    """Make a singular graph non-singular.

    It removes or splits a few of its clusters (outer regions).

    Example: srg repair examples/k4.txt -o repaired.json
    """
    from rewrite.formats.io import read_graph, read_model, write_graph
    from rewrite.singularity.repair.repair import repair

    # A graph may be repaired in place, but never saved over a model.
    require_one_on_standard_output({"-o": output, "--proof": proof})
    if method is not None:
        from rewrite.selection.build import build

        graph = build(method, read_model(file, evidence=evidence))
    elif evidence is not None:
        raise InputError("--evidence applies to a model. Say which graph to make of it with --method.")
    else:
        graph = read_graph(file)
    result = repair(graph)
    if output is not None:
        write_graph(result.graph, output)
    if proof is not None:
        result.proof.save(proof)
    verdict = result.proof.data["verdict"]
    total = result.kept + len(result.changes)
    # A file written to standard output must stay alone there.
    with redirect_stdout(sys.stderr if "-" in (output, proof) else sys.stdout):
        if as_json:
            changes = list(map(asdict, result.changes))
            print_json(
                {"file": file, "verdict": verdict, "outer": total, "kept": result.kept, "changes": changes}
            )
        elif result.changes:
            print(
                *result.changes, f"{verdict}, with {result.kept:,} of {total:,} outer regions kept", sep="\n"
            )
        else:
            print("non-singular already, so nothing changed")
    if output is None and result.changes:
        note("Nothing is saved. Add -o OUT.")
    return Status.YES if verdict == "non-singular" else Status.UNDECIDED
