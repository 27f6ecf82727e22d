"""Tracing a singular core back to the clusters and factors that the user gave."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rewrite.algorithms.holders import Holders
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
    has no ids until all its intersections are built. `factors` join variables at fault within one of them,
    whichever outer region holds the factor.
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
    at_fault = {place: outer[place] for place in sorted(places)}
    joining = {f.name: scope for own in held for f in own if len(scope := f.scope & involved) > 1}
    holders = Holders(at_fault if joining else {})
    factors = ordered(name for name, scope in joining.items() if holders(scope))
    return Fault(tuple(at_fault), tuple(at_fault.values()), tuple(factors))


def _holding(outer: Sequence[Clique], pieces: Iterable[Clique]) -> set[int]:
    """For each piece, an outer region that holds it: one that is chosen already, or else the smallest."""
    whole = {cluster: place for place, cluster in enumerate(outer)}
    pieces = list(pieces)
    chosen = {whole[piece] for piece in pieces if piece in whole}
    parts = [piece for piece in pieces if piece not in whole]
    holders = Holders(dict(enumerate(outer)) if parts else {})
    for options in map(holders, parts):
        if chosen.isdisjoint(options):
            chosen.add(options[0] if len(options) == 1 else min(options, key=lambda place: len(outer[place])))
    return chosen


def _singular_alone(clusters: Sequence[Clique], places: set[int], variables: Clique) -> set[int]:
    """`places`, if those clusters are singular without the rest. All that hold three `variables` are."""
    chosen = [clusters[place] for place in places]
    if max(map(len, chosen)) == 3:
        return places
    every = {place for place, cluster in enumerate(clusters) if len(cluster & variables) > 2}
    return places if every != places and erase_pairs(chosen).core else every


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
