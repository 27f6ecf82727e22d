"""srg reduce."""

from __future__ import annotations

import sys
from collections import Counter
from contextlib import redirect_stdout
from enum import StrEnum
from typing import Annotated

import typer

from rewrite.cli.common import JsonOption, ProofOption, RulesOption, Status, print_json

_SHOWN = 40


class Goal(StrEnum):
    """The choices of --to."""

    RG = "rg"
    SINGLETONS = "singletons"


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A graph or a list of clusters.")],
    to: Annotated[Goal, typer.Option(help="An ordinary region graph, or single variables.")] = Goal.RG,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="OUT", help="Save the result.")
    ] = None,
    proof: ProofOption = None,
    rules: RulesOption = None,
    triangulate: Annotated[bool, typer.Option("--triangulate", help="Also split across new chords.")] = False,
    max_steps: Annotated[int | None, typer.Option(min=0, help="Stop after this many steps.")] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    as_json: JsonOption = False,
) -> int:
    """Reduce a graph with the rule files, a step at a time."""
    from rewrite.dsl.loader import load_rules
    from rewrite.formats.io import read_graph, write_graph
    from rewrite.formats.report import about
    from rewrite.formats.text import source_name
    from rewrite.reduction.reduce import reduce

    graph, added = read_graph(file), load_rules(*rules) if rules else {}
    with about(source_name(file)):
        derivation = reduce(
            graph, to.value, rules=added, triangulate=triangulate, max_steps=max_steps, seconds=seconds
        )
    result = derivation.result
    if output:
        write_graph(result, output)
    if proof:
        derivation.proof.save(proof)
    used = Counter(step["rule"] for step in derivation.steps)
    theirs = sorted({step["rule"] for step in derivation.steps if "effect" in step})
    # A file written to standard output must stay alone there.
    with redirect_stdout(sys.stderr if "-" in (output, proof) else sys.stdout):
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
                }
            )
        else:
            goal = "an ordinary region graph" if to is Goal.RG else "single variables"
            outcome = "reached" if derivation.reached else f"{derivation.stopped}: did not reach"
            print(f"{outcome} {goal} in {len(derivation.steps):,} steps")
            if used:
                print("  " + ", ".join(f"{name} {count:,}" for name, count in used.most_common()))
            if theirs:
                print(f"  This rests on your rules, which no checker vouches for: {', '.join(theirs)}.")
            for obstacle in derivation.obstacles:
                print(f"  {obstacle}")
            print(f"{len(result):,} regions, counting sum {result.counting_sum}")
            if to is Goal.RG and len(result) <= _SHOWN:
                for region in result:
                    print(f"  {result.counting_number(region.id):3}  {region}")
    return Status.YES if derivation.reached else Status.UNDECIDED
