"""Chordal graphs, forests and isomorphism, beside NetworkX."""

import random
from collections import Counter
from itertools import combinations

import networkx as nx

from rewrite.algorithms.chordal import decomposed, minimal_elimination
from rewrite.algorithms.forests import rooted
from rewrite.algorithms.isomorphism import Coloured, isomorphism
from rewrite.algorithms.sets import maximal


def families(count):
    for seed in range(count):
        draw = random.Random(seed)
        size = draw.randint(3, 8)
        sets = [frozenset(draw.sample(range(size), draw.randint(2, 3))) for _ in range(draw.randint(1, 7))]
        yield sets, nx.Graph(pair for members in sets for pair in combinations(members, 2))


def test_decomposable_cliques_get_a_junction_forest_and_others_none(scale):
    seen = Counter()
    for sets, graph in families(200 * scale):
        forest = decomposed(sets)
        is_decomposable = nx.is_chordal(graph) and set(map(frozenset, nx.find_cliques(graph))) <= set(sets)
        assert (forest is not None) == is_decomposable
        seen[is_decomposable] += 1
        if forest:
            cliques, parents = forest
            assert set(maximal(sets)) <= set(cliques)
            for index, parent in enumerate(parents):
                shared = cliques[index] & frozenset().union(*cliques[index + 1 :])
                assert shared <= (frozenset() if parent is None else cliques[parent])
    assert min(seen[True], seen[False]) > 30


def test_a_minimal_elimination_adds_no_needless_chord(scale):
    chords = 0
    for _, graph in families(100 * scale):
        filled = nx.Graph((v, other) for v, later in minimal_elimination(graph.adj) for other in later)
        assert nx.is_chordal(filled) and all(filled.has_edge(*edge) for edge in graph.edges)
        for chord in nx.difference(filled, graph).edges:
            chords += 1
            assert not nx.is_chordal(nx.restricted_view(filled, [], [chord]))
        assert minimal_elimination(filled.adj, is_chordal=True) == minimal_elimination(filled.adj)
    assert chords > 5


def test_only_a_forest_is_rooted():
    graphs = [nx.gnm_random_graph(8, 5, seed) for seed in range(60)]
    assert {nx.is_forest(graph) for graph in graphs} == {True, False}
    for graph in graphs:
        parents = rooted(graph, graph.neighbors)
        assert (parents is not None) == nx.is_forest(graph)
        if parents:
            assert {frozenset(p) for p in parents.items() if p[0] != p[1]} == set(map(frozenset, graph.edges))


def test_isomorphism():
    def coloured(graph):
        sides = ({node: set(side[node]) for node in graph} for side in (graph.pred, graph.succ))
        return Coloured(dict.fromkeys(graph, 0), *sides)

    seen = Counter()
    for first, second in combinations([nx.gnm_random_graph(4, 3, s, directed=True) for s in range(25)], 2):
        image = isomorphism(coloured(first), coloured(second), lambda: None)
        assert (image is not None) == nx.is_isomorphic(first, second)
        assert not image or {(image[a], image[b]) for a, b in first.edges} == set(second.edges)
        seen[image is None] += 1
    assert len(seen) == 2
