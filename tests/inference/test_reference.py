"""The plain free energy and residual, against facts that need no solver."""

from itertools import combinations

import numpy as np
import pytest

from rewrite import Model, Region, RegionGraph, from_clusters
from rewrite.core.names import ordered
from rewrite.inference import reference
from tests.inference.models import joint, random_model


def marginals_of(table, names, graph):
    return {region.id: reference.marginal(table, names, ordered(region.variables)) for region in graph}


@pytest.fixture
def chain():
    states = {"a": 2, "b": 3, "c": 2, "d": 2}
    model = random_model(np.random.default_rng(0), states, ["ba", "bc", "dc"], zeros=0.2)
    return model.with_evidence({"d": 0}), from_clusters(["ab", "bc", "cd"])


def test_the_true_marginals_of_a_tree_are_a_fixed_point_with_energy_minus_ln_z(chain):
    model, graph = chain
    table, ln_z = joint(model)
    beliefs = marginals_of(table, "abcd", graph)
    assert reference.free_energy(model, graph, beliefs) == pytest.approx(-ln_z)
    assert reference.residual(model, graph, beliefs) < 1e-12


def test_other_consistent_beliefs_are_not_stationary_and_cost_more(chain):
    model, graph = chain
    table, ln_z = joint(model)
    table = table**2 / (table**2).sum()
    beliefs = marginals_of(table, "abcd", graph)
    assert reference.constraint_violation(graph, beliefs) < 1e-12
    assert reference.stationarity(model, graph, beliefs) > 1e-3
    assert reference.free_energy(model, graph, beliefs) > -ln_z + 1e-3


def test_disagreement_and_impossible_mass_are_seen(chain):
    model, graph = chain
    beliefs = marginals_of(joint(model)[0], "abcd", graph)
    assert reference.constraint_violation(graph, beliefs | {"b": np.roll(beliefs["b"], 1)}) > 1e-2
    flat = {id: np.full(q.shape, 1 / q.size) for id, q in beliefs.items()}
    assert reference.free_energy(model, graph, flat) == np.inf
    assert reference.stationarity(model, graph, flat) >= 0.5
    assert not reference.constraint_violation(graph, beliefs | {"b": np.full(3, np.nan)}) < 1


def test_an_inner_belief_must_have_maximum_entropy_even_if_it_counts_zero():
    graph = RegionGraph([Region("top", ["ab"]), Region("apart", ["a", "b"])], [("top", "apart")])
    model = Model([("ab", [[3, 1], [1, 5]])])
    table = joint(model)[0]
    assert reference.residual(model, graph, {"top": table, "apart": table}) > 1e-2
    singles = {(v,): reference.marginal(table, "ab", v) for v in "ab"}
    product = reference.maximum_entropy("ab", model.states, singles)
    assert reference.residual(model, graph, {"top": table, "apart": product}) < 1e-12


def test_maximum_entropy_on_a_cycle_recovers_a_pairwise_distribution():
    pairs = list(combinations("abc", 2))
    model = random_model(np.random.default_rng(0), dict.fromkeys("abc", 3), pairs)
    table = joint(model)[0]
    marginals = {pair: reference.marginal(table, "abc", pair) for pair in pairs}
    assert np.allclose(reference.maximum_entropy("abc", model.states, marginals), table, atol=1e-12)
