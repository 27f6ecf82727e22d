"""Theorem 5. An acyclic SRG is non-singular. Hence it is maxent-normal.

Both take an inner belief to lie in its exponential family, as it does at a fixed point (equation 7).
"""

import numpy as np

from proofs.common import for_all, reduces_to_single_variables
from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.model import Model
from rewrite.graph.region_graph import uniform
from rewrite.inference import reference
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.judging.stationary import Equations
from rewrite.verify.strategies import acyclic_graphs, ep_graphs

GRAPHS = (acyclic_graphs(max_variables=5) | ep_graphs(max_variables=5)).map(uniform)


def without_factors(graph):
    return Model([], states=dict.fromkeys(graph.variables, 2))


def test_an_acyclic_graph_reduces_to_single_variables():
    def claim(graph):
        assert reduces_to_single_variables(graph)
        yield len(graph.outer) > 1 and not graph.is_ordinary

    for_all(GRAPHS, claim, at_least={True: 15})


def test_newtons_method_finds_uniform_beliefs_only():
    def claim(graph):
        random = np.random.default_rng(0)
        equations = Equations(SmallGraph(graph), without_factors(graph))
        for _ in range(3):
            start = equations.uniform() + np.append(0, random.uniform(-1, 1, equations.size - 1))
            while min(table.min() for table in equations.beliefs(start).values()) <= 0:
                start[1:] *= 0.8
            if (point := equations.solve(start)) is not None:
                assert np.abs(point[1:]).max() < 1e-9
                yield "converged"

    for_all(GRAPHS, claim, at_least={"converged": 100})


def test_no_consistent_beliefs_have_more_entropy_than_uniform_ones():
    def claim(graph):
        model, names = without_factors(graph), list(graph.variables)
        joint = np.random.default_rng(0).dirichlet(np.ones(2 ** len(names))).reshape((2,) * len(names))
        beliefs = {}
        for region in graph:
            cliques = {tuple(c): reference.marginal(joint, names, c) for c in ordered_sets(region.cliques)}
            beliefs[region.id] = reference.maximum_entropy(ordered(region.variables), model.states, cliques)
        assert -reference.free_energy(model, graph, beliefs) < len(names) * np.log(2)
        yield len(graph.outer) > 1

    for_all(GRAPHS, claim, at_least={True: 10})


def test_under_the_constraints_alone_maxent_normality_fails():
    """Equations 4 and 5 let a factorised base be perfectly correlated, and it counts negatively."""
    graph = uniform(ep_graph([], {"f": "xy", "g": "xy"}, groups=[["f"], ["g"]]))
    beliefs = dict.fromkeys(graph.outer, np.full((2, 2), 1 / 4)) | {"base": np.eye(2) / 2}
    assert reference.constraint_violation(graph, beliefs) == 0
    assert np.isclose(-reference.free_energy(without_factors(graph), graph, beliefs), 3 * np.log(2))
