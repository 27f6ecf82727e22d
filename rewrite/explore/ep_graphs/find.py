"""The other direction of Figure 1: an EP-graph for a given region graph."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.names import braces, ordered_sets
from rewrite.equivalence.common_reduction import SPLITTING
from rewrite.equivalence.equiv import SECONDS
from rewrite.explore.ep_graphs.candidates import Candidate, Groupings, is_decomposable
from rewrite.explore.ep_graphs.remaining import Remaining
from rewrite.explore.ep_graphs.trials import Trials
from rewrite.formats.proof import Proof
from rewrite.graph.factors import with_drawn_factors
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.runner import Runner
from rewrite.singularity.check import check

# A witness ends the search at once, but most of the time belongs to the candidates.
_CHECK_SHARE, _CHECK_SECONDS = 0.25, 10


@dataclass(frozen=True, repr=False)
class EPSearch:
    """The `verdict` on whether an EP-graph is equivalent to a graph, after so many `candidates`.

    "found" has the EP-`graph` and the `proof` of equivalence. "none" holds for all EP-graphs: the graph
    is singular, as its `proof` shows, or each one was told apart from it. "unknown" says no more than that
    none was found.

    `reasons` are given once all EP-graphs are told apart from the graph, or all with a decomposable base.
    Each proves one to be different, and holds for all that are like it in what its weak factors can reach.
    """

    verdict: Literal["found", "none", "unknown"]
    reason: str
    candidates: int
    assumed: tuple[str, ...] = ()
    graph: RegionGraph | None = None
    proof: Proof | None = None
    reasons: tuple[Proof, ...] = ()

    @property
    def exhaustive(self) -> bool:
        """Whether the question is settled."""
        return self.verdict != "unknown"

    def __str__(self) -> str:
        return "\n  ".join([self.verdict, self.reason, *(f"Assumed: {line}" for line in self.assumed)])

    def __repr__(self) -> str:
        return f"<EPSearch: {self.verdict}>"


def find_ep_graph(graph: RegionGraph, *, seconds: float | None = SECONDS) -> EPSearch:
    """Look for an EP-graph with the fixed points of `graph`. Time allowing, all are considered.

    A graph that names no factors gets one on each clique of each outer region.

    >>> import rewrite
    >>> found = find_ep_graph(rewrite.from_clusters(["abc", "abd", "acd"]))
    >>> print(found.graph["base"])
    base: {a, b} {a, c} {a, d}
    """
    budget = Budget(seconds)
    verdict = check(graph, seconds=budget.part(_CHECK_SHARE, seconds=_CHECK_SECONDS).left)
    if verdict.evidence == "witness":
        reason = "The graph is singular, and no EP-graph is (Theorem 5)."
        return EPSearch("none", reason, 0, proof=verdict.proof)
    assumed = () if graph.factors else ("No factors are named, so each clique of an outer region has one.",)
    graph = graph if graph.factors else with_drawn_factors(graph)
    trials, found, settled, why = Trials(graph, budget), None, "", ""
    try:
        found = next(filter(None, map(trials.guess, _guesses(graph, budget))), None)
        if found is None:
            with Remaining(graph.variables, graph.factors, budget) as remaining:
                found = trials.sweep(remaining, decomposable=True)
                if found is None and not trials.has_doubt:
                    settled = " Each EP-graph with a decomposable base differs from it."
                found = found or trials.sweep(remaining, decomposable=False)
        if trials.has_doubt:
            why = "They stand for all EP-graphs, but not all could be told apart from it."
    except OutOfBudget:
        why = "The time ran out."
    tried, reasons = len(trials.tried), tuple(trials.reasons)
    if found:
        reason = f"An EP-graph with this base is equivalent to the graph: {_base(found.graph)}.{settled}"
        return EPSearch("found", reason, tried, assumed, *found, reasons)
    if why:
        reason = f"None of {tried:,} candidates was shown to be equivalent to the graph.{settled} {why}"
        return EPSearch("unknown", reason, tried, assumed, reasons=reasons)
    reason = f"Each EP-graph differs from the graph, for one of {len(reasons):,} reasons that replay."
    return EPSearch("none", reason, tried, assumed, reasons=reasons)


def _guesses(graph: RegionGraph, budget: Budget) -> Iterator[Candidate]:
    # This one finds an EP-graph to be itself.
    plainest = Groupings(graph, budget.check).plainest()
    if len(graph.inner) == 1 or is_decomposable(plainest.base):
        yield plainest
    run = Runner(graph, budget)
    run.saturate(SPLITTING)
    yield from Groupings(run.graph.graph(), budget.check)


def _base(graph: RegionGraph, most: int = 24) -> str:
    words = list(map(braces, ordered_sets(graph["base"].cliques)))
    return " ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")
