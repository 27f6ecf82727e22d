"""The method `auto`: a non-singular graph and its beliefs, within a cap on tables and a time budget."""

from __future__ import annotations

import math
from dataclasses import replace

from rewrite.algorithms.elimination import Elimination, renamed
from rewrite.core import limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError, LimitError
from rewrite.graph.families import standard as families
from rewrite.graph.model import Model
from rewrite.inference.compiled.jit import compiling
from rewrite.inference.exact.solver import without_graph
from rewrite.inference.problem import Floats, Problem, problem_of
from rewrite.inference.solution import Progress
from rewrite.inference.solver import solve
from rewrite.selection.auto.contest import Choice, Contest, distance
from rewrite.selection.orders.search import best_elimination
from rewrite.selection.pursuit import Pursuit
from rewrite.selection.ranges.assessment import EXACT, judged, sampled, samples
from rewrite.selection.simplification import blamed_on

DEFAULT_SECONDS = 10.0
# With no cap given, a junction tree may have tables of the first size, and other graphs of the second.
_EXACT_TABLE = 2**25
_APPROXIMATE_TABLE = 2**16
# With no budget given either, a junction tree within these is finished however slow the machine is.
_ALWAYS_EXACT_TABLE, _ALWAYS_EXACT_TOTAL = 2**24, 2**29
# A junction tree with fewer entries than this is finished whatever the budget.
_TRIFLING_TOTAL = 2**20
# The seconds that the search for one gets, however few there are.
_LEAST_SEARCH = 0.2
# Shares of the time: for simplifying, and for the simplified model if it gives all marginals or only some.
_SIMPLIFYING, _ALL_MARGINALS, _SOME_MARGINALS = 0.25, 0.9, 0.55
# The share for the range of ln Z grows with the model. Half may go to beliefs that have yet to converge.
_LEAST_RANGE, _RANGE_A_VARIABLE, _RANGE = 0.04, 0.0003, 0.16
# Its share if it is found before the last graph.
_EARLY_RANGE = 0.11
_SAMPLING = "sampling for a range of ln Z"
# The share for a narrow order, with what the search for a junction tree has had.
_ANNEALING = 0.1


def choose(
    model: Model,
    *,
    max_states: int | None = None,
    seconds: float | None = None,
    tol: float = 1e-9,
    progress: Progress | None = None,
    assessed: bool = True,
) -> Choice:
    """The junction tree if one fits, and otherwise the best non-singular graph found in `seconds`.

    Unless it is `assessed`, the result has no range for ln Z, and is that of its graph alone. Otherwise ln Z
    and some or all marginals may come from a simplified model.

    >>> choose(Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])).description
    'auto: a junction tree, which is exact'
    """
    problem = problem_of(model)
    if not problem.names:
        raise InputError("every variable of the model is observed or has one state, so no region is left.")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(f"auto needs a finite number of seconds, not {seconds}. Give --seconds 10.")
    if max_states is not None and max_states < (smallest := _smallest_cap(problem)):
        raise LimitError(
            f"the model itself has a table of {smallest:,} entries, over the limit of {max_states:,}. "
            "Raise it with --max-states."
        )
    # The last twentieth is for reading off the beliefs and handing them over.
    budget = Budget(DEFAULT_SECONDS if seconds is None else seconds).part(0.95)
    whole = _Attempt(model, max_states, budget, tol, progress)
    with compiling(budget):
        choice = (
            whole.exact(patient=seconds is None)
            or (whole.through_simplified() if assessed else None)
            or whole.approximate(assessed=assessed)
        )
    return replace(choice, description=f"auto: {choice.description}")


def _smallest_cap(problem: Problem) -> int:
    return int(max(*problem.sizes, *(problem.starts[1:] - problem.starts[:-1]), 1))


class _Attempt:
    """The ways to solve one model, the best first. They all draw on `budget`."""

    def __init__(
        self, model: Model, max_states: int | None, budget: Budget, tol: float, progress: Progress | None
    ) -> None:
        self.max_states, self.budget, self.progress = max_states, budget, progress
        self.smallest = _smallest_cap(problem_of(model))
        self.most = min(max_states or max(_EXACT_TABLE, self.smallest), limits.current().table_entries)
        cap = max_states or max(_APPROXIMATE_TABLE, self.smallest)
        self.contest = Contest(model, cap, budget, tol, progress)
        # The best order that the search for a junction tree found, whether or not it fits.
        self.order: Elimination[int] | None = None
        self._searched = 0.0
        self._samples: tuple[Floats, ...] | None = None

    def exact(self, *, patient: bool) -> Choice | None:
        """The junction tree and its beliefs, if its tables fit and there is time."""
        contest, budget, problem = self.contest, self.budget, self.contest.problem
        contest.report("looking for a junction tree")
        most = self.most
        # Just missing a small cap costs little, since a graph of nearly the same accuracy is then quick.
        is_small = self.max_states is not None and most <= 2**20
        seconds = max((0.04 if is_small else 0.25) * budget.left, _LEAST_SEARCH)
        # A long, thin model needs time for one whole pass.
        one_pass = Budget(None if patient else max(budget.left / 2, _LEAST_SEARCH))
        states = dict(enumerate(problem.sizes))
        self.order = found = best_elimination(problem.scopes, states, most, one_pass, seconds=seconds)
        self._searched = one_pass.elapsed
        if found is None or found.largest > most:
            return None
        is_sure = found.total < _TRIFLING_TOTAL or (
            patient and found.largest <= _ALWAYS_EXACT_TABLE and found.total <= _ALWAYS_EXACT_TOTAL
        )
        graph = families.junction_tree(contest.scopes, contest.states, renamed(found, problem.names))
        allowed = None if is_sure else budget.part(0.85)
        try:
            solution = solve(
                contest.model, graph, allowed, max_states=most, solver="exact", progress=self.progress
            )
        except (OutOfBudget, LimitError):
            return None
        return Choice(graph, solution, "a junction tree, which is exact", EXACT)

    def through_simplified(self) -> Choice | None:
        """The answer of a simplified model if that is far narrower, and the whole model's for the rest."""
        from rewrite.selection.auto.simplified import joined, worthwhile

        contest, problem = self.contest, self.contest.problem
        contest.report("simplifying the model")
        small = worthwhile(problem, self.order, self.most, self.budget.part(_SIMPLIFYING))
        if small is None:
            return None
        has_all = len(small.sources) == len(problem.names)
        if small.model.states:
            budget = self.budget.part(_ALL_MARGINALS if has_all else _SOME_MARGINALS)
            part = _Attempt(small.model, self.max_states, budget, contest.tol, self.progress)
            with blamed_on(contest.model):
                choice = part.exact(patient=False) or part.approximate(assessed=True)
            known = choice.solution, choice.assessment, choice.description
        else:
            known = without_graph(problem_of(small.model)), EXACT, "a plain sum, which is exact"
        return joined(self._rough() if has_all else self.approximate(assessed=False), small, *known)

    def _rough(self) -> Choice:
        contest = self.contest
        contest.begin(families.bethe(contest.scopes, contest.states), "Bethe's graph")
        return contest.best

    def approximate(self, *, assessed: bool) -> Choice:
        """The best non-singular graph that there is time for."""
        from rewrite.selection.auto.refine import refine
        from rewrite.selection.auto.wide_models import try_families

        contest, budget = self.contest, self.budget
        share = assessed * min(_LEAST_RANGE + _RANGE_A_VARIABLE * len(contest.states), _RANGE)
        contest.budget, contest.overtime = budget.part(1 - share), budget.part(1 - share / 2)
        contest.before_last = self._sample_early if assessed else None
        bethe, loops = self._rough(), _pursued(contest)
        annealing = _ANNEALING * (budget.elapsed + budget.left) - self._searched
        if not refine(contest, self.smallest, self.order, annealing):
            try_families(contest)
        if loops is not None:
            # Each corrects Bethe for some of the loops, so the one that moves further has missed less.
            ours, theirs = (
                distance(c.solution.marginals, bethe.solution.marginals) for c in (loops, contest.best)
            )
            if ours >= 0.9 * theirs:
                contest.best = loops
        best = contest.finish()
        if not assessed:
            return best
        if self._samples:
            return replace(best, assessment=judged(best.solution.ln_z, *self._samples))
        contest.report(_SAMPLING)
        return replace(best, assessment=sampled(best.solution, budget, best.order[::-1]))

    def _sample_early(self, light: Choice) -> None:
        """Sample now, since the last graph will be too large for it, and then leave that all the time."""
        contest, budget = self.contest, self.budget
        contest.report(_SAMPLING)
        share = budget.part(seconds=_EARLY_RANGE * (budget.elapsed + budget.left))
        self._samples = samples(light.solution, share, light.order[::-1])
        contest.before_last = None
        if self._samples:
            contest.budget = contest.overtime = budget


def _pursued(contest: Contest) -> Choice | None:
    """The end of non-singular region pursuit, if no table can hold four variables.

    Structured separators are then only trees, and a loop-graph can close more of the short loops.
    """
    sizes = sorted(contest.states.values())
    if math.prod(sizes[:4]) <= contest.max_states or contest.budget.left <= 100 * contest.set_up:
        return None
    contest.report("region pursuit")
    pursuit = Pursuit(contest.model, True, contest.max_states, contest.budget.part(0.35), contest.tol)
    *_, last = pursuit.steps(pursuit.affordable_length(contest.budget.left / 20), growth=1.0)
    if not last.loops or not last.solution.converged:
        return None
    return Choice(last.graph, last.solution, f"a loop-graph of {len(last.loops):,} loops from region pursuit")
