"""Reading a graph, and checking that it is a valid region graph (section 3 of the paper)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from rewrite.checker import fields
from rewrite.checker.fields import Names, Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph


def read_graph(value: Any, work: Work, what: str = '"graph"') -> PlainGraph:
    """The graph that an srg/1 or srg/2 object describes. An invalid one is refused."""
    graph = read_unchecked(value, work, what)
    with _invalid(what):
        require(graph.cliques, "it has no regions")
        for id in graph.cliques:
            require_well_placed(graph, id)
        homes = Counter(factor for factors in graph.factors.values() for factor in factors)
        if wrong := [factor for factor in graph.scopes if homes[factor] != 1]:
            raise Refused(f"factor {shown(wrong[0])} is in {homes[wrong[0]]} regions, not in one")
        _count_and_balance(graph)
        require(graph.states.keys() <= graph.all_variables(), "it gives states to a variable of no region")
    return graph


def read_unchecked(value: Any, work: Work, what: str) -> PlainGraph:
    """The regions and links alone, which is enough to compare a graph with a valid one."""
    data = fields.record(value, what, ("format", "regions"), ("links", "factors", "states"))
    if data["format"] not in ("srg/1", "srg/2"):
        raise fields.malformed(f"the format of {what}", '"srg/1" or "srg/2"', data["format"])
    declared = fields.mapping(data.get("factors", {}), '"factors"')
    scopes = {factor: fields.names(scope, "a factor's scope") for factor, scope in declared.items()}
    graph = PlainGraph(scopes, fields.states(data.get("states", {})), work)
    links = fields.links(data.get("links", []), '"links"')
    work.allow(len(links) + sum(map(len, scopes.values())))
    with _invalid(what):
        regions = fields.items(data["regions"], '"regions"')
        based = [e for e in regions if data["format"] == "srg/2" and "base" in fields.mapping(e, "a region")]
        for entry in regions:
            if not based or "base" not in entry:
                graph.put(*read_region(graph, entry))
        _put_based(graph, based)
        require(len(graph.cliques) == len(regions), "two regions have the same id")
        add_links(graph, links)
    return graph


@contextmanager
def _invalid(what: str) -> Iterator[None]:
    try:
        yield
    except Refused as error:
        raise Refused(f"{what} is not a valid region graph: {error}") from None


def read_region(graph: PlainGraph, value: Any, based: bool = False) -> tuple[str, list[Names], Names]:
    """The id, the cliques and the factors of one entry."""
    keys = (("id", "base"), ("cliques", "factors")) if based else (("id", "cliques"), ("factors",))
    entry = fields.record(value, "a region", *keys)
    id = fields.name(entry["id"], "a region's id")
    cliques = [fields.names(one, "a clique") for one in fields.items(entry.get("cliques", []), '"cliques"')]
    factors = fields.names(entry["factors"], "a region's factors") if "factors" in entry else frozenset()
    if factors and not graph.scopes.keys() >= factors:
        raise Refused(f"region {shown(id)} holds a factor that has no scope")
    graph.work.allow(1 + sum(map(len, cliques)))
    return id, cliques, factors


def _put_based(graph: PlainGraph, entries: list[Any]) -> None:
    """Add the regions that have the cliques of a "base". They share its sets, unless they add to them."""
    bases = {fields.name(entry["base"], '"base"') for entry in entries}
    require(bases <= graph.cliques.keys(), "the base of a region is no region, or has a base itself")
    variables = {
        id: frozenset().union(*graph.cliques[id]) if graph.factors[id] else graph.variables[id]
        for id in bases
    }
    for entry in entries:
        base = str(entry["base"])
        id, cliques, factors = read_region(graph, entry, based=True)
        if cliques:
            graph.put(id, [*graph.cliques[base], *cliques], factors)
        else:
            graph.share(id, graph.cliques[base], variables[base], factors)


def add_links(graph: PlainGraph, links: Iterable[tuple[str, str]]) -> None:
    """Add links between regions that exist."""
    for parent, child in links:
        if parent not in graph.children or child not in graph.parents:
            raise Refused(f"the link {shown(parent)} -> {shown(child)} names an unknown region")
        graph.children[parent].add(child)
        graph.parents[child].add(parent)


def require_well_placed(graph: PlainGraph, id: str, parents: Iterable[str] | None = None) -> None:
    """Check what a region holds, and hierarchy under `parents`, which by default are all its parents."""
    if not graph.variables[id]:
        raise Refused(f"region {shown(id)} has no variables")
    if graph.factors[id] and graph.parents[id]:
        raise Refused(f"the inner region {shown(id)} holds a factor")
    parents = graph.parents[id] if parents is None else parents
    if wrong := [parent for parent in parents if not graph.subsumes(parent, id)]:
        raise Refused(f"hierarchy fails: {shown(min(wrong))} does not subsume its child {shown(id)}")


def top_down(graph: PlainGraph, ids: Collection[str]) -> list[str]:
    """`ids`, which hold all their descendants, with each parent before its children."""
    waiting = dict(Counter(chain.from_iterable(map(graph.children.__getitem__, ids))))
    order = [id for id in ids if id not in waiting]
    for id in order:
        for child in graph.children[id]:
            waiting[child] = left = waiting[child] - 1
            if not left:
                order.append(child)
    require(len(order) == len(ids), "the links form a cycle")
    return order


def recount(graph: PlainGraph, order: Iterable[str]) -> None:
    """Work out the counting numbers of some regions, given `top_down`."""
    for id in order:
        # A lone parent and its ancestors sum to one, by its own equation 3. So does each outer parent.
        parents = graph.parents[id]
        is_plain = len(parents) < 2 or not any(map(graph.parents.__getitem__, parents))
        graph.counts[id] = 1 - len(parents) if is_plain else graph.equation_3(id)


def _count_and_balance(graph: PlainGraph) -> None:
    """Work out the counting numbers, and check balancedness and connectedness.

    An outer region on the variables of its only child takes one from that child's counting number and
    changes nothing else. It is set aside meanwhile, or an EP-graph would cost its regions times its base.
    """
    aside = {
        id: child
        for id, children in graph.children.items()
        if len(children) == 1 and not graph.parents[id]
        for child in children
        if len(graph.variables[id]) == len(graph.variables[child])
    }
    for id, child in aside.items():
        graph.unlink(id, child)
    holders: dict[str, set[str]] = defaultdict(set)
    recount(graph, others := top_down(graph, [id for id in graph.cliques if id not in aside]))
    for id in others:
        for variable in graph.variables[id]:
            holders[variable].add(id)
    for variable in sorted(holders):
        if fault := imbalance(graph, holders[variable]):
            raise Refused(f"the regions that hold {shown(variable)} {fault}")
    for id, child in aside.items():
        graph.link([id], [child])
        graph.counts[id] = 1
        graph.counts[child] -= 1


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
