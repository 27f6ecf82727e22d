"""The graphs that peeling decides: acyclic ones (Theorem 5), and loop-graphs (Theorem 8)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rewrite.algorithms.peeling import is_forest, is_loop
from rewrite.core.names import fresh_id, ordered
from rewrite.graph.region import trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked

Step = dict[str, Any]
# For the outer region of each loop, its edge regions.
Loops = Mapping[str, list[str]]


def prune(graph: RegionGraph) -> list[Step] | None:
    """The steps that remove an acyclic graph leaf by leaf, or None if it has a cycle of regions."""
    if len(graph.links) >= len(graph):
        return None
    degree = {id: len(graph.parents(id)) + len(graph.children(id)) for id in graph.regions}
    leaves = [id for id, links in degree.items() if links <= 1]
    for leaf in leaves:
        for neighbour in graph.parents(leaf) + graph.children(leaf):
            degree[neighbour] -= 1
            if degree[neighbour] == 1:
                leaves.append(neighbour)
    return [{"rule": "prune", "region": id} for id in leaves] if len(leaves) == len(graph) else None


def loops_of(graph: RegionGraph) -> Loops | None:
    """The loops of a graph that has the fixed points of a loop-graph, or None for any other graph.

    Inner regions must be nodes, or distinct edges directly below outer regions. The edges below an
    outer region must form a loop, or a forest, as they do when edges that count zero are left out.
    """
    edges = {id: graph[id].variables for id in graph.inner if len(graph[id].variables) > 1}
    for id, pair in edges.items():
        if len(pair) > 2 or not graph[id].is_complete or any(map(graph.parents, graph.parents(id))):
            return None
    if len(set(edges.values())) < len(edges):
        return None
    loops = {}
    for id in graph.outer:
        sides = [child for child in graph.children(id) if child in edges]
        pairs = [edges[side] for side in sides]
        if is_loop(pairs):
            loops[id] = sides
        elif not is_forest(pairs):
            return None
    return loops if len(set(map(frozenset, loops.values()))) == len(loops) else None


def loop_graph_of(graph: RegionGraph, loops: Loops) -> RegionGraph:
    """The loop-graph of some of a graph's loops, with its ids where it has the region."""
    pairs = {side: graph[side].variables for sides in loops.values() for side in sides}
    variables = ordered(set().union(*pairs.values()))
    node = {min(graph[id].variables): id for id in graph.inner if len(graph[id].variables) == 1}
    taken = set(graph.regions)
    for variable in variables:
        if variable not in node:
            node[variable] = fresh_id([variable], taken, len(taken))
            taken.add(node[variable])
    cliques = {loop: frozenset(map(pairs.__getitem__, sides)) for loop, sides in loops.items()}
    cliques.update((side, frozenset([pair])) for side, pair in pairs.items())
    cliques.update((node[variable], frozenset([frozenset([variable])])) for variable in variables)
    links = [(loop, side) for loop, sides in loops.items() for side in sides]
    links += [(side, node[variable]) for side, pair in pairs.items() for variable in ordered(pair)]
    return unchecked(
        (trusted_region(id, held, frozenset(), frozenset().union(*held)) for id, held in cliques.items()),
        links,
        {variable: graph.states[variable] for variable in variables if variable in graph.states},
    )
