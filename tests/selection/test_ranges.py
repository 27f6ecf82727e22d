"""The sampler against exact sums, and what is said of an answer."""

import math
from itertools import combinations

import numpy as np
import pytest

from rewrite import Model, build, infer
from rewrite.core.budget import Budget
from rewrite.inference.problem import problem_of
from rewrite.inference.solver import messages_of, solve
from rewrite.selection.ranges import assessment, sampling
from rewrite.selection.ranges.assessment import assess, judged, sampled, samples
from rewrite.selection.ranges.sampling import Sampler, belief_guides, factor_guides, log_mean
from rewrite.selection.ranges.tempering import Tempering
from tests.inference.models import SPINS, grid, grid_edges
from tests.selection import generated
from tests.selection.models import awkward


@pytest.fixture(autouse=True)
def _few_particles(monkeypatch):
    monkeypatch.setattr(assessment, "_MOST_PARTICLES", 256)


def bethe(model):
    return solve(model, build("bethe", model), max_sweeps=200)


@pytest.mark.parametrize("method", ["bethe", "ep:tree", None])
def test_estimates_are_unbiased_even_with_few_particles(method, monkeypatch):
    # Resampling at every chance shows whether each particle keeps its own past.
    monkeypatch.setattr(sampling, "_DEPLETED", 2)
    for seed in range(4):
        model, random = awkward(seed + 10, most=12, zeros=0.15 * (seed % 2)), np.random.default_rng(seed)
        messages = messages_of(solve(model, build(method or "bethe", model), max_sweeps=50), Budget())
        problem = messages.problem
        guides = belief_guides(messages, Budget()) if method else factor_guides(problem)
        order = random.permutation(len(problem.sizes)).tolist()
        estimates = Sampler(problem, guides, order, Budget(), alike=bool(method)).run(
            4000, 4, random, Budget()
        )
        ratios = np.exp(estimates - infer(model).ln_z)
        assert abs(ratios.mean() - 1) < 4 * ratios.std() / math.sqrt(len(ratios)) + 1e-5, seed


def test_tempering_is_unbiased_even_with_few_sweeps(monkeypatch):
    monkeypatch.setattr(sampling, "_DEPLETED", 2)
    for seed in range(4):
        model = awkward(seed + 10, most=12, zeros=0.05 * (seed % 2))
        estimates = Tempering(problem_of(model), Budget()).run(500, 6, np.random.default_rng(seed), Budget())
        ratios = np.exp(estimates - infer(model).ln_z)
        assert abs(ratios.mean() - 1) < min(4 * ratios.std() / math.sqrt(len(ratios)) + 1e-5, 0.2), seed


def test_no_answer_on_a_cold_frustrated_model_is_far_outside_its_range():
    found_only_by_tempering = 0
    for seed in range(20, 28):
        random = np.random.default_rng(seed)
        pairs = [
            (pair, np.exp(5 * random.choice([1, 1, -1]) * np.outer(SPINS, SPINS)))
            for pair in combinations(range(10), 2)
            if random.random() < 0.6
        ]
        model = Model(pairs + [((v,), np.exp(random.normal(size=2))) for v in range(10)])
        solution, truth = bethe(model), infer(model).ln_z
        estimates = samples(solution, Budget(), ())
        two, three = (judged(solution.ln_z, *estimates[:count]).ln_z_range for count in (2, 3))
        assert three is None or three[0] <= truth <= three[1] + 0.2
        found_only_by_tempering += two is not None and truth > two[1] + 1
    assert found_only_by_tempering


def test_states_that_frozen_beliefs_rule_out_are_in_the_range():
    model = generated.pedigree(np.random.default_rng([7, 6, 0]), 5)
    solution, truth = bethe(model), infer(model).ln_z
    guided, blind, third = samples(solution, Budget(), ())
    dead = np.full_like(blind, -np.inf)
    assert judged(solution.ln_z, guided, dead).ln_z_range[1] < truth - 0.5
    assert truth <= judged(solution.ln_z, guided, dead, third).ln_z_range[1]


def test_ranges_hold_the_truth_on_generated_models(scale):
    sizes = {"spin_glass": 5, "magnet": 6, "dense": 10, "labels": 8, "network": 30, "diagnosis": 12}
    held, widths = [], []
    for seed in range(3 * scale):
        for family, size in sizes.items():
            model = getattr(generated, family)(np.random.default_rng(seed), size)
            solution, truth = bethe(model), infer(model).ln_z
            found = sampled(solution, Budget())
            low, high = found.ln_z_range or (solution.ln_z, solution.ln_z)
            assert low <= solution.ln_z <= high
            assert abs(solution.ln_z - truth) <= 1 or found.warnings or low <= truth <= high
            if found.ln_z_range:
                held.append(low <= truth <= high)
                widths.append(high - low)
    assert len(held) >= 15 * scale
    assert np.mean(held) >= 0.9
    assert np.median(widths) <= 1


def test_a_mode_that_the_beliefs_miss_is_in_the_range():
    pairs = [(edge, np.exp(2 * np.outer(SPINS, SPINS))) for edge in grid_edges(6)]
    model = Model([((0,), [1, 1.1]), *pairs])
    solution, truth = bethe(model), infer(model).ln_z
    assert truth - solution.ln_z > 0.6
    low, high = sampled(solution, Budget()).ln_z_range
    assert low <= truth <= high


def test_a_small_junction_tree_gives_bounds():
    model = grid(4)
    solution, truth = bethe(model), infer(model).ln_z
    found = assess(model, solution, Budget())
    assert (found.exact, found.range_source) == (False, "bounds")
    assert found.ln_z_range == pytest.approx(sorted([solution.ln_z, truth]), abs=1e-7)


@pytest.mark.parametrize(
    ("estimates", "has_range", "warns"),
    [
        ([0.0, 0.1] * 4, True, False),
        ([4.0, 4.1] * 4, True, True),
        ([40.0, 40.1] * 4, False, True),
        ([-9.0, 0.0] * 4, False, True),
        ([0.0] * 7 + [-math.inf], False, True),
    ],
)
def test_a_wide_or_missing_range_comes_with_a_warning(estimates, has_range, warns):
    found = judged(0.0, np.array(estimates), np.full(8, -np.inf))
    assert (found.ln_z_range is not None, any("far off" in w for w in found.warnings)) == (has_range, warns)
    assert not has_range or found.ln_z_range[0] <= log_mean(np.array(estimates)) <= found.ln_z_range[1]


def test_the_blind_sampler_stands_in_unless_it_is_far_lower():
    erratic, steady = np.array([-9.0, 0.0] * 4), np.array([0.0, 0.1] * 4)
    assert judged(0.0, erratic, steady).range_source == "sampling"
    assert judged(0.0, erratic, steady - 5).ln_z_range is None


def test_with_no_time_there_is_a_warning_and_no_range():
    model = grid(4)
    found = assess(model, bethe(model), Budget(0))
    assert (found.exact, found.ln_z_range, len(found.warnings)) == (False, None, 1)
