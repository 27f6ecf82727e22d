"""The conditions on a valid structured region graph (section 3 of the paper)."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from rewrite.algorithms.sets import components
from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import braces, listed, ordered, ordered_sets, quoted

if TYPE_CHECKING:
    from rewrite.graph.region_graph import RegionGraph


def validate(graph: RegionGraph) -> None:
    """Raise `InvalidGraphError` for the first condition that `graph` breaks."""
    _well_formed(graph)
    _factors_at_home(graph)
    _hierarchy(graph)
    _connectedness(graph)
    _balancedness(graph)


def cycle_error(graph: RegionGraph, sound: set[str]) -> InvalidGraphError:
    """The error that spells out a cycle of links. `sound` holds the regions below no cycle."""
    path: dict[str, None] = {}
    id = next(region.id for region in graph if region.id not in sound)
    while id not in path:
        path[id] = None
        id = next(parent for parent in graph.parents(id) if parent not in sound)
    upward = list(path)
    cycle = [quoted(name) for name in (id, *reversed(upward[upward.index(id) :]))]
    if len(cycle) > 12:
        cycle[6:-5] = ["..."]
    return InvalidGraphError(f"the links form a cycle: {' -> '.join(cycle)}. Remove one of these links.")


def _well_formed(graph: RegionGraph) -> None:
    if not graph.top_down:
        raise InvalidGraphError("the graph has no regions.")
    for region in graph:
        if not region.variables:
            raise InvalidGraphError(f"region {quoted(region.id)} has no variables. Give it a clique.")
    if graph.states and (unknown := set(graph.states).difference(graph.variables)):
        raise InvalidGraphError(
            f"states are given for {listed(unknown)}, which no region holds. Correct or remove that entry."
        )


def _factors_at_home(graph: RegionGraph) -> None:
    home: dict[str, str] = {}
    for region in graph:
        if not region.factors:
            continue
        for name in ordered(factor.name for factor in region.factors):
            if graph.parents(region.id):
                raise InvalidGraphError(
                    f"inner region {quoted(region.id)} holds factor {quoted(name)}. "
                    "Only outer regions hold factors: move it to one."
                )
            if name in home:
                raise InvalidGraphError(
                    f"factor {quoted(name)} is in both {quoted(home[name])} and {quoted(region.id)}. "
                    "Keep it in one outer region."
                )
            home[name] = region.id


def _hierarchy(graph: RegionGraph) -> None:
    for parent, child in graph.links:
        if not graph[parent].subsumes(graph[child]):
            missing = ordered_sets(c for c in graph[child].cliques if not graph[parent].covers(c))[0]
            raise InvalidGraphError(
                f"region {quoted(child)} is not subsumed by its parent {quoted(parent)}: no clique of "
                f"{quoted(parent)} holds {braces(missing)}.\nHierarchy needs it: add that clique to "
                f"{quoted(parent)}, or remove the link."
            )


def _connectedness(graph: RegionGraph) -> None:
    # Linked regions with the very same variables, as in an EP-graph, count as the first of them.
    regions = graph.regions
    alike = components(
        link for link in graph.links if regions[link[0]].variables is regions[link[1]].variables
    )
    group_of = {id: index for index, group in enumerate(alike) for id in group}
    firsts: dict[int, str] = {}
    stands_for = {id: firsts.setdefault(group_of[id], id) if id in group_of else id for id in regions}
    above: dict[str, set[str]] = {}
    for id, first in stands_for.items():
        above.setdefault(first, {first}).update(map(stands_for.__getitem__, graph.parents(id)))
    holders: dict[str, list[str]] = {}
    for id in above:
        for variable in regions[id].variables:
            holders.setdefault(variable, []).append(id)
    for variable in graph.variables:
        ids = holders[variable]
        # By hierarchy every parent of a holder is a holder, so the upward links are all of RG(i).
        groups = components(map(above.__getitem__, ids))
        if len(groups) > 1:
            first_group = next(group for group in groups if ids[0] in group)
            apart = next(id for id in ids if id not in first_group)
            raise InvalidGraphError(
                f"connectedness fails for variable {quoted(variable)}: regions {quoted(ids[0])} and "
                f"{quoted(apart)} hold it, but are not connected through regions that hold it.\n"
                "Give them a common child that holds it."
            )


def _balancedness(graph: RegionGraph) -> None:
    weights: Counter[frozenset[str]] = Counter()
    for region in graph:
        weights[region.variables] += graph.counting_number(region.id)
    totals: Counter[str] = Counter()
    for variables, weight in weights.items():
        for variable in variables if weight else ():
            totals[variable] += weight
    for variable in graph.variables:
        if totals[variable] != 1:
            holders = listed(region.id for region in graph if variable in region.variables)
            raise InvalidGraphError(
                f"balancedness fails for variable {quoted(variable)}: the counting numbers of the regions "
                f"that hold it ({holders}) sum to {totals[variable]}, not 1.\n"
                "Add a region that holds it as a common child of the lowest of them."
            )
