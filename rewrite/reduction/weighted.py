"""Where to try weighted erasure."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from rewrite.dsl.view import Numbers, View
from rewrite.reduction.runner import Runner


def erase_weighted(run: Runner) -> bool:
    """Erase all that the rule allows in the inner regions: pairs, and larger sets where no pair is left.

    No Split comes in between, since each would make three copies of a whole group of regions.
    """
    if run.keep_cliques:
        return False
    graph, start = run.graph, len(run.steps)
    # Without a parent that it duplicates, a region is not the top of any group.
    tops = [
        region
        for region, parents in graph.parents.items()
        if any(graph.variables[parent] == graph.variables[region] for parent in parents)
    ]
    taken = None
    while taken != len(run.steps):
        taken = len(run.steps)
        for sets in (_pairs, _unshared):
            for region in tops:
                for erased in sets(graph, region):
                    run.budget.check()
                    run.attempt("weighted-erasure", R=region, S=erased)
            if len(run.steps) > taken:
                break
    return len(run.steps) > start


def _pairs(graph: View, region: int) -> Iterator[Numbers]:
    pairs = {pair for clique in graph.cliques[region] for pair in combinations(sorted(clique), 2)}
    return map(frozenset, sorted(pairs))


def _unshared(graph: View, region: int) -> Iterator[Numbers]:
    """For each clique, a smallest part that no lesser region below the copies of this one covers."""
    copies = graph.group(region, graph.cliques[region])
    below = graph.step(graph.children, copies) - copies

    def is_shared(variables: Numbers) -> bool:
        return len(variables) < 2 or any(graph.covers(other, variables) for other in below)

    for clique in sorted(graph.cliques[region], key=sorted):
        if not is_shared(clique):
            for variable in sorted(clique):
                if not is_shared(clique - {variable}):
                    clique -= {variable}
            yield clique
