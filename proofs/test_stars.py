"""Section 9. The EP-graph on a width-w star reduces to the clusters (1, ..., w, i, j). They are non-singular,
sum to 1, and are closed under intersection. With the extra region (2, ..., w + 3) they are singular, and sum
to 2 for w = 1 and to 1 for w > 1. The construction also works on graphs that are not complete.
"""

from itertools import combinations

import networkx as nx
import pytest

from proofs import oracle
from proofs.common import agree, answer, pairwise_model, reduces_to_single_variables
from rewrite.checker.replay import replay
from rewrite.graph.clusters import from_clusters
from rewrite.graph.families.standard import ep_graph
from rewrite.reduction.reduce import reduce
from rewrite.selection.build import build
from rewrite.singularity.check import check

NODES = "123456"
K6 = list(combinations(NODES, 2))
WIDTHS = pytest.mark.parametrize("w", [1, 2, 3])


def star(w, edges=K6):
    return [frozenset([*NODES[:w], *edge]) for edge in edges if set(edge).isdisjoint(NODES[:w])]


def star_ep(w, edges):
    return ep_graph([NODES[:w] + node for node in NODES[w:]], dict(enumerate(edges)))


@WIDTHS
def test_the_ep_graph_reduces_to_the_star(w):
    derivation = reduce(star_ep(w, K6), "rg")
    assert replay(derivation.proof).valid
    assert {derivation.result[id].variables for id in derivation.result.outer} == set(star(w))
    assert oracle.is_closed_under_intersection(derivation.result)
    assert oracle.counting_sum(derivation.result) == 1
    assert oracle.collapses(star(w))
    assert reduces_to_single_variables(derivation.result)


def test_the_narrowest_star_has_as_many_triples_as_there_are_independent_cycles():
    assert len(star(1)) == len(nx.cycle_basis(nx.Graph(K6))) == len(K6) - len(NODES) + 1


@WIDTHS
def test_a_star_is_maximal(w):
    others = set(map(frozenset, combinations(NODES, w + 2))) - set(star(w))
    assert others
    for extra in sorted(others, key=sorted):
        assert not oracle.collapses([*star(w), extra])
        assert check(from_clusters([*star(w), extra])).verdict == "singular"


@WIDTHS
def test_the_extra_region_of_table_1(w):
    graph = from_clusters([*star(w), NODES[1 : w + 3]])
    result = check(graph)
    assert (result.verdict, result.evidence) == ("singular", "witness")
    assert replay(result.proof).valid
    assert oracle.counting_sum(graph) == (2 if w == 1 else 1)


@WIDTHS
def test_a_star_on_a_bipartite_graph(w):
    edges = [(left, right) for left in "135" for right in "246"]
    model = pairwise_model(sorted(edges, key=sorted))
    graph = from_clusters(star(w, edges), factors=dict(enumerate(p.scope for p in model.potentials)))
    assert oracle.collapses(star(w, edges))
    assert oracle.counting_sum(graph) == 1
    assert agree(answer(model, graph), answer(model, star_ep(w, [p.scope for p in model.potentials])))


@WIDTHS
def test_the_method_builds_this_star(w):
    graph = build(f"star:{w}", pairwise_model(K6))
    assert {graph[id].variables for id in graph.outer} == set(star(w))
