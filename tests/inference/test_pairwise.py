from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import rewrite
from rewrite.inference.general.plan import plan
from rewrite.inference.general.solver import solve
from rewrite.inference.pairwise.solver import solve as solve_pairwise
from rewrite.inference.problem import problem_of


def pairwise_model(random, strength, most_states):
    states = {str(v): int(random.integers(1, most_states + 1)) for v in range(random.integers(4, 9))}
    scopes = [random.permutation(pair).tolist() for pair in combinations(states, 2) if random.random() < 0.5]
    scopes += [[], *([v] for v in random.choice(list(states), 6).tolist())]
    tables = [(s, np.exp(strength * random.normal(size=[states[v] for v in s]))) for s in scopes]
    return rewrite.Model(tables, states=states, evidence={"0": 0} if random.random() < 0.3 else {})


def test_it_agrees_with_the_general_solver(scale):
    random, seen = np.random.default_rng(0), Counter()
    for _ in range(60 * scale):
        most_states = random.choice([2, 4])
        model = pairwise_model(random, 0.4, most_states)
        problem = problem_of(model)
        if not (problem.arities == 2).any():
            continue
        graph = rewrite.build("bethe", model)
        quick, plain = solve_pairwise(problem, graph, 1e-11), solve(plan(model, graph), tol=1e-11)
        assert quick.converged
        assert quick.ln_z == pytest.approx(plain.ln_z, abs=1e-8)
        assert quick.largest_table == plain.largest_table
        for name, marginal in plain.marginals.items():
            assert quick.marginals[name] == pytest.approx(marginal, abs=1e-8)
        for id in graph.regions:
            assert quick.belief(id) == pytest.approx(plain.belief(id), abs=1e-8)
        seen[most_states, graph.counting_sum < 1] += 1
    assert seen[2, True] and seen[4, True] and seen[2, False], seen


def test_it_leaves_the_rest_to_the_general_solver():
    pairs = list(combinations("abcde", 2))
    frustrated = rewrite.Model([("a", [2, 1]), *((pair, np.exp([[-3, 3], [3, -3]])) for pair in pairs)])
    extreme = rewrite.Model([(pair, [[1e-90, 1], [1, 1]]) for pair in pairs])
    repeated = rewrite.Model([(pair, [[2, 1], [1, 3]]) for pair in [*pairs, "ba"]])
    for model in (extreme, repeated):
        assert solve_pairwise(problem_of(model), rewrite.build("bethe", model), 1e-9) is None
    assert solve_pairwise(problem_of(frustrated), rewrite.build("bethe", frustrated), 1e-30) is None
    for model in (frustrated, extreme, repeated):
        assert rewrite.infer(model, method="bethe").converged
    assert solve_pairwise(problem_of(frustrated), rewrite.build("star:1", frustrated), 1e-9) is None


def test_a_product_that_underflows_gives_no_wrong_answer():
    """Twenty leaves pull the centre one way, past the range of a float, and twenty-one pull it back."""
    agree = np.exp([[0, -90], [-90, 0]])
    leaves = [([f"v{i}"], np.exp([0, -90] if i < 20 else [-90, 0])) for i in range(41)]
    model = rewrite.Model([*((["centre", scope[0]], agree) for scope, _ in leaves), *leaves])
    result, exact = (rewrite.infer(model, method=method) for method in ("bethe", "junction-tree"))
    assert result.ln_z == pytest.approx(exact.ln_z)
    assert result.marginals["v0"] == pytest.approx(exact.marginals["v0"], abs=1e-8)
