from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import rewrite
from rewrite.core.budget import Budget
from rewrite.inference.general.plan import plan
from rewrite.inference.general.solver import solve
from rewrite.inference.problem import problem_of
from rewrite.inference.tree_ep import solver as tree_ep
from tests.inference.models import pairwise_model


def two_parts(random, strength, most_states):
    first, second = (pairwise_model(random, strength, most_states) for _ in range(2))
    renamed = [([f"{name}'" for name in scope], table) for scope, table in second.potentials]
    return rewrite.Model([*first.potentials, *renamed], evidence={})


def test_it_agrees_with_the_general_solver(scale):
    random, seen = np.random.default_rng(0), Counter()
    for _ in range(80 * scale):
        most_states, make = random.choice([2, 4]), random.choice([pairwise_model, two_parts])
        model = make(random, 0.5, most_states)
        problem = problem_of(model)
        if not (problem.arities == 2).any():
            continue
        graph = rewrite.build("ep:tree", model)
        quick = tree_ep.solve(problem, graph, 1e-11)
        if not quick:
            assert len(graph.outer) == 1
            continue
        plain = solve(plan(model, graph), tol=1e-11)
        assert quick.converged
        assert quick.ln_z == pytest.approx(plain.ln_z, abs=1e-8)
        for name, marginal in plain.marginals.items():
            assert quick.marginals[name] == pytest.approx(marginal, abs=1e-8)
        for id in graph.regions:
            some = random.choice(graph.variables, 3, replace=False)
            assert quick.belief(id, some) == pytest.approx(plain.belief(id, some), abs=1e-8)
        seen[most_states, make, len(graph.outer) > 1] += 1
    assert all(seen[states, make, True] for states in (2, 4) for make in (pairwise_model, two_parts)), seen


def test_the_residual_of_an_unfinished_run_is_the_violation_of_equation_4():
    random = np.random.default_rng(1)
    model = rewrite.Model([(pair, np.exp(random.normal(size=(2, 2)))) for pair in combinations("abcde", 2)])
    graph = rewrite.build("ep:tree", model)
    early = tree_ep.solve(problem_of(model), graph, 1e-9, Budget(0))
    cliques = [*map(sorted, graph["base"].cliques), *graph.variables]
    gaps = [abs(early.belief(id, c) - early.belief("base", c)).max() for id in graph.outer for c in cliques]
    assert not early.converged
    assert early.residual == pytest.approx(max(gaps))


def test_a_long_loop_of_strong_factors_is_exact():
    random = np.random.default_rng(2)
    ring = rewrite.Model([((i, (i + 1) % 300), np.exp(6 * random.normal(size=(2, 2)))) for i in range(300)])
    quick = tree_ep.solve(problem_of(ring), rewrite.build("ep:tree", ring), 1e-9)
    assert quick.ln_z == pytest.approx(rewrite.infer(ring, method="junction-tree").ln_z, abs=1e-8)


@pytest.mark.parametrize(
    ("base", "groups", "entry"),
    [
        (["ab", "bc", "cd", "da"], None, 2),
        (["ab", "cd"], None, 2),
        (["ab", "bc", "cd"], [["1", "2"], ["4"]], 2),
        (["ab", "bc", "cd"], None, 1e-200),
    ],
)
def test_it_leaves_the_rest_to_the_general_solver(base, groups, entry):
    scopes = dict(zip("012345", combinations("abcd", 2), strict=True))
    model = rewrite.Model([(scope, [[entry, 1], [1, 3]]) for scope in scopes.values()])
    graph = rewrite.ep_graph(base, scopes, groups=groups)
    assert tree_ep.solve(problem_of(model), graph, 1e-9) is None
    assert rewrite.infer(model, graph).converged
