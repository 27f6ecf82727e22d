"""The standard families of region graphs. Loops and grids have files of their own.

A family takes the scope of each factor by name, and the number of states of every variable. The order
of `states` is the order of the variables.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from rewrite.algorithms.elimination import Elimination
from rewrite.algorithms.sets import maximal
from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.names import fresh_id, listed, ordered
from rewrite.graph.clusters import from_clusters
from rewrite.graph.factors import Scopes, homes
from rewrite.graph.region import Clique, Factor, Name, trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked

States = Mapping[str, int]


def domains(scopes: Scopes, states: States) -> list[Clique]:
    """The maximal scopes, and each variable that is in none."""
    return maximal([*map(frozenset, scopes.values()), *(frozenset([variable]) for variable in states)])


def layered(
    regions: Sequence[Sequence[Clique]], links: Iterable[tuple[int, int]], scopes: Scopes, states: States
) -> RegionGraph:
    """A graph that is valid by construction, from each region's maximal cliques and links by position.

    A factor goes to the first outer region with a clique that holds it, so it widens no region.
    """
    limits.require("regions", len(regions), f"the graph has {len(regions):,} regions")
    links = list(links)
    cliques = [frozenset(region) for region in regions]
    variables = [frozenset().union(*region) for region in cliques]
    inner = {child for _, child in links}
    places = [(i, clique) for i, region in enumerate(regions) if i not in inner for clique in region]
    held: dict[int, frozenset[Factor]] = {}
    for (index, _), factors in zip(places, homes([clique for _, clique in places], scopes), strict=True):
        held[index] = held[index] | factors if index in held else factors
    ids: dict[str, int] = {}
    for index, members in enumerate(variables):
        ids[fresh_id(members, ids, index)] = index
    names = list(ids)
    return unchecked(
        (trusted_region(id, cliques[i], held.get(i, frozenset()), variables[i]) for id, i in ids.items()),
        ((names[parent], names[child]) for parent, child in links),
        states,
    )


def bethe(scopes: Scopes, states: States) -> RegionGraph:
    """An outer region for each maximal scope, above its single variables.

    >>> [region.id for region in bethe({"f": "ab", "g": "bc"}, dict.fromkeys("abc", 2))]
    ['a_b', 'b_c', 'a', 'b', 'c']
    """
    outer = [domain for domain in domains(scopes, states) if len(domain) > 1]
    node = {variable: len(outer) + index for index, variable in enumerate(states)}
    links = [(index, node[variable]) for index, domain in enumerate(outer) for variable in ordered(domain)]
    return layered([[domain] for domain in outer] + [[frozenset([v])] for v in states], links, scopes, states)


def star(scopes: Scopes, states: States, roots: Iterable[str]) -> RegionGraph:
    """The reduced EP-graph whose base joins `roots` to every other variable (section 9).

    >>> triangle = {"f": "ab", "g": "bc", "h": "ca", "i": "cd"}
    >>> star(triangle, dict.fromkeys("abcd", 2), "a").outer
    ('a_b_c', 'a_c_d')
    """
    root = frozenset(roots)
    linked = {variable for scope in map(frozenset, scopes.values()) if len(scope) > 1 for variable in scope}
    alone = [frozenset([variable]) for variable in states if variable not in linked and variable not in root]
    rests = maximal(domain - root for domain in domains(scopes, states) if domain <= linked)
    outer = [root | rest for rest in rests] or [root]
    if all(len(rest) <= 2 for rest in rests):
        return from_clusters(outer + alone, factors=scopes, states=states)
    # Larger scopes may share two variables. Closing under intersection would then leave the EP-graph.
    spoke = {v: len(outer) + i for i, v in enumerate(ordered(set().union(*(r for r in rests if len(r) > 1))))}
    centre = len(outer) + len(spoke)
    links = [(i, spoke.get(v, centre)) for i, rest in enumerate(rests) for v in ordered(rest)]
    links += [(index, centre) for index in spoke.values()]
    cliques = [*outer, *(root | {variable} for variable in spoke), root, *alone]
    return layered([[clique] for clique in cliques], links, scopes, states)


def junction_tree(scopes: Scopes, states: States, elimination: Elimination[str]) -> RegionGraph:
    """The maximal cliques of `elimination`, joined in a tree by their separators. It is exact."""
    cliques, parents = elimination.junction_tree()
    regions = [[clique] for clique in cliques]
    links = []
    for index, parent in enumerate(parents):
        if parent is not None:
            links += [(index, len(regions)), (parent, len(regions))]
            regions.append([cliques[index] & cliques[parent]])
    return layered(regions, links, scopes, states)


def ep_graph(
    base: Iterable[Iterable[Name]],
    factors: Mapping[str, Iterable[Name]],
    *,
    groups: Iterable[Iterable[Name]] | None = None,
    states: States | None = None,
) -> RegionGraph:
    """The EP-graph on the cliques of `base`, for `factors` given as scopes by name (section 3).

    Each of `groups` names the factors of one outer region. Without it, each maximal scope that no
    clique of the base holds gets its own. A factor that the base holds may be left out of the groups.
    A variable that the base leaves out becomes a clique by itself.

    >>> graph = ep_graph(["ab", "bc"], {"f": "ab", "g": "bc", "h": "ca"})
    >>> graph.outer, graph.inner
    (('outer0',), ('base',))
    """
    scopes = {str(name): frozenset(map(str, scope)) for name, scope in factors.items()}
    singles = ordered({*map(str, states or ()), *(v for scope in scopes.values() for v in scope)})
    cliques = maximal([*(frozenset(map(str, c)) for c in base), *(frozenset([v]) for v in singles)])
    if not cliques:
        raise InputError("an EP-graph needs at least one variable. Give a clique or a factor.")
    holders: dict[str, list[Clique]] = {}
    for clique in cliques:
        for variable in clique:
            holders.setdefault(variable, []).append(clique)
    beyond = {
        name: scope
        for name, scope in scopes.items()
        if scope and not any(map(scope.issubset, holders[min(scope, key=lambda v: len(holders[v]))]))
    }
    if groups is None:
        held = [set(factors) for factors in homes(maximal(beyond.values()), beyond)]
    else:
        held = _grouped([list(map(str, group)) for group in groups], scopes, beyond)
    held = held or [set()]
    placed = {factor.name for factors in held for factor in factors}
    held[0].update(Factor(name, scope) for name, scope in scopes.items() if name not in placed)
    shared, variables = frozenset(cliques), frozenset(holders)
    outer = [trusted_region(f"outer{i}", shared, frozenset(own), variables) for i, own in enumerate(held)]
    return unchecked(
        [*outer, trusted_region("base", shared, frozenset(), variables)],
        ((region.id, "base") for region in outer),
        states,
    )


def _grouped(
    groups: list[list[str]], scopes: Mapping[str, Clique], beyond: Mapping[str, Clique]
) -> list[set[Factor]]:
    names = [name for group in groups for name in group]
    if unknown := set(names) - scopes.keys():
        raise InputError(f"the groups name {listed(unknown)}, but there is no such factor.")
    if len(set(names)) < len(names):
        raise InputError("a factor is named twice in the groups. Keep it in one.")
    if missing := beyond.keys() - names:
        raise InputError(f"the base does not hold the factors {listed(missing)}. Put each in a group.")
    return [{Factor(name, scopes[name]) for name in group} for group in groups]


def spanning_forest(weights: Mapping[Clique, float]) -> list[Clique]:
    """The pairs of a heaviest spanning forest. Of equal pairs, the earlier wins."""
    from networkx.utils import UnionFind

    joined: UnionFind[str] = UnionFind()
    forest = []
    for pair in sorted(weights, key=lambda pair: -weights[pair]):
        first, second = pair
        if joined[first] != joined[second]:
            joined.union(first, second)
            forest.append(pair)
    return forest
