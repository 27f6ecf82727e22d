"""Theorem 9. A loop-graph whose counting numbers sum to more than 1 is singular.

That takes a connected graph. In general the sum must exceed the number of components.
"""

from proofs import oracle
from proofs.common import for_all, reduces_to_single_variables
from rewrite.graph.families.loops import loop_graph
from rewrite.singularity.check import check
from rewrite.verify.strategies import cluster_graphs, loop_graphs


def test_a_sum_above_the_number_of_components_makes_a_loop_graph_singular():
    def claim(graph):
        if oracle.counting_sum(graph) > oracle.components(graph):
            assert oracle.keeps_a_correlation(oracle.loops_of(graph))
            assert check(graph).verdict == "singular"
            yield "above"

    for_all(loop_graphs(), claim, at_least={"above": 10})


def test_so_it_does_for_clusters():
    """The paper remarks that its first proof is valid for any ordinary region graph."""

    def claim(graph):
        if oracle.counting_sum(graph) > oracle.components(graph):
            assert check(graph).verdict == "singular"
            yield "above"

    for_all(cluster_graphs(), claim, at_least={"above": 10})


def test_two_separate_loops_sum_to_two_and_are_non_singular():
    graph = loop_graph(["abc", "xyz"])
    assert oracle.counting_sum(graph) == 2
    assert reduces_to_single_variables(graph)
