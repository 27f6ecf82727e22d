"""The junction tree against brute force."""

import numpy as np
import pytest

from rewrite import InputError, LimitError, Model, build, from_clusters, infer, limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.graph.model import ZeroProbabilityError
from rewrite.inference import reference
from rewrite.inference.exact import sum_product
from rewrite.inference.exact.solver import solve_exact
from tests.inference.models import assert_exact, assert_sound, gap, grid, joint, random_model


def test_random_models(scale):
    for seed in range(40 * scale):
        random = np.random.default_rng(seed)
        states = {f"x{i}": int(random.choice([1, 2, 2, 3, 4])) for i in range(8)}
        scopes = [tuple(random.choice(list(states), random.integers(5), replace=False)) for _ in range(7)]
        model = random_model(random, states, scopes, zeros=0.3 * (seed % 2), strength=5)
        model = model.with_evidence({"x0": 0} if seed % 3 else {})
        result = infer(model, method="junction-tree")
        assert_exact(model, result, 1e-10)
        region = next(iter(result.graph))
        asked = sorted(region.variables, reverse=True)
        expected = reference.marginal(joint(model)[0], list(states), asked)
        assert np.allclose(result.belief(region.id, asked), expected, atol=1e-10)


def test_working_messages_out_again_changes_nothing(monkeypatch):
    model = grid(7, coupling=15)
    graph = build("junction-tree", model)
    whole = solve_exact(model, graph)
    monkeypatch.setattr(sum_product, "_KEEP_ALL", 0)
    counts = []
    for entries in (2**27, whole.largest_table):
        calls = []
        with limits(table_entries=entries):
            assert (
                gap(solve_exact(model, graph, progress=lambda *a, calls=calls: calls.append(a)), whole)
                < 1e-10
            )
        counts.append(len(calls))
    assert counts[1] > counts[0] == 2 * len(graph.outer)


def test_a_contradiction_around_a_loop_is_named():
    differ = [[0, 1], [1, 0]]
    with pytest.raises(ZeroProbabilityError, match="every state probability zero"):
        infer(Model([(pair, differ) for pair in ["ab", "bc", "ca"]]), method="junction-tree")


def test_refusals_name_what_to_raise():
    model = grid(6)
    with pytest.raises(LimitError, match="--max-states"):
        infer(model, method="junction-tree", max_states=16)
    with limits(table_entries=16), pytest.raises(LimitError, match="--limit table_entries"):
        infer(model, method="junction-tree")
    with pytest.raises(InputError, match="not a junction tree"):
        solve_exact(model, build("bethe", model))


def test_out_of_time_falls_back_and_does_not_claim_convergence():
    model = grid(4)
    with pytest.raises(OutOfBudget):
        solve_exact(model, build("junction-tree", model), Budget(0))
    result = infer(model, method="junction-tree", seconds=0)
    assert (result.converged, result.method) == (False, "bethe")
    assert "ran out of time" in result.warnings[0]
    assert_sound(result)


def test_one_large_region_is_not_one_table():
    model = grid(4)
    result = infer(model, from_clusters([range(16)]))
    assert result.largest_table <= 32
    assert_exact(model, result)
