"""Theorem 2. If all inner regions are decomposable, then by reduction we can make all inner regions complete.

So EP with a decomposable base has the fixed points of some GBP.
"""

from hypothesis import strategies as st

from proofs import oracle
from proofs.common import agree, answer, for_all
from rewrite.checker.replay import replay
from rewrite.graph.families.standard import ep_graph
from rewrite.reduction.reduce import reduce
from rewrite.verify.strategies import ep_graphs, models, region_graphs


def test_decomposable_inner_regions_become_complete():
    def claim(graph):
        if all(oracle.is_decomposable(graph[id]) for id in graph.inner):
            derivation = reduce(graph, "rg")
            assert replay(derivation.proof).valid
            assert all(oracle.is_complete(derivation.result[id]) for id in derivation.result.inner)
            yield min(2, sum(not oracle.is_complete(graph[id]) for id in graph.inner))

    for_all(region_graphs(factors=True) | ep_graphs(decomposable=True), claim, at_least={1: 20, 2: 5})


def test_ep_and_its_region_graph_give_the_same_answer():
    def claim(drawn):
        graph, model = drawn
        ep = answer(model, graph)
        assert agree(ep, answer(model, reduce(graph, "rg").result))
        yield "exact" if abs(ep[0] - oracle.exact(model)[0]) < 1e-9 else "approximate"

    graphs = ep_graphs(decomposable=True, max_variables=5)
    for_all(
        graphs.flatmap(lambda graph: st.tuples(st.just(graph), models(graph, strength=0.5))),
        claim,
        at_least={"approximate": 5},
    )


def test_the_premise_is_needed():
    square = ep_graph(["ab", "bc", "cd", "da"], {"0": "ac", "1": "bd"})
    assert not oracle.is_decomposable(square["base"])
    assert not reduce(square, "rg").reached
