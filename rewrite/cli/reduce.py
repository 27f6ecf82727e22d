"""`srg reduce`."""

from __future__ import annotations

import sys
from collections import Counter
from contextlib import redirect_stdout
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from rewrite.cli.common import GraphFormatOption, JsonOption, ProofOption, RulesOption, Status, print_json
from rewrite.cli.parameters import Argument, Option
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused

if TYPE_CHECKING:
    from rewrite.checker.replay import Replay
    from rewrite.graph.region_graph import RegionGraph
    from rewrite.reduction.derivation import Derivation

_SHOWN = 40


class Goal(StrEnum):
    """The choices of --to."""

    RG = "rg"
    SINGLETONS = "singletons"


@collector_paused()
def command(
    file: Annotated[
        str, Argument(metavar="FILE", help="A graph or a list of clusters; with --method, a model.")
    ],
    to: Annotated[
        Goal,
        Option(
            metavar="GOAL",
            help="rg: an ordinary region graph, in which each inner region is one full table. "
            "singletons: without the factors, unlinked single variables.",
        ),
    ] = Goal.RG,
    method: Annotated[
        str | None, Option(metavar="M", help="Reduce the graph that srg build M makes of the model.")
    ] = None,
    evidence: Annotated[
        str | None, Option(metavar="F", help="With --method, leave these observed variables out.")
    ] = None,
    output: Annotated[str | None, Option("-o", "--output", metavar="OUT", help="Save the result.")] = None,
    format: GraphFormatOption = None,
    proof: ProofOption = None,
    expand: Annotated[
        bool, Option("--expand", help="Take the paper's small steps in place of each derived rule.")
    ] = False,
    rules: RulesOption = None,
    strategy: Annotated[
        str | None, Option(metavar="FILE", help="Try the rules in the order that this file gives.")
    ] = None,
    triangulate: Annotated[bool, Option("--triangulate", help="Go on to cut loops into triangles.")] = False,
    max_steps: Annotated[int | None, Option(min=0, metavar="N", help="Stop after this many steps.")] = None,
    seconds: Annotated[float | None, Option(min=0, metavar="S", help="Stop after this long.")] = None,
    as_json: JsonOption = False,
) -> int:
    """Simplify a graph step by step, by rules that keep its fixed points.

    Example: srg reduce examples/grid.uai --method ep:tree --to rg
    """
    from rewrite.dsl.loader import load_rules
    from rewrite.formats.io import write_graph
    from rewrite.formats.report import about
    from rewrite.formats.text import source_name
    from rewrite.reduction.reduce import reduce
    from rewrite.reduction.strategies import load_strategy

    if evidence is not None and method is None:
        raise InputError("--evidence applies to a model. Say which graph to make of it with --method.")
    if format is not None and output is None:
        raise InputError("--format applies to the saved result. Add -o OUT.")
    if [file, evidence, strategy, *(rules or ())].count("-") > 1:
        raise InputError("standard input can be read only once. Give - once.")
    added = load_rules(*rules) if rules else {}
    plan = None if strategy is None else load_strategy(strategy)
    graph = _graph(file, method, evidence, seconds)
    with about(source_name(file)):
        derivation = reduce(
            graph,
            Goal(to).value,
            rules=added,
            strategy=plan,
            triangulate=triangulate,
            expand=expand,
            max_steps=max_steps,
            seconds=seconds,
        )
    if output:
        write_graph(derivation.result, output, format=format)
    if proof:
        derivation.proof.save(proof)
    theirs = sorted({step["rule"] for step in derivation.steps if step["rule"].startswith("user:")})
    doubt = _doubt(derivation) if theirs else None
    # A file written to standard output must stay alone there.
    with redirect_stdout(sys.stderr if "-" in (output, proof) else sys.stdout):
        _report(derivation, theirs, doubt, as_json)
    if doubt is not None:
        return Status.UNDECIDED if doubt.undecided else Status.NO
    return Status.YES if derivation.reached else Status.UNDECIDED


def _graph(file: str, method: str | None, evidence: str | None, seconds: float | None) -> RegionGraph:
    from rewrite.formats.io import read_graph, read_model
    from rewrite.formats.report import about
    from rewrite.formats.text import source_name

    if method is None:
        return read_graph(file)
    from rewrite.selection.build import build, parse_method

    parse_method(method)
    model = read_model(file, evidence=evidence)
    with about(source_name(file)):
        return build(method, model, seconds=seconds)


def _doubt(derivation: Derivation) -> Replay | None:
    """What the checker has against the steps, if anything. A user's rule may be unsound."""
    from rewrite.checker.replay import check_steps
    from rewrite.formats.graph_json import graph_to_json

    checked = check_steps(graph_to_json(derivation.graph), derivation.steps, derivation.uniform)
    return None if checked.valid else checked


def _report(derivation: Derivation, theirs: list[str], doubt: Replay | None, as_json: bool) -> None:
    result = derivation.result
    used = Counter([step["rule"] for step in derivation.steps])
    if as_json:
        print_json(
            {
                "reached": derivation.reached,
                "steps": len(derivation.steps),
                "stopped": derivation.stopped,
                "obstacles": derivation.obstacles,
                "regions": len(result),
                "counting_sum": result.counting_sum,
                "user_rules": theirs,
                "unverified": None if doubt is None else doubt.reason,
            }
        )
        return
    goal = "an ordinary region graph" if derivation.goal == "rg" else "single variables"
    outcome = "reached" if derivation.reached else f"{derivation.stopped}: did not reach"
    print(f"{outcome} {goal} in {len(derivation.steps):,} steps")
    if used:
        print("  " + ", ".join(f"{name} {count:,}" for name, count in used.most_common()))
    if doubt is not None:
        verdict = "cannot decide a step" if doubt.undecided else "refuses a step"
        print(f"  Do not rely on the result. The checker {verdict}: {doubt.reason}")
    elif theirs:
        print(f"  The checker has verified each step of your rules: {', '.join(theirs)}.")
    for obstacle in derivation.obstacles:
        print(f"  {obstacle}")
    print(f"{len(result):,} regions, counting sum {result.counting_sum}")
    if derivation.goal == "rg" and len(result) <= _SHOWN:
        for region in result:
            print(f"  {result.counting_number(region.id):3}  {region}")
