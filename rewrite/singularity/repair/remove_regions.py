"""Taking outer regions out of a factorless graph, and giving what they held a place that does no harm."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import fresh_id, ordered, ordered_sets
from rewrite.graph.balance import balanced
from rewrite.graph.region import Clique, Region
from rewrite.graph.region_graph import RegionGraph, unchecked


def without(graph: RegionGraph, removed: Collection[str]) -> RegionGraph:
    """The graph without some regions, and without those of three or more variables that lose all parents.

    It may have no regions at all, and it has no numbers of states.
    """
    gone = set(removed)
    for id in graph.top_down:
        parents = graph.parents(id)
        if parents and len(graph[id].variables) > 2 and gone.issuperset(parents):
            gone.add(id)
    regions = [region for region in graph if region.id not in gone]
    links = [(parent, child) for parent, child in graph.links if parent not in gone and child not in gone]
    if not regions:
        return unchecked((), ())
    try:
        return RegionGraph(regions, links)
    except InvalidGraphError:
        return balanced(regions, links)


def held_by_at_most(count: int, sets: Iterable[Clique], scopes: Iterable[Clique]) -> list[Clique]:
    """Those of `scopes`, none of them empty, that lie inside at most `count` of `sets`."""
    holders: dict[str, list[Clique]] = {}
    for members in sets:
        for variable in members:
            holders.setdefault(variable, []).append(members)

    def candidates(scope: Clique) -> list[Clique]:
        return min([holders.get(variable, []) for variable in scope], key=len)

    return [scope for scope in scopes if sum(map(scope.issubset, candidates(scope))) <= count]


def attached(graph: RegionGraph, scopes: Sequence[Clique]) -> RegionGraph:
    """The graph with an outer region for each of `scopes`.

    Each meets the rest through disjoint new children, as large as possible, that have one other parent.
    No counting number changes, and Shrink, Split, Merge and Drop remove it again, so a non-singular
    graph stays so.
    """
    regions, links, ids = list(graph), list(graph.links), set(graph.regions)
    places: dict[str, list[tuple[str, Clique]]] = {}

    def offer(region: Region) -> None:
        for clique in ordered_sets(region.cliques):
            place = region.id, frozenset(clique)
            for variable in clique:
                places.setdefault(variable, []).append(place)

    def add(variables: Clique) -> Region:
        regions.append(Region(fresh_id(variables, ids, len(ids)), [variables]))
        ids.add(regions[-1].id)
        return regions[-1]

    for id in graph.outer:
        offer(graph[id])
    for scope in scopes:
        top = add(scope)
        loose = scope.intersection(filter(places.__contains__, scope))
        while loose:
            overlaps = [
                (id, clique & loose) for variable in ordered(loose) for id, clique in places[variable]
            ]
            other, overlap = max(overlaps, key=lambda place: len(place[1]))
            child = add(overlap)
            links += [(top.id, child.id), (other, child.id)]
            loose -= overlap
        offer(top)
    return unchecked(regions, links)
