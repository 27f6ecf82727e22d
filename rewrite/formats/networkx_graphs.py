"""Region graphs, and the structure of a model, to and from NetworkX."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any

from rewrite.core.errors import InputError
from rewrite.core.names import ordered, ordered_sets, quoted
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph

if TYPE_CHECKING:
    import networkx as nx

    from rewrite.graph.model import Model


def to_networkx(thing: RegionGraph | Model, *, structure: bool = False) -> nx.Graph[str]:
    """A region graph as a `DiGraph` of its regions, with links from parent to child.

    A node has `variables`, `cliques`, `factors` and `counting_number`. For a model, or with
    `structure`, the result is the `Graph` that joins the variables of each clique and factor.

    >>> from rewrite import from_clusters
    >>> graph = from_clusters(["AB", "BC"])
    >>> to_networkx(graph).nodes["B"]["counting_number"], list(to_networkx(graph, structure=True).edges)
    (-1, [('A', 'B'), ('B', 'C')])
    """
    import networkx as nx

    if not isinstance(thing, RegionGraph):
        return _structure(thing.states, (scope for scope, _ in thing.potentials))
    if structure:
        cliques = {clique for id in thing.outer for clique in thing[id].cliques}
        states = {variable: thing.states.get(variable, 2) for variable in thing.variables}
        return _structure(states, ordered_sets(cliques.union(thing.factors.values())))
    result: nx.DiGraph[str] = nx.DiGraph(states=dict(thing.states))
    for region in thing:
        scopes = dict(region.factors)
        result.add_node(
            region.id,
            variables=ordered(region.variables),
            cliques=ordered_sets(region.cliques),
            factors={name: ordered(scopes[name]) for name in ordered(scopes)},
            counting_number=thing.counting_number(region.id),
        )
    result.add_edges_from(thing.links)
    return result


def regions_from_networkx(graph: nx.Graph[Any]) -> RegionGraph:
    """The region graph that a `DiGraph` of regions describes."""
    names = distinct_names(graph, "nodes")
    regions = [_region(names[node], data) for node, data in graph.nodes(data=True)]
    return RegionGraph(regions, graph.edges(), graph.graph.get("states"))


def model_from_networkx(graph: nx.Graph[Any]) -> Model:
    """A model with a variable for each node, and a uniform factor for each edge."""
    import numpy as np

    from rewrite.graph.model import Model

    names = distinct_names(graph, "nodes")
    if not names:
        raise InputError("the graph has no nodes.")
    states = {names[node]: data.get("states", 2) for node, data in graph.nodes(data=True)}
    scopes = [list(dict.fromkeys(names[node] for node in edge)) for edge in graph.edges()]
    tables = (np.ones([states[variable] for variable in scope]) for scope in scopes)
    return Model(zip(scopes, tables, strict=True), states=states)


def distinct_names(things: Iterable[Hashable], what: str) -> dict[Hashable, str]:
    """The text of each of another library's labels, which is its name here."""
    owners: dict[str, Hashable] = {}
    for thing in things:
        if owners.setdefault(str(thing), thing) != thing:
            raise InputError(
                f"the {what} {owners[str(thing)]!r} and {thing!r} would get one name. Rename one."
            )
    return {thing: name for name, thing in owners.items()}


def _structure(states: Mapping[str, int], scopes: Iterable[Iterable[str]]) -> nx.Graph[str]:
    import networkx as nx

    result: nx.Graph[str] = nx.Graph()
    result.add_nodes_from((variable, {"states": count}) for variable, count in states.items())
    result.add_edges_from(pair for scope in scopes for pair in combinations(scope, 2))
    return result


def _region(id: str, data: Mapping[str, Any]) -> Region:
    if "cliques" not in data and "variables" not in data:
        raise InputError(
            f'node {quoted(id)} has neither "cliques" nor "variables". A directed graph is read as regions '
            "and links; if its nodes are variables, pass an undirected graph."
        )
    try:
        cliques = data["cliques"] if "cliques" in data else [data["variables"]]
        return Region(id, cliques, dict(data.get("factors", {})))
    except (TypeError, ValueError):
        raise InputError(
            f'node {quoted(id)}: give "cliques" as lists of variables, and "factors" as scopes by name.'
        ) from None
