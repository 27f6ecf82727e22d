"""Drafts: loose descriptions of a graph. Any change to a draft still gives a valid graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

from rewrite.algorithms.sets import maximal
from rewrite.core.names import ordered
from rewrite.graph.balance import balanced
from rewrite.graph.region import Clique, Region, trusted_region
from rewrite.graph.region_graph import RegionGraph

VARIABLES = "xyzuvwst"


class Sketch(NamedTuple):
    """A region. It has its children's cliques as well as its own, and its factors only if it is outer."""

    id: str
    cliques: tuple[Clique, ...] = ()
    children: frozenset[str] = frozenset()
    scopes: tuple[Clique, ...] = ()


# A link counts only if the child comes later in the list, so there is never a cycle.
Draft = list[Sketch]


def realised(draft: Draft) -> RegionGraph:
    """The graph that a draft stands for. Hierarchy holds bottom-up, and `balanced` adds the rest.

    >>> graph = realised([Sketch("P", children=frozenset("D")), Sketch("D", (frozenset("xy"),))])
    >>> print(graph["P"])
    P: {x, y}
    """
    regions: dict[str, Region] = {}
    links: list[tuple[str, str]] = []
    for sketch in reversed(draft):
        children = sorted(sketch.children & regions.keys())
        inherited = [clique for child in children for clique in regions[child].cliques]
        cliques = frozenset(maximal([*sketch.cliques, *inherited]))
        regions[sketch.id] = trusted_region(sketch.id, cliques, frozenset(), frozenset().union(*cliques))
        if not cliques:
            regions[sketch.id] = Region(sketch.id, [VARIABLES[0]])
        links += [(sketch.id, child) for child in children]
    inner = {child for _, child in links}
    scopes = {sketch.id: sketch.scopes for sketch in draft if sketch.id not in inner}
    holders = Counter(v for id, own in scopes.items() for v in regions[id].variables.union(*own))
    names = map(str, count())
    for id, own in scopes.items():
        if own:
            # A variable that no clique holds could not be tied to another region.
            singles = [[variable] for scope in own for variable in scope if holders[variable] > 1]
            regions[id] = Region(id, [*regions[id].cliques, *singles], {next(names): scope for scope in own})
    return balanced([regions[sketch.id] for sketch in draft], links)


def draft_of(graph: RegionGraph) -> Draft:
    """A draft of a graph, but for the names of its factors. Inherited cliques are left implicit."""
    draft = []
    for id in graph.top_down:
        inherited = {clique for child in graph.children(id) for clique in graph[child].cliques}
        scopes = dict(graph[id].factors)
        draft.append(
            Sketch(
                id,
                tuple(sorted(graph[id].cliques - inherited, key=sorted)),
                frozenset(graph.children(id)),
                tuple(scopes[name] for name in ordered(scopes)),
            )
        )
    return draft


def replaced(draft: Draft, index: int, *sketches: Sketch) -> Draft:
    """The draft with `sketches` in place of one of its own."""
    return [*draft[:index], *sketches, *draft[index + 1 :]]


def relinked(draft: Draft, parents: Iterable[str], children: frozenset[str]) -> Draft:
    """The draft with links from each of `parents` to each of `children`."""
    chosen = set(parents)
    return [s._replace(children=s.children | children) if s.id in chosen else s for s in draft]


def parents_of(draft: Draft, index: int) -> list[str]:
    """The ids of one region's parents."""
    return [sketch.id for sketch in draft[:index] if draft[index].id in sketch.children]


def bypassed(draft: Draft, index: int) -> Draft:
    """The draft without one region, whose parents take its children and its cliques."""
    gone, parents = draft[index], parents_of(draft, index)
    return [
        s._replace(children=s.children | gone.children, cliques=s.cliques + gone.cliques)
        if s.id in parents
        else s
        for s in replaced(draft, index)
    ]
