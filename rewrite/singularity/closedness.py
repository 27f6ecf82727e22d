"""Recognising an explicit graph that stands for clusters closed under intersection."""

from __future__ import annotations

from rewrite.algorithms.sets import components, maximal
from rewrite.core import limits
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph


def clusters_of(graph: RegionGraph) -> list[Clique] | None:
    """The maximal clusters whose closure has the same free energy and constraints, or None.

    The test is that inner regions are complete, and that the graph is totally connected and totally
    balanced: the regions that hold any set of variables are connected, and count one together. So
    regions that count zero may be missing or added, and so may duplicates and redundant links.
    None is also the answer where the test would take too long.
    """
    if not graph.is_ordinary:
        return None
    variables = {region.id: region.variables for region in graph}
    # Kept below what the checker allows itself for the same test.
    work = min(limits.current().graph_work, limits.current().proof_work) + 200 * len(graph.links)
    pending = [tuple(graph.top_down)]
    seen = set(pending)
    while pending:
        holding: dict[str, list[str]] = {}
        for id in pending.pop():
            work -= len(variables[id])
            for variable in variables[id]:
                holding.setdefault(variable, []).append(id)
        for ids in map(tuple, holding.values()):
            if len(ids) > 1 and ids not in seen:
                work -= 2 * len(ids)
                if work < 0 or sum(map(graph.counting_number, ids)) != 1 or not _connected(graph, ids):
                    return None
                seen.add(ids)
                pending.append(ids)
    return maximal(variables[id] for id in graph.outer)


def _connected(graph: RegionGraph, ids: tuple[str, ...]) -> bool:
    """`ids` hold all their ancestors, so those that lie above one region are connected at once."""
    if len(graph.ancestors(ids[-1])) == len(ids) - 1:
        return True
    return len(components((id, *graph.parents(id)) for id in ids)) == 1
