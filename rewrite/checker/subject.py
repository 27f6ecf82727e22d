"""Whether a proof answers the question about given graphs. Only here does the checker use the readers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rewrite.checker.assumed_model import require_about
from rewrite.checker.fields import Refused, require
from rewrite.core.errors import InputError
from rewrite.formats.graph_json import graph_from_json, graph_to_json
from rewrite.graph.clusters import ClusterGraph, from_clusters
from rewrite.graph.region_graph import RegionGraph, uniform


def other_subject(data: Mapping[str, Any], graphs: Sequence[RegionGraph]) -> str | None:
    """Why a proof that has been replayed is not about `graphs`, if it is not."""
    if len(graphs) > 2 or not all(isinstance(graph, RegionGraph) for graph in graphs):
        raise InputError("a proof is about one region graph or two. Give no more, and nothing else.")
    try:
        if data["claim"] == "equivalence":
            require_about(data, list(map(graph_to_json, graphs)))
            return None
        first = "the first one given" if len(graphs) > 1 else "the one given"
        require(_is_start(data, graphs[0]), f"it is about another graph than {first}")
        if len(graphs) > 1:
            require(
                data["claim"] == "reduction", "it is a verdict on one graph, and says nothing of a second"
            )
            require(graphs[1] == graph_from_json(data["result"]), "its result is not the second graph given")
    except Refused as refusal:
        return str(refusal)
    return None


def _is_start(data: Mapping[str, Any], graph: RegionGraph) -> bool:
    """Factors are left out of the comparison where the proof begins by removing them."""
    source = data["graph"]
    start = (
        from_clusters(source, states=data.get("states")) if type(source) is list else graph_from_json(source)
    )
    if isinstance(graph, ClusterGraph) and isinstance(start, ClusterGraph):
        return set(graph.clusters) == set(start.clusters) and graph.states == start.states
    if data["claim"] == "verdict" or data["uniform"]:
        return uniform(graph) == uniform(start)
    return graph == start
