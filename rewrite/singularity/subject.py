"""The graph that a proof is about."""

from __future__ import annotations

from rewrite.formats.graph_json import graph_from_json
from rewrite.formats.proof import Proof
from rewrite.graph.clusters import from_clusters
from rewrite.graph.region_graph import RegionGraph


def subject(proof: Proof, key: str = "graph") -> RegionGraph:
    """The graph under `key` of a proof that has been replayed."""
    source = proof.data[key]
    if isinstance(source, list):
        return from_clusters(source, states=proof.data.get("states"))
    return graph_from_json(source)
