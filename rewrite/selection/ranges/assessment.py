"""What can be said of an answer: that it is exact, that ln Z lies in a range, or that it may be far off."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rewrite.algorithms.elimination import eliminate_within
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.graph.families.standard import bethe, junction_tree
from rewrite.graph.model import Model
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.problem import Floats, Problem, problem_of
from rewrite.inference.solution import Solution
from rewrite.inference.solver import messages_of, solve
from rewrite.selection.ranges.exactness import is_exact
from rewrite.selection.ranges.sampling import Sampler, belief_guides, factor_guides, log_mean
from rewrite.selection.ranges.tempering import Tempering, suits_tempering
from rewrite.selection.simplification import Simplifier, blamed_on

BOUNDS, SAMPLING = "bounds", "sampling"

# Beliefs on an exact graph are exact if their residual is within this, whatever the tolerance was.
_EXACT_RESIDUAL = 1e-7
# A junction tree within these entries, for its largest table and for all, is quicker than sampling.
_CHEAP_TABLE, _CHEAP_TOTAL = 2**19, 2**23
# A range that is wider than this comes with a warning, and one wider than that is of no use.
_WIDE, _USELESS = 2.0, 20.0
# Sampling makes this many independent runs. Their particles grow until the runs agree.
_RUNS, _FIRST_PARTICLES, _MOST_PARTICLES, _AGREED = 8, 32, 4096, 0.03
# It spends at most so many nanoseconds by its own count, and holds at most so many states.
_MOST_WORK, _MOST_STATES = 3e9, 2**25
# Runs whose logarithms spread more than this tend to miss most of Z together.
_ERRATIC = 2.0
# A rival sampler whose first estimate is lower by more than this gets no more time.
_RIVAL = 3.0
# The third sampler only looks for what the beliefs miss, for which it need agree no better than this.
_ROUGHLY = 0.2
# After so many sweeps, beliefs know of the zeros near them and have not yet frozen.
_EARLY_SWEEPS = 3
# The relative error of an exact sum.
ROUNDING = 1e-9
# The seconds, roughly, for each variable of each factor before the first particle is through.
_SET_UP = 4e-5
# The estimates of a sampler that did not run.
_NONE = np.full(_RUNS, -np.inf)


@dataclass(frozen=True)
class Assessment:
    """`ln_z_range` is None for an exact answer, and for one of which nothing is known. That has a warning."""

    exact: bool
    ln_z_range: tuple[float, float] | None = None
    range_source: str | None = None
    warnings: tuple[str, ...] = ()


EXACT = Assessment(True)


def unknown(cause: str) -> Assessment:
    """The assessment of an answer for which `cause` leaves no range."""
    warning = f"there is no range for ln Z, since {cause}. ln Z and the marginals may be far off."
    return Assessment(False, warnings=(warning,))


UNASSESSED = unknown("there was no time to sample")


def ranged(ln_z: float, low: float, high: float, source: str) -> Assessment:
    """The assessment of `ln_z`, if the truth is from `low` to `high`. The range holds the answer too."""
    low, high = min(low, ln_z), max(high, ln_z)
    if high - low <= _WIDE:
        return Assessment(False, (low, high), source)
    if high - low > _USELESS and source != BOUNDS:
        return unknown(f"{source} puts it anywhere from {low:.1f} to {high:.1f}")
    warning = f"the range for ln Z is {high - low:.1f} wide, so ln Z and the marginals may be far off."
    return Assessment(False, (low, high), source, (warning,))


def assess(model: Model, solution: Solution, budget: Budget) -> Assessment:
    """How far off `solution` may be, as far as `budget` lets us see. With none, this costs next to nothing.

    >>> from rewrite import from_clusters
    >>> loop = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    >>> found = assess(loop, solve(loop, from_clusters(["ab", "bc", "ca"])), Budget())
    >>> found.exact, [round(end, 3) for end in found.ln_z_range], found.range_source
    (False, [3.296, 3.332], 'bounds')
    """
    if _is_exact(solution):
        return EXACT
    problem = problem_of(model)
    if _SET_UP * len(problem.variables) >= budget.left:
        return UNASSESSED
    if (truth := cheap_ln_z(model, budget.part(0.4))) is not None:
        return ranged(solution.ln_z, truth[0] - truth[1], truth[0] + truth[1], BOUNDS)
    return sampled(solution, budget)


def _is_exact(solution: Solution) -> bool:
    graph = solution.graph
    if graph is None or isinstance(solution._beliefs, ExactBeliefs):
        return True
    return solution.converged and solution.residual <= _EXACT_RESIDUAL and is_exact(graph)


def cheap_ln_z(model: Model, budget: Budget) -> tuple[float, float] | None:
    """The true ln Z and how far rounding may have moved it, if a small junction tree is found at once.

    Failing that, one is looked for in the simplified model. An impossible model raises its error.
    """
    if (ln_z := _by_small_tree(model, budget.part(0.5))) is not None:
        return ln_z, ROUNDING * (1 + abs(ln_z))
    simplifier = Simplifier(problem := problem_of(model))
    simplifier.sum_out(budget.part(0.7))
    if len(simplifier.states) < len(problem.sizes) and not budget.is_spent:
        small = simplifier.result()
        with blamed_on(model):
            ln_z = _by_small_tree(small.model, budget)
        if ln_z is not None:
            return ln_z + small.constant, ROUNDING * (1 + abs(ln_z) + abs(small.constant)) + small.slack
    return None


def _by_small_tree(model: Model, budget: Budget) -> float | None:
    problem = problem_of(model)
    if not problem.names:
        return problem.constant
    scopes, states = dict(list(problem.factors)), dict(zip(problem.names, problem.sizes, strict=True))
    found = eliminate_within(scopes.values(), states, _CHEAP_TABLE, budget, effort=0.02)
    if found is not None and found.total <= _CHEAP_TOTAL:
        with suppress(OutOfBudget, LimitError):
            return solve(model, junction_tree(scopes, states, found), budget, solver="exact").ln_z
    return None


def sampled(solution: Solution, budget: Budget, order: Sequence[int] = ()) -> Assessment:
    """The range that sampling gives. The variables are drawn in `order`, or else breadth first."""
    found = samples(solution, budget, order)
    return judged(solution.ln_z, *found) if found else UNASSESSED


def samples(solution: Solution, budget: Budget, order: Sequence[int]) -> tuple[Floats, ...] | None:
    """Estimates of ln Z with the guidance of `solution`, without, and by gentler means, if there is time."""
    try:
        messages = messages_of(solution, budget.part(0.3))
        problem = messages.problem
        order = order or _breadth_first(problem)
        guided = _Runs(Sampler(problem, belief_guides(messages, budget), order, budget, alike=True), budget)
    except (OutOfBudget, LimitError):
        return None
    # Beliefs that have settled on one mode never propose another. An estimate is rarely much too high,
    # so a higher one from a sampler that knows nothing of them shows what they have missed.
    others = third = _NONE
    with suppress(OutOfBudget, LimitError):
        share = budget.part(0.3 if _agree(guided.estimates) else 0.7)
        sampler = Tempering(problem, share) if suits_tempering(problem) else _unfrozen(problem, order, share)
        if sampler and sampler.cost(_RUNS * _FIRST_PARTICLES) * guided.pace < share.left:
            gentle = _Runs(sampler, share)
            if gentle.may_rival(guided):
                gentle.grow(share, _ROUGHLY if _agree(guided.estimates) else _AGREED)
            third = gentle.estimates
    with suppress(OutOfBudget):
        share = budget.part(0.4)
        blind = _Runs(Sampler(problem, factor_guides(problem), order, share, alike=False), share)
        if blind.may_rival(guided):
            blind.grow(share)
        others = blind.estimates
    guided.grow(budget)
    return guided.estimates, others, third


def _unfrozen(problem: Problem, order: Sequence[int], budget: Budget) -> Sampler | None:
    """A sampler guided by the first sweeps on Bethe's graph, if there is time for one.

    Around loops of hard constraints, further sweeps drive the beliefs of likely states to zero. Runs guided
    by those agree on too low an estimate, and those guided by the factors die.
    """
    if 4 * _SET_UP * len(problem.variables) >= budget.left:
        return None
    graph = bethe(dict(list(problem.factors)), dict(zip(problem.names, problem.sizes, strict=True)))
    early = solve(problem.model, graph, budget, solver="single-loop", max_sweeps=_EARLY_SWEEPS)
    return Sampler(problem, belief_guides(messages_of(early, budget), budget), order, budget, alike=True)


def judged(ln_z: float, guided: Floats, blind: Floats, third: Floats = _NONE) -> Assessment:
    """The assessment of `ln_z` by the estimates of the samplers."""
    if not _agree(guided):
        # Beliefs on a dense model may guide worse than the factors do.
        least = max(map(log_mean, (guided, blind, third))) - 1
        if _is_steady(third) and log_mean(third) > least:
            guided, third = third, guided
        elif _agree(blind) and log_mean(blind) > least:
            guided, blind = blind, guided
    if not _agree(guided):
        return unknown("samples drawn from the beliefs do not agree on it")
    low, high = interval(guided, ln_z)
    # The third sampler is the noisier, so it counts only if chance does not explain its being higher.
    is_higher = log_mean(third) > high + 1 or np.sort(third)[_RUNS // 4] > log_mean(guided)
    for rival in (blind, third) if is_higher else (blind,):
        if (excess := float(log_mean(rival) - log_mean(guided))) > 0:
            high = max(high, float(log_mean(rival)) + min(excess, 1.0))
    return ranged(ln_z, low, high, SAMPLING)


def _agree(estimates: Floats) -> bool:
    return bool(np.isfinite(estimates).all() and estimates.std() <= _ERRATIC)


def _is_steady(estimates: Floats) -> bool:
    """Runs that cool too fast all come out too low, though they agree as well as `_agree` asks."""
    return _agree(estimates) and bool(estimates.std() <= _ERRATIC / 4)


def interval(estimates: Floats, ln_z: float) -> tuple[float, float]:
    """Where ln Z lies, by independent estimates of it. benchmarks/ranges.py tests these margins.

    The upper one is the wider, since a run that misses a rare and heavy state comes out too low.
    """
    middle, spread = float(log_mean(estimates)), float(estimates.std(ddof=1))
    margin = 0.02 + 3.5 * spread / math.sqrt(len(estimates))
    return middle - margin, middle + margin + spread**2 / 2 + 0.25 * abs(middle - ln_z)


class _Runs:
    """The `estimates` of a sampler's largest round so far. With no time for one, `OutOfBudget` is raised.

    For tempering, the sweeps grow in place of the particles.
    """

    def __init__(self, sampler: Sampler | Tempering, budget: Budget) -> None:
        self.sampler, self.random = sampler, np.random.default_rng(0)
        self._run(_FIRST_PARTICLES, budget)

    def _run(self, particles: int, budget: Budget) -> None:
        watch = budget.part()
        self.estimates, self.particles = self.sampler.run(_RUNS, particles, self.random, budget), particles
        self.pace = watch.elapsed / self.sampler.cost(_RUNS * particles)

    def may_rival(self, guided: _Runs) -> bool:
        """Whether more time might show these estimates to be the better ones."""
        mine, theirs = log_mean(self.estimates), log_mean(guided.estimates)
        return bool(mine > theirs - _RIVAL) or not _agree(guided.estimates)

    def grow(self, budget: Budget, agreed: float = _AGREED) -> None:
        """Run again with more particles, until the runs agree or there is no time."""
        sampler = self.sampler
        while not (np.isfinite(self.estimates).all() and self.estimates.std() < agreed):
            affordable = [
                count
                for count in (self.particles * growth for growth in (2, 3, 4, 6, 8, 12, 16))
                if count <= _MOST_PARTICLES
                and sampler.cost(_RUNS * count) <= min(_MOST_WORK, budget.left / (1.3 * self.pace + 1e-30))
                and _RUNS * count * len(sampler.sizes) <= _MOST_STATES
            ]
            if not affordable:
                return
            try:
                self._run(affordable[-1], budget)
            except OutOfBudget:
                return


def _breadth_first(problem: Problem) -> list[int]:
    holding: list[list[int]] = [[] for _ in problem.sizes]
    for factor, scope in enumerate(problem.scopes):
        for variable in scope:
            holding[variable].append(factor)
    order: dict[int, None] = {}
    for seed in range(len(holding)):
        queue = [] if seed in order else [seed]
        order.setdefault(seed)
        for variable in queue:
            for factor in holding[variable]:
                queue += (fresh := [other for other in problem.scopes[factor] if other not in order])
                order.update(dict.fromkeys(fresh))
    return list(order)
