"""The solver against the plain reference, on graphs of every shape."""

from collections import Counter
from itertools import combinations, pairwise
from random import Random

import numpy as np
import pytest

from rewrite import Model, Region, RegionGraph, build, from_clusters
from rewrite.core.budget import Budget
from rewrite.core.names import ordered
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.model import ZeroProbabilityError
from rewrite.inference import reference
from rewrite.inference.general import acyclic, engine
from rewrite.inference.general.plan import plan
from rewrite.inference.general.solver import solve
from rewrite.verify.generator import random_graph
from tests.inference.models import (
    SPINS,
    assert_exact,
    assert_sound,
    beliefs,
    complete,
    gap,
    grid,
    grid_edges,
    ising,
    random_model,
    residual,
)


def run(model, graph, max_states=None, **options):
    graph = build(graph, model) if isinstance(graph, str) else graph
    return solve(plan(model, graph, max_states=max_states), **options)


def test_random_graphs_reach_fixed_points_of_the_reference(scale):
    seen = Counter()
    for seed in range(120 * scale):
        graph, random = random_graph(Random(seed), factors=True), np.random.default_rng(seed)
        states = {
            v: int(random.choice([2, 2, 2, 3, 1], p=[0.3, 0.3, 0.2, 0.15, 0.05])) for v in graph.variables
        }
        scopes = [tuple(random.permutation(ordered(scope))) for scope in graph.factors.values()]
        model = random_model(random, states, scopes, zeros=0.2 * (seed % 3 == 0))
        if seed % 4 == 0:
            model = model.with_evidence({graph.variables[0]: 0})
        laid_out = plan(model, graph, max_states=[None, 1][seed % 2])
        result = solve(laid_out, max_sweeps=3000)
        assert_sound(result)
        seen["converged"] += result.converged
        if result.converged:
            tables = beliefs(result)
            assert reference.residual(model, graph, tables) < 1e-7, seed
            assert abs(result.ln_z + reference.free_energy(model, graph, tables)) < 1e-6, seed
        problem, inner = laid_out.problem, [graph[id] for id in graph.inner]
        seen["structured"] += any(not region.is_complete for region in inner)
        seen["nested"] += bool((laid_out.block_direct < laid_out.block_counts).any())
        seen["binding zero"] += any(
            len(graph.parents(r.id)) > 1 and not graph.counting_number(r.id) for r in inner
        )
        seen["zeros"] += problem.has_zeros
    assert seen["converged"] >= 118 * scale
    assert min(seen[kind] for kind in ("structured", "nested", "binding zero", "zeros")) >= 5 * scale, seen


@pytest.mark.parametrize(
    ("base", "trims"), [("tree", True), ("forest", True), ("band", True), ("cycle", False)]
)
def test_ep_graphs_with_any_base_and_any_factors(base, trims, scale):
    names, trimmed = [str(i) for i in range(7)], 0
    cliques = {
        "tree": list(pairwise(names)),
        "forest": [names[:2], names[1:3], names[4:6]],
        "band": [names[i : i + 3] for i in range(5)],
        "cycle": [*pairwise(names), ("0", "6")],
    }[base]
    for seed in range(4 * scale):
        random = np.random.default_rng(seed)
        near = [names[i : i + 4] for i in random.integers(4, size=6)] + [names]
        scopes = [tuple(random.choice(pool, random.integers(1, 4), replace=False)) for pool in near]
        model = random_model(random, dict.fromkeys(names, 2) | {"3": 3}, scopes, zeros=0.1 * (seed % 2))
        graph = ep_graph(
            cliques, dict(enumerate(scopes)), groups=[[0, 1], [2], [3], [4], [5], [6]], states=model.states
        )
        laid_out = plan(model, graph)
        result = solve(laid_out)
        trimmed += len(laid_out.trimmed)
        assert result.converged
        assert residual(model, result) < 1e-7
        assert abs(result.ln_z + reference.free_energy(model, graph, beliefs(result))) < 1e-6
    assert bool(trimmed) == trims


def test_a_region_with_counting_number_zero_still_binds_its_parents():
    # Below a loop of regions, "join" has counting number zero, and is the only tie to "far".
    whole = [Region(id, ["ab"]) for id in ("l", "r", "m", "n", "far", "join")]
    whole[0], whole[4] = Region("l", ["ab"], {"0": "ab"}), Region("far", ["ab"], {"1": "ab"})
    links = [("l", "m"), ("r", "m"), ("l", "n"), ("r", "n"), ("m", "join"), ("n", "join"), ("far", "join")]
    graph = RegionGraph(whole, links)
    assert graph.counting_number("join") == 0
    model = Model([("ab", [[1, 2], [3, 4]]), ("ab", [[5, 1], [1, 1]])])
    assert_exact(model, run(model, graph))


@pytest.mark.parametrize(("ep", "gbp"), [("ep:factorized", "bethe"), ("ep:comb", "loops:4")])
def test_an_ep_graph_run_directly_agrees_with_its_reduction(ep, gbp):
    model = grid(6)
    direct = run(model, ep)
    assert len(direct.graph.inner) == 1
    assert gap(direct, run(model, gbp)) < 1e-7
    assert gap(direct, run(model, "ep:tree")) > 1e-4


@pytest.mark.parametrize(("side", "method", "largest"), [(20, "ep:tree", 8), (10, "boxes:4x4", 64)])
def test_cost_goes_by_treewidth(side, method, largest):
    result = run(grid(side), method)
    assert result.converged
    assert result.largest_table <= largest


@pytest.mark.parametrize("method", ["bethe", "loops:4", "star:1", "ep:tree"])
def test_every_solver_finds_the_same_fixed_point(method):
    model = grid(3)
    default = run(model, method)
    for options in (
        {"solver": "double-loop"},
        {"solver": "single-loop"},
        {"solver": "single-loop", "damping": 0.5},
    ):
        result = run(model, method, **options)
        assert result.converged
        assert gap(result, default) < 1e-7


def test_the_default_converges_where_the_single_loop_does_not():
    model = complete(7, coupling=3, seed=1)
    plain = run(model, "bethe", solver="single-loop", damping=0.0, max_sweeps=2000)
    assert not plain.converged
    assert residual(model, plain) > 1e-4
    for solver in ("auto", "double-loop"):
        result = run(model, "bethe", solver=solver)
        assert result.converged
        assert residual(model, result) < 1e-7


def test_the_double_loop_lowers_the_free_energy():
    model = complete(6, coupling=2)
    core = engine.Engine(plan(model, build("star:1", model)))
    core.rebuild()
    values = []
    for _ in range(8):
        anchor = core.state.copy()
        for _ in range(400):
            core.sweep(1.0, anchor)
        values.append(core.measure().primal)
    assert all(after > before - 1e-7 for before, after in pairwise(values))
    assert values[-1] > values[0] + 1e-2


@pytest.mark.parametrize("method", ["bethe", "loops:4", "ep:tree", "boxes:3x3"])
@pytest.mark.parametrize("coupling", [15, 300])
def test_extreme_couplings_stay_finite(method, coupling):
    random = np.random.default_rng(1)
    tables = [(e, np.exp(np.outer(SPINS, SPINS) * coupling * random.choice(SPINS))) for e in grid_edges(5)]
    model = Model(tables + [((i,), np.exp(SPINS * random.normal())) for i in range(25)])
    assert_sound(run(model, method, max_sweeps=300))


def test_a_tree_is_exact_in_a_few_sweeps_however_strong_and_shuffled():
    order = np.random.default_rng(0).permutation(12).tolist()
    model = ising(12, list(pairwise(order)), coupling=15)
    result = run(model, "bethe")
    assert_exact(model, result)
    assert result.sweeps <= 3


def test_a_hub_under_opposed_pressures_neither_overflows_nor_sticks():
    agree = np.exp(15 * np.outer(SPINS, SPINS))
    leaves = [((i,), np.exp(20 * SPINS * (-1) ** i)) for i in range(1, 201)]
    model = Model([((0,), [1, 3]), *leaves, *(((0, i), agree) for i in range(1, 201))])
    assert np.allclose(run(model, "bethe").marginals["0"], [0.25, 0.75], atol=1e-8)


def test_hard_zeros_give_exact_zeros_and_contradictions_are_named():
    same = np.eye(2)
    model = Model([("ab", same), ("bc", same), ("cd", same), ("de", same), ("ex", [[1, 3], [1, 1]])])
    result = run(model.with_evidence({"a": 0}), "bethe")
    assert result.marginals["e"].tolist() == [1.0, 0.0]
    with pytest.raises(ZeroProbabilityError, match=r"evidence has probability zero: no state of \{"):
        run(model.with_evidence({"a": 0, "e": 1}), "bethe")


def test_tiny_probabilities_are_not_taken_for_zero():
    model = Model(
        [("ab", [[1, 0], [0, 1e-300]]), ("bc", [[1e-300, 0], [0, 1]]), ("cd", [[1e-200] * 2, [3e-200] * 2])]
    )
    result = run(model, "bethe")
    assert np.allclose(result.marginals["a"], [0.25, 0.75])
    assert result.ln_z == pytest.approx(np.log(8) - 500 * np.log(10))


def test_a_warm_start_saves_sweeps_on_the_same_graph_and_on_a_larger_one():
    model = complete(8, coupling=0.35)
    pairs = [[str(v) for v in pair] for pair in combinations(range(8), 2)]
    graph = from_clusters([*pairs, "012", "013"])
    first = run(model, graph)
    assert run(model, graph, start=first).sweeps == 1
    for larger in (from_clusters([*pairs, "012", "013", "045"]), build("ep:tree", model)):
        cold, warm = run(model, larger), run(model, larger, start=first)
        assert gap(cold, warm) < 1e-7
    larger = from_clusters([*pairs, "012", "013", "045"])
    cold, warm = (run(model, larger, start=start, max_sweeps=3) for start in (None, first))
    assert warm.residual < cold.residual / 2


def test_limits_stop_the_run_and_it_says_so():
    model = grid(8, coupling=1.5)
    assert run(model, "bethe", max_sweeps=3).sweeps == 3
    late = run(model, "bethe", budget=Budget(0))
    assert late.sweeps <= 1
    assert not late.converged
    assert_sound(late)


def test_two_cores_give_the_same_numbers_as_one(monkeypatch):
    model = grid(30)
    whole = run(model, "loops:4")
    monkeypatch.setattr(engine, "PARALLEL_WORK", 0)
    results = []
    for cores in (1, 2):
        monkeypatch.setattr(engine, "_cores", lambda cores=cores: cores)
        results.append(run(model, "loops:4"))
    layout = results[1]._beliefs.layout
    middle, seam = layout.firsts[list(layout.seams)]
    assert 0 < middle < seam < len(layout.members)
    assert set(layout.members["holder"][:middle]).isdisjoint(layout.members["holder"][middle:seam])
    assert gap(*results) == 0
    assert gap(results[0], whole) < 1e-7


def test_a_tree_of_large_regions_is_solved_from_end_to_end():
    random, names = np.random.default_rng(0), list("abcde")
    model = random_model(random, dict.fromkeys(names, 9), [tuple(names[i : i + 3]) for i in range(3)])
    laid_out = plan(model, build("junction-tree", model))
    assert acyclic.schedule(engine.Engine(laid_out).layout)
    assert_exact(model, solve(laid_out, max_sweeps=1))


def test_a_single_loop_that_blows_up_hands_over_at_once():
    model, heard = complete(12, coupling=0.3), []
    result = run(model, "loops:3", max_sweeps=40, progress=lambda done, total, words: heard.append(words))
    assert sum("double loop" in words for words in heard) > len(heard) / 2
    assert result.residual < 5
