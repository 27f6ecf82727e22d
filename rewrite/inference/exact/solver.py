"""Exact inference on a region graph that is a junction tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rewrite.algorithms.forests import rooted
from rewrite.core import limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.junction import Tree, arranged
from rewrite.inference.exact.sum_product import SumProduct
from rewrite.inference.general.plan import too_large
from rewrite.inference.problem import Floats, Problem, Term, factor_homes, problem_of
from rewrite.inference.solution import Progress as Progress, Solution, all_marginals

# The pace is trusted once this share of the time has gone.
_TRIAL = 0.2


@dataclass(frozen=True)
class ExactBeliefs:
    """Every belief of an exact graph is a marginal of the model."""

    problem: Problem

    def terms(self, region: str) -> Sequence[Term]:
        """The model's factors."""
        return [self.problem.term(factor) for factor in range(len(self.problem.scopes))]


def solve_exact(
    model: Model,
    graph: RegionGraph,
    budget: Budget | None = None,
    *,
    max_states: int | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The exact marginals and ln Z. It raises `OutOfBudget` as soon as its pace shows that time will run out.

    >>> from rewrite import from_clusters
    >>> model = Model([("ab", [[3, 1], [1, 3]]), ("bc", [[1, 0], [1, 2]])])
    >>> solve_exact(model, from_clusters(["ab", "bc"])).marginals["c"].round(3).tolist()
    [0.5, 0.5]
    """
    problem = problem_of(model)
    homes = factor_homes(problem, graph)
    shape = as_tree(graph)
    if shape is None:
        raise InputError("the graph is not a junction tree. Use the method junction-tree.")
    ids, parents = shape
    # Tagging each clique with its position shows where `arranged` puts it.
    places, above = arranged([(index,) for index in range(len(ids))], parents)
    ids = [ids[index] for (index,) in places]
    tree = Tree([problem.scope(graph[id].variables) for id in ids], above)
    node_of = {id: node for node, id in enumerate(ids)}
    terms: list[list[Term]] = [[] for _ in ids]
    regions = list(graph.regions)
    for factor, home in enumerate(homes):
        if home >= 0:
            terms[node_of[regions[home]]].append(problem.term(factor))
    done, watch = 0, (budget or Budget()).part()

    def tick(entries: int) -> None:
        nonlocal done
        # Giving up early leaves time for an approximation. At first only the next table must fit.
        spent, left = watch.elapsed, watch.left
        ahead = total - done if spent > _TRIAL * (spent + left) else entries * (8 * done > entries)
        if not left or spent * ahead > left * max(done, 1):
            raise OutOfBudget("time")
        if progress:
            progress(done, total, "table entries")
        done += entries

    sums = SumProduct(problem, tree, terms, tick)
    largest, total = max(sums.entries), sum(sums.entries) * (1 if sums.keeps_tables else sums.passes)
    if max_states is not None and largest > max_states:
        raise too_large(ids[sums.entries.index(largest)], largest, max_states)
    # The limit is meant for message passing, which keeps about four numbers for each entry.
    needed = (largest + sums.stored + 3) // 4
    what = f"the junction tree has a table of {largest:,} entries, and needs the room of {needed:,}"
    limits.require("table_entries", needed, what)
    ln_z = sums.collect()
    found: dict[int, Floats] = {}
    for node, table in sums.distribute():
        own = len(sums.scopes[node]) - len(sums.separators[node])
        rest = table.reshape(*table.shape[:own], -1).sum(axis=-1)
        for variable in sums.scopes[node][:own]:
            total = rest.reshape(len(rest), -1).sum(axis=1)
            found[variable], rest = total / total.sum(), np.asarray(rest.sum(axis=0))
        del table
    marginals, extra = all_marginals(problem, found)
    return Solution(marginals, ln_z + extra, True, 0.0, 1, largest, graph, ExactBeliefs(problem))


def as_tree(graph: RegionGraph) -> tuple[list[str], list[int | None]] | None:
    """The outer regions, children first, and each one's parent, if the graph is a junction forest."""
    around: dict[str, list[str]] = {id: [] for id in graph.outer}
    for id in graph.inner:
        if not graph[id].is_complete or not all(parent in around for parent in graph.parents(id)):
            return None
        first, *others = graph.parents(id)
        for other in others:
            around[first].append(other)
            around[other].append(first)
    above = rooted(reversed(around), around.__getitem__)
    if above is None:
        return None
    rank = {id: index for index, id in enumerate(reversed(above))}
    return list(rank), [None if above[id] == id else rank[above[id]] for id in rank]
