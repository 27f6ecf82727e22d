"""Theorem 4. An acyclic SRG (having no undirected cycles of regions) has counting numbers that sum to 1.

That takes a connected graph, as the paper assumes from section 3 on. In general the sum is the number of
components.
"""

import networkx as nx
from hypothesis import strategies as st

from proofs import oracle
from proofs.common import EXAMPLES, for_all
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.conjecture import load_conjectures, parse_conjectures
from rewrite.verify.prove import prove_rules
from rewrite.verify.strategies import acyclic_graphs, ep_graphs


def test_it_is_proved_up_to_a_size(scale):
    regions, variables = (6, 2) if scale == 1 else (8, 3)
    theorem = load_conjectures(EXAMPLES / "trees.conjecture")["trees-sum-to-one"]
    (result,) = prove_rules(theorem, regions=regions, variables=variables)
    assert (result.verdict, result.regions, result.variables) == ("proved", regions, variables)


def test_the_prover_refutes_it_for_a_forest():
    claim = "sum(count(R) for R in regions()) == 1"
    text = f"conjecture no-links\nwhere\n size(parents(regions())) == 0\nclaim\n {claim}\n"
    (result,) = prove_rules(parse_conjectures(text), regions=6, variables=2)
    assert (result.verdict, result.regions, result.variables) == ("refuted", 2, 2)


def test_a_connected_acyclic_graph_sums_to_one():
    def claim(graph):
        assert nx.is_tree(oracle.digraph(graph).to_undirected())
        assert oracle.counting_sum(graph) == graph.counting_sum == 1
        yield sum(len(graph.parents(id)) > 1 for id in graph.regions)

    for_all(acyclic_graphs() | ep_graphs(), claim, at_least={1: 20, 2: 3})


def test_a_forest_sums_to_its_number_of_components():
    def claim(trees):
        regions, links = [], []
        for number, tree in enumerate(trees):
            own = f"{number}.{{}}".format
            regions += [Region(own(region.id), [map(own, c) for c in region.cliques]) for region in tree]
            links += [(own(parent), own(child)) for parent, child in tree.links]
        forest = RegionGraph(regions, links)
        assert oracle.counting_sum(forest) == forest.counting_sum == len(trees)
        yield len(trees) > 1

    for_all(st.lists(acyclic_graphs(), min_size=1, max_size=3), claim, at_least={True: 10})
