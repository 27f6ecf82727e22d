"""Whether the fixed point of a region graph is the truth for every model."""

from __future__ import annotations

from collections import Counter

from rewrite.algorithms.chordal import decomposed
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.solver import as_tree


def is_exact(graph: RegionGraph) -> bool:
    """Whether the graph has the constraints and the free energy of a junction tree. False proves nothing.

    >>> from rewrite import from_clusters
    >>> is_exact(from_clusters(["abc", "bcd", "cde"])), is_exact(from_clusters(["ab", "bc", "ca"]))
    (True, False)
    """
    if len(graph.outer) == 1 or as_tree(graph) is not None:
        return True
    if not all(graph[id].is_complete for id in graph.inner):
        return False
    outer = {graph[id].variables: id for id in graph.outer}
    forest = decomposed(list(outer)) if len(outer) == len(graph.outer) else None
    if forest is None or len(forest[0]) < len(outer):
        return False
    # The outer regions must agree on each separator, and its entropy must be taken off once.
    counts, places = Counter[frozenset[str]](), dict[frozenset[str], list[str]]()
    for id in graph.inner:
        counts[graph[id].variables] += graph.counting_number(id)
        places.setdefault(graph[id].variables, []).append(id)
    cliques, parents = forest
    for clique, parent in zip(cliques, parents, strict=True):
        if parent is not None:
            shared, ends = clique & cliques[parent], {outer[clique], outer[cliques[parent]]}
            counts[shared] += 1
            if not any(ends.issubset(graph.ancestors(id)) for id in places.get(shared, ())):
                return False
    return not any(count for variables, count in counts.items() if variables)
