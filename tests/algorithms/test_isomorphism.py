"""Colour refinement and the search, against NetworkX."""

from collections import Counter
from itertools import combinations
from random import Random

import networkx as nx

from rewrite.algorithms.isomorphism import Coloured, isomorphism, refined


def drawn(random, size):
    graph = nx.DiGraph(pair for pair in combinations(range(size), 2) if random.random() < 0.25)
    graph.add_nodes_from((node, {"colour": random.randrange(3)}) for node in range(size))
    return graph


def coloured(graph):
    parents, children = ({node: set(near[node]) for node in graph} for near in (graph.pred, graph.succ))
    return Coloured(dict(graph.nodes(data="colour")), parents, children)


def test_refined_graphs_are_isomorphic_just_if_the_graphs_are(scale):
    """Two graphs may need different numbers of rounds, whose colours must not be mistaken for each other."""
    seen = Counter()
    for random in map(Random, range(3000 * scale)):
        size, palette = random.randint(2, 4), {}
        graphs = drawn(random, size), drawn(random, size)
        image = isomorphism(*(refined(coloured(graph), palette) for graph in graphs), lambda: None)
        assert (image is not None) == nx.vf2pp_is_isomorphic(*graphs, node_label="colour")
        seen[image is not None] += 1
    assert min(seen[True], seen[False]) >= 50
