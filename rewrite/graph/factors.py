"""Giving each factor a home in an outer region.

In a graph that names no factors, the cliques of the outer regions say where factors lie.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from rewrite.algorithms.holders import Holders
from rewrite.core.errors import InputError
from rewrite.core.names import braces, fresh_id, ordered_sets, quoted
from rewrite.graph.region import Clique, Factor, trusted_region, without_factors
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


def outer_cliques(graph: RegionGraph) -> list[tuple[str, Clique]]:
    """Each outer region with each of its cliques. Those of a base are left to its first parent."""
    found: list[tuple[str, Clique]] = []
    bases: set[str] = set()
    for id in graph.outer:
        cliques, children = graph[id].cliques, graph.children(id)
        if len(cliques) > 1 and len(children) == 1:
            shared = graph[children[0]].cliques
            if children[0] in bases:
                cliques = frozenset() if cliques is shared else cliques - shared
            bases.add(children[0])
        found += [(id, clique) for clique in (_in_order(cliques) if len(cliques) > 1 else cliques)]
    return found


def _in_order(cliques: Iterable[Clique]) -> Iterable[Clique]:
    return map(frozenset, ordered_sets(cliques))


def outer_homes(graph: RegionGraph, scopes: Scopes) -> list[frozenset[Factor]]:
    """The factors of each outer region of a graph that names none.

    A factor goes to the first with a clique that holds its scope, or else to the first with its variables.

    >>> import rewrite
    >>> regions = [rewrite.Region("P", ["ab", "c"]), rewrite.Region("Q", ["a", "bc"])]
    >>> ep = rewrite.RegionGraph([*regions, rewrite.Region("base", "abc")], [("P", "base"), ("Q", "base")])
    >>> [sorted(name for name, _ in held) for held in outer_homes(ep, {"f": "ab", "g": "bc", "h": "ac"})]
    [['f', 'h'], ['g']]
    """
    sets = [graph[id].variables for id in graph.outer]
    if all(graph[id].is_complete for id in graph.outer):
        return homes(sets, scopes)
    drawn = outer_cliques(graph)
    holders = Holders({index: clique for index, (_, clique) in enumerate(drawn)})
    held: dict[str, list[Factor]] = {id: [] for id in graph.outer}
    loose = {}
    for name, members in scopes.items():
        if found := holders(scope := frozenset(members)):
            held[drawn[found[0]][0]].append(Factor(name, scope))
        else:
            loose[name] = scope
    return [rest.union(own) for rest, own in zip(homes(sets, loose), held.values(), strict=True)]


def with_factors(graph: RegionGraph, scopes: Scopes, states: Mapping[str, int] | None = None) -> RegionGraph:
    """A graph that names no factors, with each of `scopes` in its outer region."""
    return placing(graph, dict(zip(graph.outer, outer_homes(graph, scopes), strict=True)), states)


def with_drawn_factors(graph: RegionGraph) -> RegionGraph:
    """A graph that names no factors, with one on each clique of its outer regions."""
    taken: set[str] = set()
    placed: dict[str, list[Factor]] = {}
    for id, clique in outer_cliques(graph):
        placed.setdefault(id, []).append(Factor(fresh_name(clique, taken), clique))
    return placing(graph, placed)


def fresh_name(scope: Clique, taken: set[str]) -> str:
    """A name for a factor on `scope`, which is added to those `taken`."""
    name = "f_" + fresh_id(scope, (), len(taken))
    while name in taken:
        name += f".{len(taken)}"
    taken.add(name)
    return name


def placing(
    graph: RegionGraph, placed: Mapping[str, Iterable[Factor]], states: Mapping[str, int] | None = None
) -> RegionGraph:
    """The graph with just these factors, by region. Each must lie within its region's variables."""
    regions = []
    for region in graph:
        factors = frozenset(placed.get(region.id, ()))
        if factors != region.factors:
            is_kept = {scope for _, scope in region.factors} <= {scope for _, scope in factors}
            cliques = (region if is_kept else without_factors(region)).cliques
            region = trusted_region(region.id, cliques, factors, region.variables)
        regions.append(region)
    return unchecked(regions, graph.links, graph.states if states is None else states)
