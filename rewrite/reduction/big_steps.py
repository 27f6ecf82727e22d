"""Where to try the derived rules that take a graph without factors apart."""

from __future__ import annotations

from collections.abc import Iterator

from rewrite.dsl.view import NOTHING
from rewrite.reduction.runner import Runner


def peel_loops(run: Runner, start: int) -> None:
    """Peel an outer region, and then each that this leaves with a child of its own (Theorem 8)."""
    graph = run.graph
    parents, children = graph.parents, graph.children
    pending = [] if run.keep_cliques else [start]
    while pending:
        region = pending.pop()
        below = children.get(region)
        if not below or parents[region] or graph.factors[region]:
            continue
        run.budget.check()
        if run.attempt("peel-loop", R=region):
            if "new" in run.steps[-1] and run.steps[-1]["rule"] == "peel-loop":
                _scatter(run, run.made("Z"))
            for child in below:
                if len(parents.get(child, ())) == 1:
                    pending += parents[child]


def _scatter(run: Runner, region: int) -> None:
    """Split a region whose variables nothing joins."""
    variables = sorted(run.graph.variables[region])
    if len(variables) > 1 and run.attempt("split", R=region, S=NOTHING, A=frozenset(variables[::2])):
        for half in run.made("RA"), run.made("RB"):
            _scatter(run, half)


def lone_pair(run: Runner, region: int) -> Iterator[tuple[int, int, int]]:
    """Two variables of a complete outer region, if they are the only two that nothing keeps together.

    With more such pairs, one Split may part them all.
    """
    graph = run.graph
    variables = graph.variables[region]
    if graph.parents[region] or run.keep_cliques or variables not in graph.cliques[region]:
        return
    kept = [graph.variables[child] for child in graph.children[region]]
    kept += map(graph.scopes.__getitem__, graph.factors[region])
    apart = []
    for x in variables:
        apart += [(x, y) for y in variables.difference([x], *(held for held in kept if x in held))]
        if len(apart) > 2:
            return
    if apart:
        yield region, *min(apart)
