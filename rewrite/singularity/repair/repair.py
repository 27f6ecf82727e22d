"""Making a singular graph non-singular, by removing or splitting few outer regions.

What a removed region alone held goes into parts. A part becomes an ordinary cluster where that leaves the
graph non-singular. Otherwise it meets the rest only through disjoint children, which cannot make a graph
singular, so no regions ever have to merge into a larger table.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from rewrite.algorithms.sets import components, maximal
from rewrite.core.memory import collector_paused
from rewrite.core.names import braces, listed, ordered, ordered_sets
from rewrite.formats.proof import Proof
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.factors import homes
from rewrite.graph.region import Clique, trusted_region
from rewrite.graph.region_graph import RegionGraph, require_graph, unchecked, uniform
from rewrite.singularity.check import VerdictSearch, check
from rewrite.singularity.closedness import clusters_of
from rewrite.singularity.peeling import loops_of
from rewrite.singularity.repair.choose_regions import Shape, admitted, to_remove
from rewrite.singularity.repair.remove_regions import attached, held_by_at_most, without
from rewrite.singularity.result import Check

# In a general graph of up to this many outer regions, each removal is tried before one is chosen.
_TRIED = 24


@dataclass(frozen=True)
class Change:
    """The outer `region` on `variables` is gone, and `parts` are the new outer regions within it.

    It was "removed" if there are none, "split" if they are smaller, and "loosened" if one has all its
    variables but fewer overlaps. `moved` gives the new home of each of its factors.
    """

    action: Literal["removed", "split", "loosened"]
    region: str
    variables: tuple[str, ...]
    parts: tuple[tuple[str, ...], ...]
    moved: Mapping[str, str]

    def __str__(self) -> str:
        text = f"{self.action} {listed([self.region])} {braces(self.variables)}"
        if self.action == "split":
            text += f", keeping {', '.join(map(braces, self.parts))}"
        elif self.action == "loosened":
            text += ": it now shares less with its neighbours"
        for name, home in self.moved.items():
            if home != self.region:
                text += f"; factor {listed([name])} moved to {listed([home])}"
        return text


@dataclass(frozen=True, repr=False, eq=False)
class Repair:
    """A non-singular `graph`, the `changes` that made it, and the `proof` that it is non-singular.

    `kept` is the number of outer regions that are as they were.
    """

    graph: RegionGraph
    changes: tuple[Change, ...]
    kept: int
    proof: Proof

    def __repr__(self) -> str:
        return f"<Repair: {self.kept:,} of {self.kept + len(self.changes):,} outer regions kept>"


def repair(graph: RegionGraph) -> Repair:
    """Make `graph` non-singular by changing few outer regions. Every variable and factor keeps a home.

    A graph that is non-singular already comes back as it is.

    >>> import itertools, rewrite
    >>> result = repair(rewrite.from_clusters(itertools.combinations("ABCDEFG", 3)))
    >>> result.kept, rewrite.check(result.graph).verdict
    (15, 'non-singular')
    """
    require_graph(graph, "repair")
    with collector_paused():
        before = _decided(graph)
        if before.verdict == "non-singular":
            return Repair(graph, (), len(graph.outer), before.proof)
        plan = _Plan(graph)
        removed = plan.by_erasure()
        result, changes = plan.carry_out(removed)
        after = _decided(result)
        if after.verdict != "non-singular":
            result, changes = plan.carry_out(plan.by_trial(removed))
            after = _decided(result)
        return Repair(result, changes, len(graph.outer) - len(changes), after.proof)


def _decided(graph: RegionGraph) -> Check:
    """The verdict, without the search for a witness where a fast path settles it."""
    quick = check(graph, seconds=0)
    return check(graph) if quick.verdict == "unknown" else quick


class _Plan:
    """The choice of regions to remove from one graph, and what that choice leads to."""

    def __init__(self, graph: RegionGraph) -> None:
        self.graph, self.bare = graph, uniform(graph)
        self.has_factors = self.bare is not graph
        # A region costs as many factors as would have to go into a region that shares less.
        outer = [graph[id].variables for id in graph.outer]
        large = {scope for scope in graph.factors.values() if len(scope) > 2}
        pinned = set(held_by_at_most(1, outer, large))
        self.costs = {id: sum(scope in pinned for _, scope in graph[id].factors) for id in graph.outer}

    def by_erasure(self) -> set[str]:
        """The regions to remove from clusters or a loop-graph. For a large general graph, a first guess."""
        graph = self.bare
        number = {name: i for i, name in enumerate(graph.variables) if graph.states.get(name, 2) > 1}

        def numbered(variables: Iterable[str]) -> tuple[int, ...]:
            return tuple(sorted(number[name] for name in variables if name in number))

        shapes: dict[str, Shape]
        if not isinstance(self.graph, ClusterGraph) and (loops := loops_of(graph)) is not None:
            apexes = enumerate(loops.items(), len(graph.variables))
            shapes = {
                id: [(*numbered(graph[e].variables), apex) for e in edges] for apex, (id, edges) in apexes
            }
        elif isinstance(self.graph, ClusterGraph) or len(graph.outer) > _TRIED or clusters_of(graph):
            shapes = {id: [numbered(graph[id].variables)] for id in graph.outer}
        else:
            return set()
        ids = list(shapes)
        return {ids[index] for index in to_remove(list(shapes.values()), [self.costs[id] for id in ids])}

    def by_trial(self, start: Collection[str]) -> set[str]:
        """More regions to remove, in any graph: each time those that leave the smallest core."""
        removed = list(ordered(start))
        rounds = 0
        while (core := self._core(removed)) is not None:
            rest = without(self.bare, removed)
            stuck = set(core.variables)
            options = [id for id in rest.outer if len(rest[id].variables & stuck) > 1]
            # Parts that share no variable are independent, so one at a time is enough.
            if 0 < len(parts := components(sorted(rest[id].variables) for id in options)) <= _TRIED:
                options = [id for id in options if rest[id].variables <= parts[0]]
            options.sort(key=lambda id: (self.costs.get(id, 0), -len(rest[id].variables & stuck)))
            if not options:
                return set(self.bare.regions)
            if len(options) <= _TRIED:
                removed.append(min(options, key=lambda id: len(self._core([*removed, id]) or ())))
            else:
                rounds += 1
                removed += options[:: -(-len(options) // 2 ** (rounds // 2))]
        for id in removed[::-1][:_TRIED]:
            others = [other for other in removed if other != id]
            if self._core(others) is None:
                removed = others
        return set(removed)

    def _core(self, removed: Collection[str]) -> RegionGraph | None:
        graph = uniform(self.carry_out(set(removed))[0])
        return VerdictSearch(graph, None).reduce(graph, ()).core

    def carry_out(self, removed: set[str]) -> tuple[RegionGraph, tuple[Change, ...]]:
        """The graph without `removed`, with a home for all that they held, and the list of changes."""
        graph = self.graph
        gone = [id for id in graph.outer if id in removed]
        kept = [id for id in graph.outer if id not in removed]
        needed = [frozenset(scope) for scope in ordered_sets(self._needed(gone))]
        if isinstance(graph, ClusterGraph):
            clusters = [graph[id].variables for id in kept]
            homeless = maximal(held_by_at_most(0, clusters, needed))
            clusters += admitted(clusters, homeless)
            rest: RegionGraph = ClusterGraph(clusters, (), None)
            same = dict(zip(kept, rest.outer, strict=False))
        else:
            rest = without(self.bare, removed)
            same = {id: id for id in kept}
        if homeless := maximal(held_by_at_most(0, (rest[id].variables for id in rest.outer), needed)):
            rest = attached(rest, homeless)

        outer = [rest[id].variables for id in rest.outer]
        orphans = {name: scope for id in gone for name, scope in sorted(graph[id].factors)}
        held = dict(zip(rest.outer, homes(outer, orphans), strict=True))
        home = {factor.name: id for id, factors in held.items() for factor in factors}
        for old, new in same.items():
            held[new] |= graph[old].factors
        if isinstance(rest, ClusterGraph):
            result: RegionGraph = ClusterGraph(outer, list(held.values()), graph.states)
        else:
            regions = (
                trusted_region(r.id, r.cliques, held.get(r.id, frozenset()), r.variables) for r in rest
            )
            result = unchecked(regions, rest.links, graph.states)
        old_ids = set(same.values())
        return result, self._changes(
            gone, [rest[id].variables for id in rest.outer if id not in old_ids], home
        )

    def _needed(self, gone: list[str]) -> set[Clique]:
        """What must still lie in an outer region: the variables, and the factors.

        A graph that names no factors may yet be used with a model, so it keeps its edges: the pairs
        that were a clique, or that two regions shared.
        """
        needed: set[Clique] = set()
        for id in gone:
            region = self.graph[id]
            needed.update(frozenset([variable]) for variable in region.variables)
            needed.update(scope for _, scope in region.factors if scope)
            if not self.has_factors:
                needed.update(clique for clique in region.cliques if len(clique) == 2)
                for clique in (c for child in self.graph.children(id) for c in self.graph[child].cliques):
                    needed.update(map(frozenset, combinations(clique, 2)))
        return needed

    def _changes(self, gone: list[str], new: list[Clique], home: Mapping[str, str]) -> tuple[Change, ...]:
        starting: dict[str, list[Clique]] = {}
        for part in new:
            starting.setdefault(min(part), []).append(part)
        changes = []
        for id in gone:
            region = self.graph[id]
            parts = {
                p
                for variable in region.variables
                for p in starting.get(variable, ())
                if p <= region.variables
            }
            changes.append(
                Change(
                    "loosened" if region.variables in parts else "split" if parts else "removed",
                    id,
                    tuple(ordered(region.variables)),
                    tuple(map(tuple, ordered_sets(parts))),
                    {name: home[name] for name in ordered(factor.name for factor in region.factors)},
                )
            )
        return tuple(changes)
