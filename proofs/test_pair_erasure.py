"""Pair erasure, which is not in the paper. Clusters closed under intersection reduce to single variables by
the six operators exactly when they are 2-collapsible, and their counting numbers sum to the Euler
characteristic.
"""

from itertools import combinations

from proofs import oracle
from proofs.common import SIX_OPERATORS, for_all
from rewrite.checker.replay import replay
from rewrite.graph.clusters import from_clusters
from rewrite.reduction.reduce import reduce
from rewrite.singularity.check import check
from rewrite.singularity.erasure import erase_pairs
from rewrite.singularity.expand import expand
from rewrite.verify.strategies import cluster_graphs


def claim(graph):
    clusters = [graph[id].variables for id in graph.outer]
    collapses = oracle.collapses(clusters)
    assert (not erase_pairs(clusters).core) == collapses
    assert oracle.euler_characteristic(clusters) == oracle.counting_sum(graph) == graph.counting_sum
    derivation = reduce(graph, "singletons", expand=True)
    assert derivation.reached == reduce(graph, "singletons").reached == collapses
    if collapses:
        for proof in (derivation.proof, expand(check(graph).proof)):
            assert {step["rule"] for step in proof.data["steps"]} <= set(SIX_OPERATORS)
            assert replay(proof).valid
    if len(clusters) > 2:
        yield collapses


def test_erasure_and_the_six_operators_agree():
    for_all(cluster_graphs(max_variables=7), claim, at_least={True: 10, False: 10})


def test_they_agree_on_all_graphs_of_four_variables():
    sets = [frozenset(some) for size in range(1, 5) for some in combinations("abcd", size)]
    families = (family for size in range(1, 7) for family in combinations(sets, size))
    graphs = [from_clusters(f) for f in families if not any(a < b for a, b in combinations(f, 2))]
    assert len(graphs) == 166
    assert [outcome for graph in graphs for outcome in claim(graph)].count(False) == 1
