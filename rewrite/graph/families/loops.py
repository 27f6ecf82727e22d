"""Loop-graphs (section 8), and the ways to choose their loops."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from rewrite.algorithms.sets import maximal
from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.names import braces, ordered
from rewrite.graph.clusters import from_clusters
from rewrite.graph.factors import Scopes
from rewrite.graph.families.standard import States, domains, layered
from rewrite.graph.region import Clique, Name
from rewrite.graph.region_graph import RegionGraph

# The neighbours of each variable, in a fixed order.
Neighbours = dict[str, dict[str, None]]
Loop = Sequence[str]


def edges_of(loop: Loop) -> list[Clique]:
    """The constituent edges of a loop."""
    return [frozenset(pair) for pair in pairwise([*loop, loop[0]])]


def neighbours_of(variables: Iterable[str], pairs: Iterable[Iterable[str]]) -> Neighbours:
    """The undirected graph with these edges."""
    neighbours: Neighbours = {variable: {} for variable in variables}
    for first, second in pairs:
        neighbours[first][second] = neighbours[second][first] = None
    return neighbours


def loop_graph(
    loops: Iterable[Iterable[Name]],
    *,
    factors: Mapping[str, Iterable[Name]] | None = None,
    states: States | None = None,
) -> RegionGraph:
    """The loop-graph of `loops`, each a cycle of variables in order, above their edges and nodes.

    A pairwise factor that is on no loop gets an outer edge region. A larger one gets an outer region
    above the edges of a path through its variables.

    >>> graph = loop_graph(["ABC", "ABD", "ACD"])
    >>> len(graph.outer), len(graph.inner), graph.counting_sum
    (3, 10, 1)
    """
    scopes = {str(name): frozenset(map(str, scope)) for name, scope in (factors or {}).items()}
    distinct: dict[frozenset[Clique], list[Clique]] = {}
    for loop in (list(map(str, loop)) for loop in loops):
        if len(loop) < 3 or len(set(loop)) < len(loop):
            raise InputError(f"the loop on {braces(loop)} needs three or more variables, each once.")
        distinct.setdefault(frozenset(sides := edges_of(loop)), sides)
    counts = {str(variable): count for variable, count in (states or {}).items()}
    for variable in ordered(set().union(*scopes.values(), *(edge for loop in distinct for edge in loop))):
        counts.setdefault(variable, 2)
    if not counts:
        raise InputError("there are no loops and no factors. Give at least one.")
    large = [domain for domain in maximal(scopes.values()) if len(domain) > 2]
    below = [[frozenset(pair) for pair in pairwise(ordered(domain))] for domain in large]
    below += distinct.values()
    pairs = [
        *(edge for sides in below for edge in sides),
        *(d for d in maximal(scopes.values()) if len(d) == 2),
    ]
    edge = {pair: len(below) + index for index, pair in enumerate(dict.fromkeys(pairs))}
    node = {variable: len(below) + len(edge) + index for index, variable in enumerate(counts)}
    links = [(index, edge[side]) for index, sides in enumerate(below) for side in sides]
    links += [(index, node[variable]) for pair, index in edge.items() for variable in ordered(pair)]
    regions = [[domain] for domain in large] + below[len(large) :]
    regions += [[pair] for pair in edge] + [[frozenset([variable])] for variable in node]
    return layered(regions, links, scopes, counts)


def skeleton(scopes: Scopes, states: States) -> Neighbours:
    """The graph in which loops are sought: the pairwise factors, and a path through each larger one."""
    return neighbours_of(states, (pair for d in domains(scopes, states) for pair in pairwise(ordered(d))))


def cycle_basis(neighbours: Neighbours) -> list[Loop]:
    """A basis of short cycles. Each has an edge that no earlier one has, so Theorem 8 peels them all.

    >>> cycle_basis(neighbours_of("abcd", ["ab", "bc", "cd", "da"]))
    [['c', 'b', 'a', 'd']]
    """
    grown: Neighbours = {}
    loops: list[Loop] = []
    for root in neighbours:
        if root in grown:
            continue
        order, seen = [root], {root}
        for variable in order:
            earlier = [other for other in neighbours[variable] if other in grown]
            grown[variable] = {}
            while earlier:
                other = earlier[0]
                if grown[variable]:
                    loops.append(_nearest(grown, variable, set(earlier)))
                    other = loops[-1][-1]
                earlier.remove(other)
                grown[variable][other] = grown[other][variable] = None
            fresh = [other for other in neighbours[variable] if other not in seen]
            seen.update(fresh)
            order += fresh
    return loops


def _nearest(neighbours: Neighbours, start: str, goals: set[str]) -> list[str]:
    """A shortest path from `start` to one of `goals`, which must be reachable."""
    before = {start: start}
    order = [start]
    for variable in order:
        for other in neighbours[variable]:
            if other not in before:
                before[other] = variable
                order.append(other)
                if other in goals:
                    path = [other]
                    while path[-1] != start:
                        path.append(before[path[-1]])
                    return path[::-1]
    raise AssertionError("the goals are not reachable")


def faces(neighbours: Neighbours) -> list[Loop]:
    """The inner faces of a planar drawing. In each block, the longest face is the outer one."""
    basis = cycle_basis(neighbours)
    # A basis that uses no edge three times is the faces of a drawing (Mac Lane), and a short-faced one.
    if all(count <= 2 for count in Counter(edge for loop in basis for edge in edges_of(loop)).values()):
        return basis

    import networkx as nx

    graph = nx.Graph([(variable, other) for variable, others in neighbours.items() for other in others])
    loops: list[Loop] = []
    for block in nx.biconnected_component_edges(graph):
        planar, drawing = nx.check_planarity(nx.Graph(block))
        if not planar or not isinstance(drawing, nx.PlanarEmbedding):
            raise InputError("the model is not planar, so it has no faces. Try cycle-basis or loops:4.")
        walked: set[tuple[str, str]] = set()
        sides = [side for first, second in block for side in ((first, second), (second, first))]
        found = [drawing.traverse_face(*side, walked) for side in sides if side not in walked]
        loops += sorted(found, key=len)[:-1]
    return loops


def short_loops(scopes: Scopes, states: States, length: int) -> RegionGraph:
    """The variables of every loop of up to `length`, and every scope, closed under intersection."""
    clusters = dict.fromkeys(domains(scopes, states))
    neighbours = neighbours_of(states, (pair for d in clusters for pair in combinations(ordered(d), 2)))
    allowed = limits.current().closure_growth // 5 + 16 * len(states)
    for loop in cycles(neighbours, length):
        clusters[frozenset(loop)] = None
        if len(clusters) > allowed:
            raise limits.exceeded(
                "closure_growth",
                f"the model has over {allowed:,} loops of length up to {length}, too dense for this method "
                "(try cycle-basis, star:W or auto). The regions that their intersections would add",
            )
    return from_clusters(clusters, factors=scopes, states=states)


def cycles(neighbours: Neighbours, length: int) -> Iterator[Loop]:
    """Every cycle of three to `length` variables, once.

    >>> len(list(cycles(neighbours_of("abcd", combinations("abcd", 2)), 4)))
    7
    """
    # Starting each cycle at its busiest variable keeps a hub from being crossed again and again.
    rank = {v: index for index, v in enumerate(sorted(neighbours, key=lambda v: -len(neighbours[v])))}
    work = limits.current().graph_work // 4 + 200 * len(neighbours)
    for start in neighbours:
        paths: list[tuple[str, ...]] = [(start,)]
        while paths:
            path = paths.pop()
            if len(path) > 2 and start in neighbours[path[-1]] and rank[path[1]] < rank[path[-1]]:
                yield path
            if len(path) < length:
                work -= len(neighbours[path[-1]])
                paths += [(*path, v) for v in neighbours[path[-1]] if rank[v] > rank[start] and v not in path]
                if work < 0:
                    raise limits.exceeded("graph_work", f"the search for loops of length up to {length}")
