"""srg replay."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

from rewrite.cli.common import JsonOption, Status, note, print_json
from rewrite.cli.parameters import Argument, Option

if TYPE_CHECKING:
    from rewrite.checker.replay import Replay

_GOALS = {"rg": "an ordinary region graph", "singletons": "single variables", None: "the stated result"}
# So many factors, or variables with their states, are shown in text.
_MOST = 12


def command(
    file: Annotated[str, Argument(metavar="PROOF", help="A proof, as --proof saves it.")],
    graph: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Also confirm that the proof is about this graph. Give it twice for the two graphs of an "
            "equivalence, or for the start and the result of a reduction.",
        ),
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 3 if the verdict trusts Theorem 6 or 8.")
    ] = False,
    expand: Annotated[
        str | None, Option(metavar="OUT", help="Save a valid verdict's proof in the smallest steps.")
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
            if proof.data["claim"] != "verdict":
                note("Only a verdict is expanded, so this is saved as it is. See srg reduce --expand.")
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
    from rewrite.core.names import listed

    if not result.valid:
        return [f"{'undecided' if result.undecided else 'refused'}: {result.reason}"]
    lines = [f"valid: {_claim(data)}"]
    if model := _model(data):
        lines.append(_in_words(model))
    if result.user_rules:
        lines.append(f"Verified by their effects, the steps of: {listed(result.user_rules)}.")
    if result.unproved:
        lines.append(f"Not proved: {result.unproved}.")
    return lines


def _model(data: Mapping[str, Any]) -> dict[str, Any] | None:
    """The factors and states that a valid proof is about, unless it shows that two graphs differ in them.

    A verdict is always about uniform factors, so it assumes a model only by its states.
    """
    is_uniform = data["claim"] == "verdict" or data.get("uniform")
    models = []
    for graph in (data[key] for key in ("graph", "other") if key in data):
        holder = data if isinstance(graph, list) else graph
        factors = {} if is_uniform else holder.get("factors", {})
        models.append(
            {
                "factors": {name: sorted(set(map(str, scope))) for name, scope in factors.items()},
                "states": {name: count for name, count in holder.get("states", {}).items() if count != 2},
            }
        )
    model = models[0]
    if data["claim"] == "equivalence":
        return model if model == models[1] and model["factors"] else None
    return model if data["claim"] == "reduction" or model["states"] else None


def _in_words(model: Mapping[str, Any]) -> str:
    from rewrite.core.names import braces, listed, ordered_sets
    from rewrite.formats.report import counted

    line = "Model: uniform factors only."
    if factors := model["factors"]:
        scopes = " ".join(map(braces, ordered_sets(islice(factors.values(), _MOST))))
        more = f" and {len(factors) - _MOST:,} more, which --json lists" if len(factors) > _MOST else ""
        line = f"Model: {counted(len(factors), 'factor')} with any values, on {scopes}{more}."
    if model["states"]:
        line += f" States: {listed((f'{name} has {n}' for name, n in model['states'].items()), _MOST)}."
    return line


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
