"""Simplified models against sums over all states, and their use by auto."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from rewrite import Model, infer
from rewrite.core.budget import Budget
from rewrite.graph.model import ZeroProbabilityError
from rewrite.inference.problem import problem_of
from rewrite.selection.auto import refine
from rewrite.selection.simplification import Simplifier
from tests.selection.generated import network
from tests.selection.models import assert_proved

AMPLE = 600


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(refine, "_PATIENCE", 0)


def summed(model):
    """Z and the marginals, by one table over all variables."""
    axes = {name: axis for axis, name in enumerate(model.states)}
    parts = [(np.ones(size), [axes[name]]) for name, size in model.states.items()]
    parts += [(table, [axes[name] for name in scope]) for scope, table in model.potentials]
    parts += [(np.eye(model.states[name])[state], [axes[name]]) for name, state in model.evidence.items()]
    joint = np.ones(list(model.states.values()))
    for table, own in parts:
        joint = np.einsum(joint, list(axes.values()), table, own, list(axes.values()))
    z = joint.sum()
    return z, {name: np.einsum(joint, list(axes.values()), [axis]) / (z or 1) for name, axis in axes.items()}


def logical(seed):
    """Tables with many zeros, permutations, normalised tables, and variables that a table ignores."""
    random = np.random.default_rng(seed)
    sizes, tables = random.choice([2, 2, 3], 8), []
    for _ in range(random.integers(4, 16)):
        scope = random.choice(8, random.integers(1, 4), replace=False)
        table, kind = random.uniform(0.2, 2, sizes[scope]), random.integers(6)
        if kind == 0:
            table *= random.random(table.shape) < 0.6
        elif kind == 1 and len(scope) == 2:
            table *= random.permutation(np.eye(3))[: table.shape[0], : table.shape[1]]
        elif kind == 2:
            table /= table.sum(axis=-1, keepdims=True)
        elif kind == 3:
            table[:] = table[0]
        if table.any():
            tables.append((scope.tolist(), table))
    return Model(tables, states=dict(enumerate(sizes)), evidence={0: 1} if seed % 3 == 0 else {})


def test_z_and_the_marginals_stay_the_same(scale):
    seen = Counter()
    for seed in range(150 * scale):
        model, steps = logical(seed), []
        z, marginals = summed(model)
        try:
            simplifier = Simplifier(problem_of(model), max_states=[None, 4][seed % 2])
            for step in (simplifier.tighten, simplifier.sum_out):
                step(Budget())
                steps.append(simplifier.result())
        except ZeroProbabilityError:
            assert z == 0, seed
            seen["impossible"] += 1
            continue
        assert len(steps[0].sources) == len(problem_of(model).names)
        for small in steps:
            rest, found = summed(small.model)
            assert rest * math.exp(small.constant) == pytest.approx(z, rel=1e-9), seed
            for name, marginal in small.marginals(found).items() if z else ():
                assert np.allclose(marginal, marginals[name], atol=1e-9), seed
        sources = steps[0].sources
        seen["forced"] += any(leader is None for _, leader, _ in sources.values())
        seen["merged"] += any(leader not in (None, name) for name, (_, leader, _) in sources.items())
        seen["pruned"] += any(1 < len(states) < size for size, _, states in sources.values())
        seen["partly summed"] += 0 < len(steps[1].model.states) < len(steps[0].model.states)
    assert len(seen) == 5
    assert min(seen.values()) >= 2, seen


def test_entries_too_far_apart_for_plain_numbers_are_kept():
    tiny = [[1, 1e-300], [0, 1e-300]]
    simplifier = Simplifier(problem_of(Model([("ab", tiny)] * 3)))
    simplifier.tighten(Budget())
    small = simplifier.result()
    assert infer(small.model.with_evidence({"b": 1})).ln_z == pytest.approx(math.log(2) - 900 * math.log(10))


def wide_network(seed=0, decimals=None):
    model = network(np.random.default_rng(seed), 45, observed=0)
    return Model([(scope, table.round(decimals) if decimals else table) for scope, table in model.potentials])


@pytest.mark.parametrize("options", [{"max_states": 81, "seconds": AMPLE}, {"method": "bethe"}])
def test_a_bayesian_network_without_evidence_has_ln_z_zero(options):
    result = infer(wide_network(), **options)
    assert not result.exact
    assert result.range_source == "bounds"
    assert result.ln_z_range == pytest.approx((0, 0), abs=1e-7)
    assert result.ln_z == 0 or "method" in options


def test_rounded_probabilities_widen_the_range_by_what_they_may_do():
    model = wide_network(decimals=6)
    truth, (low, high) = infer(model).ln_z, infer(model, max_states=81, seconds=AMPLE).ln_z_range
    assert abs(truth) > 1e-8
    assert low <= truth <= high < low + 1e-4


def test_what_lies_above_the_evidence_is_exact_though_the_whole_does_not_fit():
    model = wide_network(1)
    model = model.with_evidence({3: infer(model).marginals["3"].argmax()})
    exact, result = infer(model), infer(model, max_states=81, seconds=AMPLE)
    assert "simplified" in result.method
    assert result.largest_table <= 81 < exact.largest_table
    assert result.ln_z == pytest.approx(exact.ln_z, abs=1e-9)
    assert result.ln_z_range[0] < exact.ln_z < result.ln_z_range[1]
    assert infer(model, result.graph, max_states=81).marginals.keys() == exact.marginals.keys()
    assert_proved(result.graph)


def copies(count=12):
    """A complete graph whose variables are, in truth, two and their opposites."""
    random = np.random.default_rng(0)
    ties = [((i, i + 2), [np.eye(2), 1 - np.eye(2)][i % 3 == 0]) for i in range(count - 2)]
    return Model(ties + [(pair, random.uniform(0.5, 2, (2, 2))) for pair in combinations(range(count), 2)])


def test_merging_makes_a_dense_model_exact():
    model = copies()
    exact = infer(model, joints=[(0, 5)])
    result = infer(model, max_states=16, seconds=AMPLE, joints=[(0, 5)])
    assert "simplified from 12 variables to 2" in result.method
    assert result.largest_table <= 16
    assert result.ln_z == pytest.approx(exact.ln_z, abs=1e-9)
    assert all(np.allclose(q, exact.marginals[name], atol=1e-9) for name, q in result.marginals.items())
    assert result.exact
    assert result.joints["0", "5"] == pytest.approx(exact.joints["0", "5"], abs=1e-9)
    # A joint marginal above the cap does not go through the simplified model, and must not pass for exact.
    result = infer(model, max_states=16, seconds=AMPLE, joints=[range(5)])
    assert not result.exact
    assert "approximate" in result.warnings[0]


def test_a_contradiction_that_only_merging_shows_is_refused():
    model = copies()
    with pytest.raises(ZeroProbabilityError):
        infer(Model([*model.potentials, ((0, 4), np.eye(2))]), max_states=16, seconds=AMPLE)
