"""`srg build`."""

from typing import Annotated

from rewrite.cli.common import GraphFormatOption, JsonOption, ProofOption, Status, note, print_json, progress
from rewrite.cli.parameters import Argument, Option
from rewrite.core.errors import InputError


def command(
    method: Annotated[
        str,
        Argument(
            metavar="METHOD",
            help="auto, bethe, star:W, loops:K, faces, cycle-basis, boxes:NxM, ep:factorized, ep:tree, "
            "ep:comb or junction-tree.",
        ),
    ],
    model: Annotated[str, Argument(metavar="MODEL", help="A model file, or - for standard input.")],
    output: Annotated[
        str, Option("--output", "-o", metavar="OUT", help="Save the graph here; - prints it.")
    ] = "-",
    format: GraphFormatOption = None,
    evidence: Annotated[
        str | None, Option("--evidence", metavar="F", help="Leave these observed variables out.")
    ] = None,
    max_states: Annotated[
        int | None, Option("--max-states", min=1, help="Largest table for auto and junction-tree.")
    ] = None,
    seconds: Annotated[
        float | None, Option("--seconds", min=0, help="Time for auto and junction-tree to search.")
    ] = None,
    proof: ProofOption = None,
    as_json: JsonOption = False,
) -> int:
    """Make a region graph for a model.

    With --proof, also decide whether it is singular.

    Example: srg build ep:tree examples/grid.uai -o ep.json
    """
    from rewrite.formats.io import read_model, write_graph
    from rewrite.selection.build import described_build, parse_method

    parse_method(method)
    if [output == "-", proof == "-", as_json].count(True) > 1:
        raise InputError(
            "only one of the graph, the proof and --json can be printed. Save the graph with -o OUT."
        )
    with progress("build") as update:
        graph, description = described_build(
            method, read_model(model, evidence=evidence), max_states, seconds, update
        )
    write_graph(graph, output, format=format)
    counts = {"variables": len(graph.variables), "regions": len(graph), "outer": len(graph.outer)}
    note(
        "{}: {regions:,} regions, {outer:,} of them outer, on {variables:,} variables.".format(
            description, **counts
        )
    )
    verdict = {}
    if proof is not None:
        from rewrite.singularity.check import check

        result = check(graph)
        result.proof.save(proof)
        note(f"The graph is {result.verdict}." if result.verdict != "unknown" else "The verdict is unknown.")
        verdict = {"verdict": result.verdict}
    if as_json:
        print_json({"method": description, **counts, **verdict})
    return Status.UNDECIDED if verdict.get("verdict") == "unknown" else Status.YES
