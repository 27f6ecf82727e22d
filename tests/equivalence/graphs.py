"""Graphs for the tests of exploration and equivalence."""

from contextlib import suppress
from itertools import combinations, pairwise
from random import Random

import networkx as nx

from rewrite import InputError, Region, RegionGraph, from_clusters
from rewrite.explore.explorer import Explorer
from rewrite.graph.balance import balanced
from rewrite.graph.factors import with_factors
from rewrite.graph.families.grids import comb
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.families.standard import bethe, ep_graph
from rewrite.verify.generator import random_graph

K23 = {"0": "am", "1": "mb", "2": "al", "3": "lb", "4": "ar", "5": "rb"}


def figure_5b():
    return ep_graph(["am", "bm"], K23, groups=["0123", "45"])


def figure_5c():
    return with_factors(loop_graph(["albm", "arbm"]), K23)


def figure_5d():
    return with_factors(loop_graph(["alm", "blm", "arm", "brm"]), K23)


def rows_of(height, width):
    return [[str(row * width + column) for column in range(width)] for row in range(height)]


def grid_scopes(height, width):
    rows = rows_of(height, width)
    edges = [pair for line in (*rows, *zip(*rows, strict=True)) for pair in pairwise(line)]
    return {str(index): scope for index, scope in enumerate([(v,) for row in rows for v in row] + edges)}


def binary(scopes):
    return {variable: 2 for scope in scopes.values() for variable in scope}


def squares(height, width):
    return [
        [*upper[column : column + 2], *lower[column : column + 2]]
        for upper, lower in pairwise(rows_of(height, width))
        for column in range(width - 1)
    ]


def tree_ep(height, width):
    scopes = grid_scopes(height, width)
    return comb(scopes, binary(scopes), rows_of(height, width))


def grid_bethe(height, width):
    scopes = grid_scopes(height, width)
    return bethe(scopes, binary(scopes))


def drawn_ep(base, edges):
    """An EP-graph that names no factors: each outer region draws one of `edges` as a clique."""
    base = [*base, *sorted({variable for edge in edges for variable in edge})]
    regions = [Region(f"P{index}", [*base, edge]) for index, edge in enumerate(edges)]
    return RegionGraph([*regions, Region("base", base)], [(region.id, "base") for region in regions])


def star(size, width):
    return from_clusters([*range(width), *pair] for pair in combinations(range(width, size), 2))


def renamed(graph, random):
    """The same graph with other region ids, in another order."""
    regions = random.sample(list(graph), len(graph))
    ids = {region.id: f"n{index}" for index, region in enumerate(regions)}
    return RegionGraph(
        [Region(ids[region.id], region.cliques, region.factors) for region in regions],
        [(ids[parent], ids[child]) for parent, child in graph.links],
        graph.states,
    )


def walk(graph, random, length):
    """The graph after random steps. The rule is drawn first, or nearly every step would be a Grow."""
    explorer = Explorer(graph)
    for _ in range(length):
        moves = explorer.moves()
        if moves:
            rule = random.choice(sorted({move.rule for move in moves}))
            explorer.apply(random.choice([move for move in moves if move.rule == rule]))
    return explorer.graph


def walked_pair(seed):
    """Two graphs that random steps reach from one."""
    random = Random(seed)
    graph = random_graph(random, factors=True, max_variables=7)
    first, second = (walk(graph, random, random.randint(0, 25)) for _ in range(2))
    return first, renamed(second, random)


def with_states(graph, states):
    return RegionGraph(graph, graph.links, states)


def mixed_graph(random, max_variables=5):
    """A general graph with factors, some of whose variables have one state or three."""
    graph = random_graph(random, factors=True, max_variables=max_variables)
    return with_states(graph, {name: random.choice([1, 2, 2, 2, 2, 2, 3]) for name in graph.variables})


def family(seed, size=4):
    """General graphs on one set of variables with mixed numbers of states. Some hold the same factors."""
    random = Random(seed)
    while len((first := mixed_graph(random, 4)).variables) < 3:
        pass
    graphs = [first, renamed(walk(first, random, 3), random)]
    for _ in range(200):
        other = random_graph(random, max_variables=4, max_regions=8)
        if other.variables == first.variables and len(graphs) < size:
            with suppress(InputError):
                graphs.append(with_factors(other, first.factors, first.states))
    return graphs


def ladder(scopes, pair="xy"):
    """Three layers of two regions on a pair, in which the pair has weight 2."""
    layers = ["AB", "CD", "EF", pair]
    regions = [Region(id, [pair]) for id in "ABCDEF"] + [Region(id, [id]) for id in pair]
    links = [(top, low) for upper, lower in pairwise(layers) for top in upper for low in lower]
    return with_factors(RegionGraph(regions, links), scopes)


def flat_on(scope):
    """A graph on a, b and c with two regions that are tied twice on `scope`, so that its weight is zero."""
    regions = [Region(id, [scope]) for id in "PQDE"] + [Region(v, [v]) for v in "abc" if v not in scope]
    return with_factors(balanced(regions, [(top, low) for top in "PQ" for low in "DE"]), {"f": "b"})


def unrelated_pair(seed):
    """Two general graphs, drawn independently until the second can hold the factors of the first."""
    random = Random(seed)
    while True:
        first = random_graph(random, factors=True, max_variables=5)
        for _ in range(30):
            second = random_graph(random, max_variables=5)
            if second.variables == first.variables:
                with suppress(InputError):
                    return first, with_factors(second, first.factors)


def cluster_pair(seed):
    """Two random sets of clusters for one random pairwise model, some of whose variables are ternary."""
    random = Random(seed)
    names = "abcdefg"[: random.randint(4, 7)]
    pairs = random.sample(list(combinations(names, 2)), random.randint(len(names) - 1, len(names) + 2))
    scopes = {str(index): scope for index, scope in enumerate([*names, *pairs])}
    states = {name: 3 for name in names if random.random() < 0.2}

    def draw():
        extra = [random.sample(names, random.randint(3, 4)) for _ in range(random.randint(0, 5))]
        return from_clusters([*extra, *scopes.values()], factors=scopes, states=states)

    return draw(), draw()


def ep_pair(seed):
    """Two EP-graphs for one random model, whose bases often have cycles."""
    random = Random(seed)
    names = "abcde"[: random.randint(4, 5)]
    pairs = list(combinations(names, 2))
    scopes = {str(index): scope for index, scope in enumerate([*names, *random.sample(pairs, 6)])}

    def draw():
        group = {name: random.randrange(3) for name in scopes}
        groups = [[name for name in scopes if group[name] == index] for index in range(3)]
        return ep_graph(random.sample(pairs, random.randint(2, 6)), scopes, groups=groups)

    return draw(), draw()


def junction_tree_pair(seed):
    """Two exact graphs for one model, from random elimination orders."""
    random = Random(seed)
    names = [f"x{index}" for index in range(random.randint(5, 12))]
    pairs = [*pairwise(names), *(random.sample(names, 2) for _ in range(random.randint(1, 5)))]
    scopes = {str(index): scope for index, scope in enumerate(pairs)}

    def draw():
        sets, cliques = [set(pair) for pair in pairs], []
        for name in random.sample(names, len(names)):
            cliques.append({name}.union(*(members for members in sets if name in members)))
            sets = [members for members in sets if name not in members] + [cliques[-1] - {name}]
        return from_clusters(cliques, factors=scopes)

    return draw(), draw()


def as_networkx(graph):
    digraph = nx.DiGraph(graph.links)
    digraph.add_nodes_from((r.id, {"holds": (r.cliques, r.factors)}) for r in graph)
    return digraph


def isomorphic(first, second):
    """Whether two graphs differ only in region ids, by NetworkX."""
    return nx.vf2pp_is_isomorphic(as_networkx(first), as_networkx(second), node_label="holds")
