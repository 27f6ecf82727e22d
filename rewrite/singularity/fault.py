"""Tracing a singular core back to the clusters and factors that the user gave."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rewrite.core.names import ordered
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.erasure import erase_pairs

if TYPE_CHECKING:
    from rewrite.singularity.witness.witness import Witness


@dataclass(frozen=True)
class Fault:
    """The outer regions that sustain a witness, or without one those that the core comes from.

    `places` are their positions in `graph.outer`, and `clusters` their variables. A list of clusters
    has no ids until all its intersections are built. `factors` are theirs that join variables at fault.
    """

    places: tuple[int, ...]
    clusters: tuple[Clique, ...]
    factors: tuple[str, ...]


def outer_variables(graph: RegionGraph) -> Sequence[Clique]:
    """The variables of each outer region, without building any inner one."""
    return graph.clusters if isinstance(graph, ClusterGraph) else [graph[id].variables for id in graph.outer]


def find_fault(
    graph: RegionGraph, core: RegionGraph, witness: Witness | None, steps: Iterable[Mapping[str, Any]] = ()
) -> Fault:
    """What is at fault in `graph`, which the `steps` of a verdict's proof reduce to `core`.

    >>> import rewrite
    >>> result = rewrite.check(rewrite.from_clusters(["ABCx", "ABD", "DEF", "ACD", "BCD"]))
    >>> find_fault(result.graph, result.core, result.witness).places
    (0, 1, 3, 4)
    """
    outer = outer_variables(graph)
    involved = frozenset(witness.variables if witness else core.variables)
    if witness and witness.kind in ("clusters", "code"):
        places = _holding(outer, map(frozenset, witness.to_json()["clusters"]))
        if isinstance(graph, ClusterGraph):
            places = _singular_alone(outer, places, involved)
    elif isinstance(core, ClusterGraph):
        places = _holding(outer, core.clusters)
    else:
        ids = witness.regions if witness else core.outer
        places = _sources(graph, {id: core[id].variables for id in ids if not core.parents(id)}, steps)
    held = graph._held if isinstance(graph, ClusterGraph) else [graph[id].factors for id in graph.outer]
    factors = (f.name for place in places if held for f in held[place] if len(f.scope & involved) > 1)
    return Fault(tuple(sorted(places)), tuple(outer[p] for p in sorted(places)), tuple(ordered(factors)))


def _holding(outer: Sequence[Clique], pieces: Iterable[Clique]) -> set[int]:
    """For each piece, an outer region that holds it: one that is chosen already, or else the smallest."""
    holders: dict[str, list[int]] = {}
    for place, cluster in enumerate(outer):
        for variable in cluster:
            holders.setdefault(variable, []).append(place)
    whole = {cluster: place for place, cluster in enumerate(outer)}
    chosen: set[int] = set()
    for piece in pieces:
        if piece in whole:
            chosen.add(whole[piece])
        else:
            options = (p for p in min(map(holders.__getitem__, piece), key=len) if piece <= outer[p])
            chosen.add(min(options, key=lambda place: (place not in chosen, len(outer[place]), place)))
    return chosen


def _singular_alone(clusters: Sequence[Clique], places: set[int], variables: Clique) -> set[int]:
    """`places`, if those clusters are singular without the rest. All that hold three `variables` are."""
    chosen = [clusters[place] for place in places]
    if max(map(len, chosen)) == 3 or erase_pairs(chosen).core:
        return places
    return {place for place, cluster in enumerate(clusters) if len(cluster & variables) > 2}


def _sources(graph: RegionGraph, tops: Mapping[str, Clique], steps: Iterable[Mapping[str, Any]]) -> set[int]:
    """The outer regions from which the core's regions `tops` were cut, or below which they lay."""
    origin: dict[str, str] = {}
    for step in steps:
        if isinstance(source := step.get("match", {}).get("R"), str):
            origin.update(dict.fromkeys(step.get("new", {}).values(), origin.get(source, source)))
    place_of = {id: place for place, id in enumerate(graph.outer)}
    chosen: set[int] = set()
    untraced = []
    for id, variables in tops.items():
        source = origin.get(id, id)
        if source in graph and variables <= graph[source].variables:
            options = [place_of[other] for other in (source, *graph.ancestors(source)) if other in place_of]
            chosen.add(min(options, key=lambda place: (place in chosen, place)))
        else:
            untraced.append(variables)
    return chosen | _holding(outer_variables(graph), untraced) if untraced else chosen
