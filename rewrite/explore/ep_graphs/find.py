"""The other direction of Figure 1: an EP-graph for a given region graph."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.names import braces, ordered, ordered_sets
from rewrite.energy.cells import Cells
from rewrite.energy.response import Term, leading_mean
from rewrite.equivalence.common_reduction import SPLITTING
from rewrite.equivalence.equiv import SECONDS, equiv
from rewrite.explore.ep_graphs.candidates import Candidate, Groupings, every_candidate, is_decomposable
from rewrite.formats.proof import Proof
from rewrite.graph.factors import with_drawn_factors
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.runner import Runner
from rewrite.singularity.check import check

# Five variables have 6,894 bases, and six have nearly eight million.
EVERY_BASE = 5
# A witness ends the search at once, but most of the time belongs to the candidates.
_CHECK_SHARE, _CHECK_SECONDS = 0.25, 10


@dataclass(frozen=True, repr=False)
class EPSearch:
    """The `verdict` on whether an EP-graph is equivalent to a graph, after so many `candidates`.

    "found" has the EP-`graph` and the `proof` of equivalence. "none" holds for all EP-graphs: the graph
    is singular, as its `proof` shows, or each one was told apart from it. "unknown" says no more than that
    none was found.
    """

    verdict: Literal["found", "none", "unknown"]
    reason: str
    candidates: int
    assumed: tuple[str, ...] = ()
    graph: RegionGraph | None = None
    proof: Proof | None = None

    @property
    def exhaustive(self) -> bool:
        """Whether the question is settled."""
        return self.verdict != "unknown"

    def __str__(self) -> str:
        return "\n  ".join([self.verdict, self.reason, *(f"Assumed: {line}" for line in self.assumed)])

    def __repr__(self) -> str:
        return f"<EPSearch: {self.verdict}>"


def find_ep_graph(graph: RegionGraph, *, seconds: float | None = SECONDS) -> EPSearch:
    """Look for an EP-graph with the fixed points of `graph`. On up to five variables, all are considered.

    A graph that names no factors gets one on each clique of each outer region.

    >>> import rewrite
    >>> found = find_ep_graph(rewrite.from_clusters(["abc", "abd", "acd"]))
    >>> print(found.graph["base"])
    base: {a, b} {a, c} {a, d}
    """
    assumed = () if graph.factors else ("No factors are named, so each clique of an outer region has one.",)
    budget = Budget(seconds)
    search = _Trials(graph if graph.factors else with_drawn_factors(graph), budget)
    verdict = check(graph, seconds=budget.part(_CHECK_SHARE, seconds=_CHECK_SECONDS).left)
    if verdict.evidence == "witness":
        reason = "The graph is singular, and no EP-graph is (Theorem 5)."
        return EPSearch("none", reason, 0, proof=verdict.proof)
    try:
        for candidate in search.candidates():
            if found := search.judge(candidate):
                reason = f"An EP-graph with this base is equivalent to the graph: {_base(found[0])}."
                return EPSearch("found", reason, len(search.seen), assumed, *found)
        why = f"Every base is tried only on up to {EVERY_BASE} variables."
        if len(graph.variables) <= EVERY_BASE:
            why = f"They stand for all EP-graphs, but {search.undecided:,} could not be told apart from it."
            if not search.undecided:
                reason = f"The {len(search.seen):,} candidates stand for all EP-graphs, and each differs."
                return EPSearch("none", reason, len(search.seen), assumed)
    except OutOfBudget:
        why = "The time ran out."
    reason = f"None of {len(search.seen):,} candidates was shown to be equivalent to the graph. {why}"
    return EPSearch("unknown", reason, len(search.seen), assumed)


def _base(graph: RegionGraph, most: int = 24) -> str:
    words = list(map(braces, ordered_sets(graph["base"].cliques)))
    return " ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


class _Trials:
    def __init__(self, graph: RegionGraph, budget: Budget) -> None:
        self._graph, self._budget, self.tick = graph, budget, budget.check
        self._scopes = graph.factors
        self._states = {variable: graph.states.get(variable, 2) for variable in graph.variables}
        # Terms, an observed factor, and the graph's mean. What told one candidate apart tells most.
        self._probes: list[tuple[list[Term], str, str | None]] = []
        self.seen: set[Candidate] = set()
        self.undecided = 0

    def candidates(self) -> Iterator[Candidate]:
        # This one finds an EP-graph to be itself.
        plainest = Groupings(self._graph, self.tick).plainest()
        if len(self._graph.inner) == 1 or is_decomposable(plainest.base):
            yield plainest
        run = Runner(self._graph, self._budget)
        run.saturate(SPLITTING)
        yield from Groupings(run.graph.graph(), self.tick)
        if len(self._states) <= EVERY_BASE:
            yield from every_candidate(self._graph, self.tick)

    def judge(self, candidate: Candidate) -> tuple[RegionGraph, Proof] | None:
        """The candidate's EP-graph and the proof, if it is equivalent to the graph."""
        self.tick()
        if candidate in self.seen:
            return None
        self.seen.add(candidate)
        groups = map(ordered, ordered_sets(candidate.groups))
        ep = ep_graph(ordered_sets(candidate.base), self._scopes, groups=groups, states=self._states)
        if self._probes and self._is_told_apart(ep):
            return None
        result = equiv(ep, self._graph, seconds=self._budget.left)
        if result.proof is None:
            self.undecided += 1
        elif result.verdict == "equivalent":
            return ep, result.proof
        elif (reason := result.proof.data["reason"])["kind"] == "response":
            terms = [Term(term["factor"], frozenset(term["variables"])) for term in reason["terms"]]
            self._probes.insert(0, (terms, reason["observed"]["factor"], reason["means"][1]))
        return None

    def _is_told_apart(self, ep: RegionGraph) -> bool:
        """Whether an earlier probe does it. No EP-graph is degenerate: each of its groups weighs one."""
        cells = Cells(ep, self._budget)
        for index, (terms, factor, mean) in enumerate(self._probes):
            if len(terms) <= 8 and leading_mean(cells, terms, factor) != mean:
                self._probes.insert(0, self._probes.pop(index))
                return True
        return False
