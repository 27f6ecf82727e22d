"""The method `auto`: a non-singular graph and its beliefs, within a cap on tables and a time budget."""

from __future__ import annotations

import math
from dataclasses import replace

from rewrite.core import limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError, LimitError
from rewrite.graph.families import standard as families
from rewrite.graph.model import Model
from rewrite.inference.problem import problem_of
from rewrite.inference.solution import Progress
from rewrite.inference.solver import solve
from rewrite.selection.auto.contest import Choice, Contest, distance
from rewrite.selection.orders.search import best_elimination
from rewrite.selection.pursuit import Pursuit
from rewrite.selection.ranges.assessment import EXACT, sampled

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

    >>> choose(Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])).description
    'auto: a junction tree, which is exact'
    """
    problem = problem_of(model)
    if not problem.names:
        raise InputError("every variable of the model is observed or has one state, so no region is left.")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(f"auto needs a finite number of seconds, not {seconds}. Give --seconds 10.")
    smallest = int(max(*problem.sizes, *(problem.starts[1:] - problem.starts[:-1]), 1))
    if max_states is not None and max_states < smallest:
        raise LimitError(
            f"the model itself has a table of {smallest:,} entries, over the limit of {max_states:,}. "
            "Raise it with --max-states."
        )
    # The last twentieth is for reading off the beliefs and handing them over.
    budget = Budget(DEFAULT_SECONDS if seconds is None else seconds).part(0.95)
    cap = max_states or max(_APPROXIMATE_TABLE, smallest)
    contest = Contest(model, cap, budget, tol, progress)
    most = min(max_states or max(_EXACT_TABLE, smallest), limits.current().table_entries)
    exact = _exact(contest, most, patient=seconds is None, progress=progress)
    if exact is not None:
        return exact

    from rewrite.selection.auto.refine import refine
    from rewrite.selection.auto.wide_models import try_families

    contest.budget = budget.part(0.88 if assessed else 1.0)
    contest.begin(families.bethe(contest.scopes, contest.states), "Bethe's graph")
    bethe, loops = contest.best, _pursued(contest)
    if not refine(contest, smallest):
        try_families(contest)
    if loops is not None:
        # Each corrects Bethe for some of the loops, so the one that moves further has missed less.
        ours, theirs = (
            distance(c.solution.marginals, bethe.solution.marginals) for c in (loops, contest.best)
        )
        if ours >= 0.9 * theirs:
            contest.best = loops
    best = contest.finish()
    if assessed:
        best = replace(best, assessment=sampled(best.solution, budget, best.order[::-1]))
    return replace(best, description=f"auto: {best.description}")


def _exact(contest: Contest, most: int, *, patient: bool, progress: Progress | None) -> Choice | None:
    """The junction tree and its beliefs, if its tables are within `most` and there is time."""
    contest.report("looking for a junction tree")
    scopes, states, budget = contest.scopes, contest.states, contest.budget
    # Just missing a small cap costs little, since a graph of nearly the same accuracy is then quick.
    seconds = max((0.25 if most > 2**20 else 0.04) * budget.left, _LEAST_SEARCH)
    # A long, thin model needs time for one whole pass.
    one_pass = Budget(None if patient else max(budget.left / 2, _LEAST_SEARCH))
    found = best_elimination(scopes.values(), states, most, one_pass, seconds=seconds)
    if found is None or found.largest > most:
        return None
    is_sure = found.total < _TRIFLING_TOTAL or (
        patient and found.largest <= _ALWAYS_EXACT_TABLE and found.total <= _ALWAYS_EXACT_TOTAL
    )
    graph, allowed = families.junction_tree(scopes, states, found), None if is_sure else budget.part(0.85)
    try:
        solution = solve(contest.model, graph, allowed, max_states=most, solver="exact", progress=progress)
    except (OutOfBudget, LimitError):
        return None
    return Choice(graph, solution, "auto: a junction tree, which is exact", EXACT)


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
