"""How many more loops a non-singular loop-graph has room for (section 8 of the paper)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain, combinations

from rewrite.algorithms.peeling import is_forest, is_loop
from rewrite.algorithms.sets import components
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.closedness import clusters_of
from rewrite.singularity.peeling import loops_of

# A cluster that is larger is not taken for a loop: finding its edges would cost the square of its size.
_LONGEST = 16


def room_for_loops(graph: RegionGraph, counting_sum: int) -> int | None:
    """The dimension of the cycle space less the number of loops, or None if this is no loop-graph.

    By Theorem 7 that is the number of connected parts less the counting sum. For a non-singular
    graph it is exactly how many loops can be added along its edges: peeling leaves that many
    independent cycles untouched, and one loop more is dependent.
    """
    if isinstance(graph, ClusterGraph):
        outer = graph.clusters
        if not _clusters_are_loops(outer):
            return None
    else:
        outer = [graph[id].variables for id in graph.outer]
        if loops_of(graph) is None:
            return None
        if not _spells_out_loops(graph, counting_sum):
            clusters = clusters_of(graph)
            if clusters is None or not _clusters_are_loops(clusters):
                return None
    return len(components(outer)) - counting_sum


def _spells_out_loops(graph: RegionGraph, counting_sum: int) -> bool:
    """Whether each larger region is a loop, by its children or its cliques, and Theorem 7 holds."""
    edges = {region.variables for region in graph if len(region.variables) == 2}
    large = [region for region in graph if len(region.variables) > 2]
    for region in large:
        below = [graph[id].variables for id in graph.children(region.id) if len(graph[id].variables) == 2]
        ring = below if is_loop(below) else list(region.cliques)
        if set(map(len, ring)) != {2} or len(ring) != len(region.variables) or not is_loop(ring):
            return False
        edges.update(ring)
    return counting_sum == len(large) - len(edges) + len(graph.variables)


def _clusters_are_loops(clusters: Sequence[Clique]) -> bool:
    """Whether each cluster's variables have a cyclic order in which it shares only neighbouring pairs."""
    longest = max(map(len, clusters))
    if longest <= 3 or longest > _LONGEST:
        return longest <= 3
    rows = list(map(sorted, clusters))
    uses = Counter(chain.from_iterable(combinations(row, 2) for row in rows))
    shared = {pair for pair, count in uses.items() if count > 1}
    # A regular graph has few patterns of shared pairs, so each is judged once.
    patterns = {(len(row), *map(shared.__contains__, combinations(row, 2))) for row in rows}
    for size, *flags in patterns:
        pairs = [
            frozenset(pair)
            for pair, flag in zip(combinations(map(str, range(size)), 2), flags, strict=True)
            if flag
        ]
        paths = is_forest(pairs) and max(Counter(chain(*pairs)).values(), default=0) <= 2
        if size > 3 and not (pairs and (paths or (is_loop(pairs) and len(pairs) == size))):
            return False
    return True
