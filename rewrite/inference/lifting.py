"""Solving the reduction of an EP-graph as that EP-graph.

An inner region with n parents has a counting number near 1 - n. When a neighbour's update moves all those
parents and not the region itself, its own update takes that move n times over. Reduced tree EP has such
regions in long chains, with n up to the hundreds. Damping and the double loop then need steps of about 1/n,
and never arrive. In the EP-graph the base moves as a whole, and nothing is counted twice.

The EP-graph is only guessed here. It is used once `same_form` has shown that it has the same fixed points.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rewrite.algorithms.holders import Holders
from rewrite.algorithms.sets import components
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.core.names import natural, ordered_sets
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Problem, Term
from rewrite.inference.solution import Solution

# An inner region overshoots from this counting number down.
_HEAVY = -2


@dataclass(frozen=True, eq=False)
class Lifting:
    """An `ep_graph` with the fixed points of `graph`. A region's belief is in that of its host."""

    graph: RegionGraph
    ep_graph: RegionGraph
    hosts: Mapping[str, str]

    def lowered(self, solution: Solution) -> Solution:
        """A solution of the EP-graph as one of `graph`."""
        return replace(solution, graph=self.graph, _beliefs=_Beliefs(self, solution))


@dataclass(frozen=True, eq=False)
class _Beliefs:
    lifting: Lifting
    solution: Solution

    @property
    def problem(self) -> Problem:
        return self.solution._beliefs.problem

    def terms(self, region: str) -> Sequence[Term]:
        return self.solution._beliefs.terms(self.lifting.hosts.get(region, "base"))


def as_solved(solution: Solution) -> Solution:
    """`solution` on the graph that the messages were passed on."""
    return solution._beliefs.solution if isinstance(solution._beliefs, _Beliefs) else solution


def lifting_of(graph: RegionGraph, budget: Budget) -> Lifting | None:
    """The EP-graph for a graph whose updates would overshoot, if it has one that is found within `budget`.

    >>> import rewrite
    >>> chords = [(0, 5), (0, 6), (1, 6), (1, 7)]
    >>> path = [(i, i + 1) for i in range(7)]
    >>> reduced = rewrite.reduce(ep_graph(path, dict(enumerate(path + chords))), to="rg").result
    >>> len(lifting_of(reduced, Budget()).ep_graph.outer)
    4
    """
    if not _overshoots(graph):
        return None
    from rewrite.energy.compare import same_form

    with suppress(OutOfBudget, LimitError):
        inner = [graph[id].variables for id in sorted(graph.inner, key=lambda id: _rank(graph, id))]
        shared = _forest(inner, budget)
        # A clique that joins two parts of the base changes nothing if only one outer region crosses there.
        widest = max(map(len, shared))
        private = {c for id in graph.outer for c in graph[id].cliques if 1 < len(c) <= widest}
        whole = _forest([*shared, *map(frozenset, ordered_sets(private.difference(inner)))], budget)
        for base in (whole, shared) if whole != shared else (shared,):
            lifting = _on_base(graph, base)
            if lifting and same_form(graph, lifting.ep_graph, budget):
                return lifting
    return None


def _overshoots(graph: RegionGraph) -> bool:
    """Whether an outer region is above a chain of heavy ones. A star's all meet, and settle at once."""
    heavy = {id for id in graph.inner if graph.children(id) and graph.counting_number(id) <= _HEAVY}
    if len(heavy) < 2 or not graph.factors or not all(graph[id].is_complete for id in graph.inner):
        return False
    below = ([graph[child].variables for child in graph.children(id) if child in heavy] for id in graph.outer)
    return any(sets and not frozenset.intersection(*sets) for sets in below)


def _rank(graph: RegionGraph, id: str) -> tuple[int, int, bool]:
    """Cliques of the base come first. A region that only cuts an outer region in two comes last."""
    own, parents = graph[id].variables, [graph[parent].variables for parent in graph.parents(id)]
    is_cut = len(parents) == 2 and parents[0] & parents[1] == own
    return not graph.children(id), graph.counting_number(id), is_cut


def _forest(cliques: Iterable[Clique], budget: Budget) -> list[Clique]:
    """Each of `cliques` that leaves those before it decomposable, as in Kruskal's algorithm."""
    from networkx.utils import UnionFind

    joined: UnionFind[str] = UnionFind()
    kept: list[Clique] = []
    holders: dict[str, list[Clique]] = {}
    for clique in cliques:
        budget.check()
        parts: dict[str, set[str]] = {}
        for variable in clique.intersection(holders):
            parts.setdefault(joined[variable], set()).add(variable)
        if all(part != clique and any(map(part.issubset, holders[min(part)])) for part in parts.values()):
            kept.append(clique)
            joined.union(*clique)
            for variable in clique:
                holders.setdefault(variable, []).append(clique)
    return kept


def _on_base(graph: RegionGraph, base: list[Clique]) -> Lifting | None:
    """The guess for one base. Outer regions that share something beyond it were once one."""
    holders = Holders({clique: clique for clique in base})

    def is_beyond(variables: Clique) -> bool:
        return len(variables) > 1 and not holders(variables)

    cuts = {id: graph.parents(id) for id in graph.inner if is_beyond(graph[id].variables)}
    pieces = components([*([id] for id in graph.outer), *([id, *above] for id, above in cuts.items())])
    # Splitting makes a tree of pieces, so a ring of them comes from no EP-graph on this base.
    if sum(map(len, cuts.values())) != len(graph.outer) + len(cuts) - len(pieces):
        return None
    scopes, hosts = graph.factors, dict[str, str]()
    held = [
        [name for id in piece for name, scope in graph[id].factors if is_beyond(scope)] for piece in pieces
    ]
    # In the order of their factors the outer regions are swept as those of a built EP-graph are.
    order = sorted((i for i, names in enumerate(held) if names), key=lambda i: min(map(natural, held[i])))
    for turn, index in enumerate(order):
        hosts |= dict.fromkeys(pieces[index], f"outer{turn}")
    cliques = [*base, *([variable] for variable in graph.variables)]
    lifted = ep_graph(cliques, scopes, groups=[held[index] for index in order], states=graph.states)
    return Lifting(graph, lifted, hosts)
