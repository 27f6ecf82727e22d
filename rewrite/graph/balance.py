"""Making a hierarchy of regions valid by adding regions of one variable."""

from __future__ import annotations

from rewrite.algorithms.sets import components
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph, unchecked

Links = list[tuple[str, str]]


def balanced(regions: list[Region], links: Links) -> RegionGraph:
    """Make an acyclic hierarchy connected and balanced.

    A variable that is neither gets a region of its own, below all that hold it. By equation 3 that
    region's counting number is just what the sum lacks, and no other changes.
    """
    draft = unchecked(regions, links)
    regions, links = list(regions), list(links)
    for variable in draft.variables:
        holders = [region.id for region in draft if variable in region.variables]
        groups = components([(id, *draft.parents(id)) for id in holders])
        if sum(map(draft.counting_number, holders)) != 1 or len(groups) > 1:
            id = f"s{variable}"
            while id in draft:
                id += "'"
            regions.append(Region(id, [[variable]]))
            links += [(holder, id) for holder in holders if set(draft.children(holder)).isdisjoint(holders)]
    return RegionGraph(regions, links)
