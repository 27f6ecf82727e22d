"""The standard approximations on models of our own, against textbook message passing and the reference."""

from itertools import combinations

import numpy as np
import pytest

from rewrite import from_clusters, infer, read_model, write_model
from rewrite.inference import reference
from tests.inference.models import (
    assert_exact,
    assert_sound,
    beliefs,
    complete,
    gap,
    grid,
    grid_edges,
    random_model,
    residual,
)

MODELS = {"grid": grid(3, seed=1), "complete": complete(6, coupling=0.3, seed=2)}


def textbook_marginals(model):
    """Loopy belief propagation on the factor graph, with every message in turn."""
    sent = {(f, v): np.ones(model.states[v]) for f, (scope, _) in enumerate(model.potentials) for v in scope}

    def product(variable, without=None):
        total = np.prod([m for (f, v), m in sent.items() if v == variable and f != without], axis=0)
        return total / total.sum()

    for _ in range(60):
        for factor, variable in sent:
            scope, table = model.potentials[factor]
            others = [x for i, v in enumerate(scope) if v != variable for x in (product(v, factor), [i])]
            sent[factor, variable] = np.einsum(table, range(len(scope)), *others, [scope.index(variable)])
    return {variable: product(variable) for variable in model.states}


@pytest.mark.parametrize("name", MODELS)
def test_bethe_is_loopy_belief_propagation(name):
    model = MODELS[name]
    bethe = infer(model, method="bethe")
    for variable, marginal in textbook_marginals(model).items():
        assert bethe.marginals[variable] == pytest.approx(marginal, abs=1e-7)
    assert gap(bethe, infer(model, method="ep:factorized")) < 1e-7
    assert gap(bethe, infer(model, method="junction-tree")) > 1e-4


@pytest.mark.parametrize(
    ("name", "method", "clusters"),
    [
        ("grid", "bethe", grid_edges(3)),
        ("grid", "loops:4", [(i, i + 1, i + 3, i + 4) for i in (0, 1, 3, 4)]),
        *(
            ("complete", f"star:{w}", [(*range(w), *pair) for pair in combinations(range(w, 6), 2)])
            for w in (1, 2, 3)
        ),
    ],
)
def test_a_method_and_its_clusters_reach_one_fixed_point_of_the_reference(name, method, clusters):
    model = MODELS[name]
    results = infer(model, method=method), infer(model, from_clusters(clusters))
    assert gap(*results) < 1e-7
    for result in results:
        assert result.converged
        assert residual(model, result) < 1e-7
        energy = reference.free_energy(model, result.graph, beliefs(result))
        assert result.ln_z == pytest.approx(-energy, abs=1e-7)


@pytest.mark.parametrize("suffix", ["uai", "fg"])
def test_the_junction_tree_of_a_file_is_exact(tmp_path, suffix):
    states = {"0": 2, "1": 3, "2": 4, "3": 2}
    model = random_model(np.random.default_rng(0), states, ["201", "31", "23"], zeros=0.3)
    write_model(model, tmp_path / f"model.{suffix}")
    assert_exact(model, infer(read_model(tmp_path / f"model.{suffix}"), method="junction-tree"))


@pytest.mark.parametrize("method", ["bethe", "loops:4"])
def test_message_passing_says_truly_whether_it_converged(method):
    states = dict.fromkeys(map(str, range(16)), 3)
    scopes = [tuple(map(str, edge)) for edge in grid_edges(4)]
    model = random_model(np.random.default_rng(3), states, scopes, zeros=0.2, strength=1.5)
    results = [infer(model, method=method, seconds=seconds) for seconds in (0, None)]
    assert [result.converged for result in results] == [False, True]
    for result in results:
        assert_sound(result)
        assert result.converged == (result.residual <= 1e-9)
        assert reference.constraint_violation(result.graph, beliefs(result)) <= 2 * result.residual + 1e-12
