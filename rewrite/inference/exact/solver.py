"""Exact inference on a region graph that is a junction tree."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from rewrite.algorithms.forests import rooted
from rewrite.core import limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError
from rewrite.graph.model import Model, observed
from rewrite.graph.observations import Case
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.junction import Tree, arranged
from rewrite.inference.exact.sum_product import SumProduct
from rewrite.inference.general.plan import too_large
from rewrite.inference.problem import Problem, Term, factor_homes, problem_of
from rewrite.inference.solution import Progress as Progress, Solution, all_marginals

# The pace is trusted once this share of the time has gone.
_TRIAL = 0.2
# A table with fewer entries takes its time in bookkeeping, which says nothing of the pace.
_SIZEABLE = 2**16


class ExactBeliefs:
    """Every belief of an exact graph is a marginal of the model, with the further evidence of `case`.

    `narrower` are terms that give the same distribution as its factors, if only they can be summed.
    """

    def __init__(self, problem: Problem, case: Case | None = None, narrower: Sequence[Term] = ()) -> None:
        self._base, self._case, self.narrower = problem, case, narrower

    @cached_property
    def problem(self) -> Problem:
        """The model with all its evidence, formed only if it is asked for."""
        return problem_of(observed(self._base.model, self._case)) if self._case else self._base

    def terms(self, region: str = "") -> Sequence[Term]:
        """The whole distribution, whatever the region."""
        return self.narrower or self.problem.terms()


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
    ids, tree, terms = laid_out(problem, graph)
    sums = SumProduct(problem, tree, terms)
    largest = max(sums.entries)
    if max_states is not None and largest > max_states:
        raise too_large(ids[sums.entries.index(largest)], largest, max_states)
    paced(sums, sum(sums.entries) * (1 if sums.keeps_tables else sums.passes), budget or Budget(), progress)
    ln_z = sums.collect()
    marginals, extra = all_marginals(problem, sums.marginals())
    return Solution(marginals, ln_z + extra, True, 0.0, 1, largest, graph, ExactBeliefs(problem))


def without_graph(problem: Problem) -> Solution:
    """The solution of a model that has no free variable."""
    return Solution(*all_marginals(problem, {}), True, 0.0, 0, 1, None, ExactBeliefs(problem))


def paced(sums: SumProduct, total: int, budget: Budget, progress: Progress | None) -> None:
    """Hold `sums`, which will form `total` entries, to the limit on memory and to `budget`."""
    # The limit is meant for message passing, which keeps about four numbers for each entry.
    largest = max(sums.entries)
    needed = (largest + sums.stored + 3) // 4
    what = f"the junction tree has a table of {largest:,} entries, and needs the room of {needed:,}"
    limits.require("table_entries", needed, what)
    done, watch = 0, budget.part()

    def tick(entries: int) -> None:
        nonlocal done
        # Giving up early leaves time for an approximation. At first only the next table must fit.
        spent, left = watch.elapsed, watch.left
        ahead = (
            total - done if spent > _TRIAL * (spent + left) else entries * (8 * done > entries > _SIZEABLE)
        )
        if not left or spent * ahead > left * max(done, 1):
            raise OutOfBudget("time")
        if progress:
            progress(done, total, "table entries")
        done += entries

    sums.tick = tick


def laid_out(problem: Problem, graph: RegionGraph) -> tuple[list[str], Tree, list[list[Term]]]:
    """The outer regions of a junction tree in the order of its nodes, that tree, and each node's factors."""
    homes, shape = factor_homes(problem, graph), as_tree(graph)
    if shape is None:
        raise InputError("the graph is not a junction tree. Use the method junction-tree.")
    ids, parents = shape
    # Tagging each clique with its position shows where `arranged` puts it.
    places, above = arranged([(index,) for index in range(len(ids))], parents)
    ids = [ids[index] for (index,) in places]
    held, regions = {id: list[Term]() for id in ids}, list(graph.regions)
    for factor, home in enumerate(homes.tolist()):
        if home >= 0:
            held[regions[home]].append(problem.term(factor))
    return ids, Tree([problem.scope(graph[id].variables) for id in ids], above), list(held.values())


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
