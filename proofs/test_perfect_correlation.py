"""Section 7.1. If the counting numbers sum to 1 and each region is connected, the free energy is exact
when the variables are perfectly correlated. So it is for an EP-graph with a connected base, and for its
reductions.

That leaves out a reduction that splits at an empty separator, which Shrink can make possible.
"""

import networkx as nx
import numpy as np

from proofs import oracle
from proofs.common import agree, answer, as_vector, for_all, grid_edges
from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.model import Model
from rewrite.graph.region_graph import uniform
from rewrite.inference import reference
from rewrite.reduction.reduce import reduce
from rewrite.selection.build import build
from rewrite.verify.strategies import cluster_graphs, ep_graphs

P = np.array([0.2, 0.8])


def all_equal(size):
    """The table that gives the probabilities P to "all are 0" and "all are 1"."""
    table = np.zeros(2**size)
    table[[0, -1]] = P
    return table.reshape((2,) * size)


def error(graph):
    """By how much the free energy at the true marginals misses -ln Z, if all variables are equal.

    The energy is exact whatever the graph, so only the entropy is compared: the true one is H(P).
    """
    graph = uniform(graph)
    model = Model([], states=dict.fromkeys(graph.variables, 2))
    beliefs = {}
    for region in graph:
        cliques = {tuple(clique): all_equal(len(clique)) for clique in ordered_sets(region.cliques)}
        inner = reference.maximum_entropy(ordered(region.variables), model.states, cliques)
        beliefs[region.id] = inner if region.id in graph.inner else all_equal(len(region.variables))
    assert reference.constraint_violation(graph, beliefs) < 1e-12
    return abs(reference.free_energy(model, graph, beliefs) - P @ np.log(P))


def test_clusters_are_exact_iff_they_sum_to_one():
    def claim(graph):
        assert (error(graph) < 1e-9) == (oracle.counting_sum(graph) == 1)
        if len(graph) > 1:
            yield graph.counting_sum == 1

    for_all(cluster_graphs(), claim, at_least={True: 10, False: 10})


def test_an_ep_graph_is_exact_iff_its_base_is_connected():
    def claim(graph):
        if len(graph.outer) > 1:
            connected = nx.is_connected(oracle.structure(graph["base"]))
            assert (error(graph) < 1e-9) == connected
            yield connected
            derivation = reduce(graph, "rg")
            if (
                connected
                and derivation.steps
                and all(step["match"].get("S", True) for step in derivation.steps)
            ):
                assert error(derivation.result) < 1e-9
                yield "reduced"

    for_all(ep_graphs(max_variables=4), claim, at_least={True: 5, False: 5, "reduced": 3})


def test_a_reduction_that_splits_at_an_empty_separator_is_no_longer_exact():
    graph = ep_graph(["xy"], {"0": "x", "1": "y"}, groups=[[0], [1]])
    assert error(graph) < 1e-9 < error(reduce(graph, "rg").result)


def test_message_passing_finds_the_exact_answer():
    edges = grid_edges(3, 3)
    model = Model([(edges[0][:1], P), *((edge, np.eye(2)) for edge in edges)])
    exact = as_vector(model, *oracle.exact(model))
    for method in ("ep:tree", "faces"):
        assert agree(answer(model, build(method, model)), exact)
    assert error(build("bethe", model)) > 1
