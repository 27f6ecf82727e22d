"""Theorem 8. A loop-graph is singular iff there is a (non-empty) subset of loops and their constituent edges
such that each of these edges is a child of at least 2 loops.
"""

from proofs import oracle
from proofs.common import for_all, reduces_to_single_variables
from rewrite.graph.families.loops import loop_graph
from rewrite.singularity.check import check
from rewrite.verify.strategies import loop_graphs


def test_singular_iff_some_loops_share_all_their_edges():
    def claim(graph):
        loops = oracle.loops_of(graph)
        shared = oracle.has_shared_subset(loops)
        assert oracle.keeps_a_correlation(loops) == shared
        assert reduces_to_single_variables(graph) != shared
        assert check(graph).verdict == ("singular" if shared else "non-singular")
        if len(loops) > 1:
            yield shared

    for_all(loop_graphs(), claim, at_least={True: 10, False: 10})


def test_the_two_examples_of_section_8():
    for loops in (["ABC", "ABD", "ACD", "BCD"], ["ambl", "ambr", "albr"]):
        assert oracle.keeps_a_correlation(list(map(oracle.loop_through, loops)))
        assert check(loop_graph(loops)).verdict == "singular"
        assert check(loop_graph(loops[1:])).verdict == "non-singular"
