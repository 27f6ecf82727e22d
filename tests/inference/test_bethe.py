from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import rewrite
from rewrite.core.budget import Budget
from rewrite.inference.bethe import solver as bethe
from rewrite.inference.bethe.graph import BetheGraph
from rewrite.inference.general.plan import plan
from rewrite.inference.general.solver import solve
from rewrite.inference.problem import problem_of
from tests.inference.models import random_model


def fast(model, graph, tol=1e-9):
    wiring = bethe.wired(problem_of(model), graph)
    return wiring and bethe.solve(problem_of(model), wiring, tol, Budget())


def loopy_model(random, most_states, widest, zeros):
    states = {str(v): int(random.integers(1, most_states + 1)) for v in range(random.integers(5, 9))}
    sizes = [0, 1, 1, *random.integers(2, widest + 1, size=len(states))]
    scopes = [random.choice(list(states), size, replace=False).tolist() for size in sizes]
    model = random_model(random, states, scopes, zeros=zeros, strength=0.4)
    return model.with_evidence({"0": 0} if random.random() < 0.3 else {})


def test_it_agrees_with_the_general_solver(scale):
    random, seen = np.random.default_rng(0), Counter()
    for _ in range(60 * scale):
        widest, zeros = random.choice([2, 4]), random.choice([0, 0.1])
        model = loopy_model(random, random.choice([2, 4]), widest, zeros)
        problem = problem_of(model)
        if not (problem.arities > 1).any():
            continue
        graph = rewrite.build("bethe", model)
        quick, plain = fast(model, graph, 1e-11), solve(plan(model, graph), tol=1e-11)
        assert quick.converged
        assert quick.ln_z == pytest.approx(plain.ln_z, abs=1e-8)
        assert quick.largest_table == plain.largest_table
        for name, marginal in plain.marginals.items():
            assert quick.marginals[name] == pytest.approx(marginal, abs=1e-8)
        for id in graph.regions:
            assert quick.belief(id) == pytest.approx(plain.belief(id), abs=1e-8)
        seen[problem.arities.max() > 2, problem.has_zeros] += graph.counting_sum < 1
    assert len(+seen) == 4, seen


def test_the_graph_that_infer_defers_is_the_one_that_build_makes(scale):
    random, guests = np.random.default_rng(1), 0
    for _ in range(25 * scale):
        model = loopy_model(random, 3, 4, 0.1)
        model = rewrite.Model([*model.potentials, model.potentials[-1]], states=model.states)
        problem = problem_of(model := model.with_evidence({"1": 0, "2": [0.5] * model.states["2"]}))
        if problem.arities.max() < 2:
            continue
        built, deferred = rewrite.build("bethe", model), BetheGraph(problem)
        ours, theirs = bethe.wired(problem, deferred), bethe.wired(problem, built)
        assert "_wiring" not in vars(deferred)
        for part in ("hosts", "guests", "hosts_of_guests"):
            assert getattr(ours, part).tolist() == getattr(theirs, part).tolist()
        assert deferred == built
        assert list(deferred) == list(built)
        guests += len(ours.guests)
    assert guests > 25


def test_a_network_s_unobserved_descendants_need_no_sweeps():
    random = np.random.default_rng(0)
    scopes = [[*random.choice(child, min(child, 3), replace=False), child] for child in range(30)]
    tables = [random.dirichlet([1, 1, 1], [3] * (len(scope) - 1)) for scope in scopes]
    model = rewrite.Model(zip(scopes, tables, strict=True))
    for evidence, most in [({}, 2), ({8: 0}, 4), ({8: [0, 1, 3]}, 4), ({27: 0, 28: 1, 29: 2}, 30)]:
        seen = model.with_evidence(evidence)
        graph = rewrite.build("bethe", seen)
        quick, plain = fast(seen, graph), solve(plan(seen, graph))
        assert quick.sweeps <= most
        assert quick.ln_z == pytest.approx(plain.ln_z, abs=1e-8)
        for name, marginal in plain.marginals.items():
            assert quick.marginals[name] == pytest.approx(marginal, abs=1e-8)


def test_a_deferred_graph_keeps_the_limits_of_its_run():
    model = rewrite.Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    result = rewrite.infer(model, method="bethe")
    assert "_wiring" not in vars(result.graph)
    with rewrite.limits(regions=5):
        assert len(result.graph) == 6
        with pytest.raises(rewrite.LimitError, match="6 regions"):
            rewrite.infer(model, method="bethe")


def test_it_leaves_the_rest_to_the_general_solver():
    pairs = list(combinations("abcde", 2))
    frustrated = rewrite.Model([("a", [2, 1]), *((pair, np.exp([[-3, 3], [3, -3]])) for pair in pairs)])
    extreme = rewrite.Model([(pair, [[1e-120, 1], [1, 1]]) for pair in pairs])
    assert fast(extreme, rewrite.build("bethe", extreme)) is None
    assert fast(frustrated, rewrite.build("bethe", frustrated), 1e-30) is None
    assert fast(frustrated, rewrite.build("star:1", frustrated)) is None
    for model in (frustrated, extreme):
        assert rewrite.infer(model, method="bethe").converged


def test_a_product_that_underflows_gives_no_wrong_answer():
    """Twenty leaves pull the centre one way, past the range of a float, and twenty-one pull it back."""
    agree = np.exp([[0, -90], [-90, 0]])
    leaves = [([f"v{i}"], np.exp([0, -90] if i < 20 else [-90, 0])) for i in range(41)]
    model = rewrite.Model([*((["centre", scope[0]], agree) for scope, _ in leaves), *leaves])
    result, exact = (rewrite.infer(model, method=method) for method in ("bethe", "junction-tree"))
    assert result.ln_z == pytest.approx(exact.ln_z)
    assert result.marginals["v0"] == pytest.approx(exact.marginals["v0"], abs=1e-8)
