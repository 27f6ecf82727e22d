"""A region graph from a NetworkX graph, which may need a method to choose its regions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rewrite.core.errors import InputError
from rewrite.formats.networkx_graphs import model_from_networkx, regions_from_networkx
from rewrite.graph.region_graph import RegionGraph
from rewrite.selection.build import build

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(graph: nx.Graph[Any], *, method: str | None = None) -> RegionGraph:
    """The region graph that a `DiGraph` of regions describes, or that `method` makes for a `Graph`.

    A node of a `DiGraph` has `cliques` and perhaps `factors`, or only `variables` if it is complete.
    The nodes of a `Graph` are variables, each edge is a factor, and `method` defaults to "bethe".

    >>> import networkx as nx
    >>> from_networkx(nx.grid_2d_graph(3, 3), method="loops:4").counting_sum
    1
    """
    if not graph.is_directed():
        return build(method or "bethe", model_from_networkx(graph))
    if method is not None:
        raise InputError(
            "a method needs an undirected graph of variables. For a Bayesian network, pass "
            "networkx.moral_graph(graph)."
        )
    return regions_from_networkx(graph)
