"""Which regions must agree with which, by their positions in the graph."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rewrite.algorithms.sets import components
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Floats, Ints


class Links(NamedTuple):
    """The inner regions that matter, and pairs of arrays (ancestor, inner region).

    `outer` has every outer ancestor, and `nested` the inner ones whose counting number is not zero.
    """

    is_outer: NDArray[np.bool_]
    counts: Floats
    inner: Ints
    outer: tuple[Ints, Ints]
    nested: tuple[Ints, Ints]


def links_of(graph: RegionGraph) -> Links:
    """The links that message passing needs.

    It leaves out each region that changes nothing: one that is complete, has counting number zero, and
    has ancestors that already agree among themselves.

    >>> from rewrite import from_clusters
    >>> links_of(from_clusters(["ab", "bc"])).counts.tolist()
    [1.0, 1.0, -1.0]
    """
    place = dict(zip(graph.regions, range(len(graph)), strict=True)).__getitem__

    def places(ids: Sequence[str]) -> Ints:
        return np.fromiter(map(place, ids), np.int64, len(ids))

    def pairs(below: Ints, groups: Sequence[Sequence[str]]) -> tuple[Ints, Ints]:
        return places(list(chain.from_iterable(groups))), below.repeat(list(map(len, groups)))

    inner = places(graph.inner)
    is_outer, counts = np.ones(len(graph), bool), np.ones(len(graph))
    is_outer[inner] = False
    above, below = pairs(inner, list(map(graph.parents, graph.inner)))
    if is_outer[above].all():
        # With two layers, the parents are all the ancestors.
        counts -= np.bincount(below, minlength=len(graph))
        needed = counts != 0
        lone = (counts[inner] == 0).nonzero()[0]
        needed[inner[lone]] = [not graph[graph.inner[index]].is_complete for index in lone.tolist()]
        kept = needed[below]
        return Links(
            is_outer, counts, inner[needed[inner]], (above[kept], below[kept]), (above[:0], below[:0])
        )
    counts[inner] = list(map(graph.counting_number, graph.inner))
    outer, nested = _ancestors(graph)
    inner = places(list(outer))
    return Links(
        is_outer, counts, inner, pairs(inner, [*outer.values()]), pairs(places([*nested]), [*nested.values()])
    )


def _ancestors(graph: RegionGraph) -> tuple[dict[str, Sequence[str]], dict[str, Sequence[str]]]:
    outer: dict[str, Sequence[str]] = {}
    nested: dict[str, Sequence[str]] = {}
    # Each inner region's counted ancestors, and itself if it counts.
    counted: dict[str, Sequence[str]] = {}
    idle = []
    for id in graph.top_down[len(graph.outer) :]:
        outer[id] = parents = graph.parents(id)
        groups = [outer.get(parent) or (parent,) for parent in parents]
        if not counted.keys().isdisjoint(parents):
            outer[id] = [*dict.fromkeys(chain.from_iterable(groups))]
            nested[id] = [*dict.fromkeys([other for parent in parents for other in counted.get(parent, ())])]
        counted[id] = nested.get(id, ())
        if graph.counting_number(id):
            counted[id] = (id, *counted[id])
        elif graph[id].is_complete and len(components(groups)) == 1:
            idle.append(id)
    for id in idle:
        del outer[id]
        nested.pop(id, None)
    return outer, nested
