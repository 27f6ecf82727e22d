"""Section 8. A non-singular loop-graph that sums to 1 is maximal: any additional loop makes it singular.
The inner faces of a planar graph are maximal, and so is any loop-graph derived from an acyclic SRG.

The graph must be connected, and the additional loop must bring no new edge. The acyclic SRG must reduce
without a split at an empty separator.
"""

from itertools import islice

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from proofs import oracle
from proofs.common import for_all, grid_edges, pairwise_model, reduces_to_single_variables
from rewrite.graph.families.loops import loop_graph
from rewrite.reduction.reduce import reduce
from rewrite.selection.build import build
from rewrite.singularity.check import check
from rewrite.verify.strategies import loop_graphs


def further_loops(graph, most=8):
    """Some loops on the edges of a loop-graph that it does not have yet."""
    edges = nx.Graph(sorted(region.variables) for region in graph if len(region.variables) == 2)
    loops = map(oracle.loop_through, nx.simple_cycles(edges))
    return list(islice((loop for loop in loops if loop not in oracle.loops_of(graph)), most))


def check_maximal(graph):
    """Check that each further loop adds a fixed point, and count them."""
    loops, further = oracle.loops_of(graph), further_loops(graph)
    assert oracle.counting_sum(graph) == 1
    assert not oracle.keeps_a_correlation(loops)
    assert all(oracle.keeps_a_correlation([*loops, loop]) for loop in further)
    return len(further)


def test_non_singular_with_a_sum_of_one_is_maximal():
    def claim(graph):
        if graph.counting_sum == oracle.components(graph) == 1 and check(graph).verdict == "non-singular":
            yield check_maximal(graph) > 0

    for_all(loop_graphs(max_loops=4), claim, at_least={True: 5})


def test_planar_faces_are_maximal(scale):
    tried = 0
    for seed in range(5 * scale):
        random = np.random.default_rng(seed)
        triangles = Delaunay(random.random((7, 2))).simplices.tolist()
        edges = sorted(
            {tuple(sorted(edge)) for triangle in triangles for edge in oracle.loop_through(triangle)}
        )
        planar = nx.Graph(edges)
        for edge in edges:
            if random.random() < 0.3 and nx.is_connected(nx.restricted_view(planar, [], [edge])):
                planar.remove_edge(*edge)
        graph = build("faces", pairwise_model(planar.edges))
        assert reduces_to_single_variables(graph)
        tried += check_maximal(graph)
    assert tried >= 10


def test_a_loop_with_a_new_edge_may_be_added():
    square = loop_graph(["abcd"])
    assert check_maximal(square) == 0
    assert reduces_to_single_variables(loop_graph(["abcd", "abc"]))


def test_a_disconnected_graph_that_sums_to_one_need_not_be_maximal():
    graph = loop_graph(["abc"], factors={"0": "xy", "1": "yz", "2": "zx"})
    assert oracle.counting_sum(graph) == 1
    assert reduces_to_single_variables(graph)
    assert reduces_to_single_variables(loop_graph(["abc", "xyz"]))


def test_bethe_is_derived_from_an_acyclic_graph_and_is_not_maximal():
    bethe = reduce(build("ep:factorized", pairwise_model(grid_edges(2, 2))), "rg").result
    assert sorted(len(region.variables) for region in bethe) == [1] * 4 + [2] * 4
    (square,) = further_loops(bethe)
    assert not oracle.keeps_a_correlation([square])
