"""Reading an srg/1 object, and checking that it is a valid region graph (section 3 of the paper)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from rewrite.checker import fields
from rewrite.checker.fields import Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph


def read_graph(value: Any, work: Work, what: str = '"graph"') -> PlainGraph:
    """The graph that an srg/1 object describes. An invalid one is refused."""
    data = fields.record(value, what, ("format", "regions"), ("links", "factors", "states"))
    if data["format"] != "srg/1":
        raise fields.malformed(f"the format of {what}", '"srg/1"', data["format"])
    declared = fields.mapping(data.get("factors", {}), '"factors"')
    scopes = {factor: fields.names(scope, "a factor's scope") for factor, scope in declared.items()}
    graph = PlainGraph(scopes, fields.states(data.get("states", {})), work)
    links = fields.links(data.get("links", []), '"links"')
    work.allow(len(links) + sum(map(len, scopes.values())))
    try:
        regions = fields.items(data["regions"], '"regions"')
        ids = {put_region(graph, entry) for entry in regions}
        require(ids, "it has no regions")
        require(len(ids) == len(regions), "two regions have the same id")
        add_links(graph, links)
        recount(graph, ids)
        validate(graph, ids)
        homes = Counter(factor for factors in graph.factors.values() for factor in factors)
        if wrong := [factor for factor in scopes if homes[factor] != 1]:
            raise Refused(f"factor {shown(wrong[0])} is in {homes[wrong[0]]} regions, not in one")
        require(graph.states.keys() <= graph.all_variables(), "it gives states to a variable of no region")
    except Refused as error:
        raise Refused(f"{what} is not a valid region graph: {error}") from None
    return graph


def put_region(graph: PlainGraph, value: Any) -> str:
    """Add or replace the region of one srg/1 entry, and return its id."""
    entry = fields.record(value, "a region", ("id", "cliques"), ("factors",))
    id = fields.name(entry["id"], "a region's id")
    cliques = [fields.names(clique, "a clique") for clique in fields.items(entry["cliques"], '"cliques"')]
    factors = fields.names(entry.get("factors", []), "a region's factors")
    if not graph.scopes.keys() >= factors:
        raise Refused(f"region {shown(id)} holds a factor that has no scope")
    graph.work.allow(1 + sum(map(len, cliques)))
    graph.put(id, cliques, factors)
    return id


def add_links(graph: PlainGraph, links: Iterable[tuple[str, str]]) -> None:
    """Add links between regions that exist."""
    for parent, child in links:
        if parent not in graph.children or child not in graph.parents:
            raise Refused(f"the link {shown(parent)} -> {shown(child)} names an unknown region")
        graph.children[parent].add(child)
        graph.parents[child].add(parent)


def recount(graph: PlainGraph, ids: set[str]) -> None:
    """Work out the counting numbers of `ids`, which hold all their descendants, from the top down."""
    waiting = {id: len(graph.parents[id] & ids) for id in ids}
    order = [id for id in ids if not waiting[id]]
    for id in order:
        # A lone parent and its ancestors sum to one, by the parent's own equation 3.
        parents = len(graph.parents[id])
        graph.counts[id] = graph.equation_3(id) if parents > 1 else 1 - parents
        for child in graph.children[id]:
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    require(len(order) == len(ids), "the links form a cycle")


def validate(graph: PlainGraph, ids: Collection[str], variables: Collection[str] | None = None) -> None:
    """Check the regions `ids`, and `variables` (by default all of theirs), which no other region holds."""
    holders: dict[str, set[str]] = {}
    for id in sorted(ids):
        if not graph.variables[id]:
            raise Refused(f"region {shown(id)} has no variables")
        if graph.factors[id] and graph.parents[id]:
            raise Refused(f"the inner region {shown(id)} holds a factor")
        if wrong := [parent for parent in graph.parents[id] if not graph.subsumes(parent, id)]:
            raise Refused(f"hierarchy fails: {shown(min(wrong))} does not subsume its child {shown(id)}")
        for variable in graph.variables[id]:
            holders.setdefault(variable, set()).add(id)
    for variable in sorted(holders if variables is None else variables):
        if fault := imbalance(graph, holders.get(variable, set())):
            raise Refused(f"the regions that hold {shown(variable)} {fault}")


def imbalance(graph: PlainGraph, holders: set[str]) -> str | None:
    """How the regions that hold some variables fail balancedness or connectedness, if they do."""
    if (total := sum(map(graph.counts.__getitem__, holders))) != 1:
        return f"have counting numbers that sum to {total}, not 1"
    unseen = set(holders)
    reached = [unseen.pop()]
    for id in reached:
        if not unseen:
            break
        near = (graph.parents[id] & unseen) | (graph.children[id] & unseen)
        unseen -= near
        reached += near
    graph.work.spend(len(holders))
    return "are not connected" if unseen else None
