"""Giving each factor a home in an outer region."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from rewrite.core.errors import InputError
from rewrite.core.names import braces, quoted
from rewrite.graph.region import Factor, trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked

Scopes = Mapping[str, Iterable[str]]


def homes(outer: Sequence[frozenset[str]], scopes: Scopes) -> list[frozenset[Factor]]:
    """The factors of each variable set in `outer`. A factor goes to the first set that holds its scope."""
    holders: dict[str, list[int]] = {}
    for index, variables in enumerate(outer if scopes else ()):
        for variable in variables:
            holders.setdefault(variable, []).append(index)
    held: list[list[Factor]] = [[] for _ in outer]
    for name, members in scopes.items():
        scope = frozenset(members)
        candidates = min((holders.get(variable, []) for variable in scope), key=len, default=[0])
        home = next((index for index in candidates if scope <= outer[index]), None)
        if home is None:
            raise InputError(
                f"factor {quoted(name)} has no home: no outer region holds {braces(scope)}. "
                "Add a region with those variables."
            )
        held[home].append(Factor(name, scope))
    return [frozenset(factors) for factors in held]


def with_factors(graph: RegionGraph, scopes: Scopes, states: Mapping[str, int] | None = None) -> RegionGraph:
    """A graph that names no factors, with each of `scopes` in an outer region that holds its variables."""
    held = dict(zip(graph.outer, homes([graph[id].variables for id in graph.outer], scopes), strict=True))
    regions = (
        trusted_region(region.id, region.cliques, held[region.id], region.variables)
        if region.id in held
        else region
        for region in graph
    )
    return unchecked(regions, graph.links, graph.states if states is None else states)
