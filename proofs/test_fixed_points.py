"""Sections 4 and 5. Message passing finds stationary points of the free energy, and operators keep them."""

from itertools import combinations
from random import Random

import pytest

from proofs import oracle
from proofs.common import SIX_OPERATORS, agree, answer, as_vector, for_all, pairwise_model, steps_of
from rewrite.dsl.loader import load_rules
from rewrite.selection.build import build
from rewrite.selection.infer import infer
from rewrite.verify.judging.carry import KEPT, carry_both_ways
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.judging.stationary import Equations, random_model
from rewrite.verify.strategies import (
    acyclic_graphs,
    cluster_graphs,
    ep_graphs,
    loop_graphs,
    models,
    region_graphs,
)


def agrees_with_newton(graph):
    model = random_model(graph, Random(0))
    equations = Equations(SmallGraph(graph), model)
    point = equations.solve(equations.uniform())
    for options in ({}, {"solver": "single-loop", "damping": 0.7}, {"solver": "double-loop"}):
        result = infer(model, graph, tol=1e-7, **options)
        assert result.converged
        assert abs(result.ln_z + equations.free_energy(point)) < 1e-5
        for id, belief in equations.beliefs(point).items():
            assert abs(result.belief(id) - belief).max() < 1e-5
    yield abs(result.ln_z - oracle.exact(model)[0]) > 1e-4


def test_the_solver_agrees_with_newtons_method():
    graphs = (
        ep_graphs(max_variables=5) | acyclic_graphs(factors=True) | loop_graphs(max_loops=2, factors=True)
    )
    for_all(graphs, agrees_with_newton, at_least={True: 5})


@pytest.mark.parametrize("method", ["bethe", "ep:tree", "star:1", "star:2", "cycle-basis"])
def test_it_does_so_with_several_layers_and_large_counting_numbers(method):
    graph = build(method, pairwise_model(combinations("abcdef", 2)))
    assert min(map(graph.counting_number, graph.inner)) < -1
    list(agrees_with_newton(graph))


def test_a_junction_tree_is_exact():
    def claim(model):
        graph = build("junction-tree", model)
        assert agree(answer(model, graph), as_vector(model, *oracle.exact(model)))
        yield len(graph) > 1

    graphs = cluster_graphs(max_variables=5)
    for_all(graphs.flatmap(lambda graph: models(graph, strength=2, max_states=3)), claim, at_least={True: 10})


def test_each_operator_keeps_a_fixed_point():
    rules = load_rules()

    def claim(graph):
        for name in SIX_OPERATORS:
            for _, result in steps_of(rules[name], graph, most=1):
                residual, fault = carry_both_ways(SmallGraph(graph), SmallGraph(result), Random(0))
                assert fault is None
                if residual is not None:
                    assert residual < KEPT
                    yield name

    for_all(
        region_graphs(max_regions=8, max_variables=4, factors=True),
        claim,
        at_least=dict.fromkeys(SIX_OPERATORS, 3),
    )
