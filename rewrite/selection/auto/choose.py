"""The method `auto`: a non-singular graph and its beliefs, within a cap on tables and a time budget."""

from __future__ import annotations

import math
import time

from rewrite.algorithms.elimination import eliminate_within
from rewrite.core import limits
from rewrite.core.errors import InputError, LimitError
from rewrite.graph.families import standard as families
from rewrite.graph.model import Model
from rewrite.inference.exact.solver import Progress, solve_exact
from rewrite.inference.problem import problem_of
from rewrite.selection.auto.contest import Choice, Contest, distance
from rewrite.selection.pursuit import Pursuit

DEFAULT_SECONDS = 10.0
# With no cap given, a junction tree may have tables of the first size, and other graphs of the second.
_EXACT_TABLE = 2**25
_APPROXIMATE_TABLE = 2**16
# With no budget given either, a junction tree within these is finished however slow the machine is.
_ALWAYS_EXACT_TABLE, _ALWAYS_EXACT_TOTAL = 2**24, 2**29
_SECONDS_PER_ENTRY, _SECONDS_PER_VARIABLE = 2e-8, 5e-5


def choose(
    model: Model,
    *,
    max_states: int | None = None,
    seconds: float | None = None,
    tol: float = 1e-9,
    progress: Progress | None = None,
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
    budget = DEFAULT_SECONDS if seconds is None else seconds
    # The last twentieth is for reading off the beliefs and handing them over.
    deadline = time.monotonic() + 0.95 * budget
    cap = max_states or max(_APPROXIMATE_TABLE, smallest)
    contest = Contest(model, cap, deadline, tol, progress)
    most = min(max_states or max(_EXACT_TABLE, smallest), limits.current().table_entries)
    exact = _exact(contest, most, patient=seconds is None, progress=progress)
    if exact is not None:
        return exact

    from rewrite.selection.auto.refine import load_kernels, refine
    from rewrite.selection.auto.wide_models import try_families

    contest.report("loading the kernel, which is compiled on first use")
    contest.deadline += load_kernels()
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
    return Choice(best.graph, best.solution, f"auto: {best.description}")


def _exact(contest: Contest, most: int, *, patient: bool, progress: Progress | None) -> Choice | None:
    """The junction tree and its beliefs, if its tables are within `most` and there is time."""
    contest.report("looking for a junction tree")
    scopes, states = contest.scopes, contest.states
    # Just missing a small cap costs little, since a graph of nearly the same accuracy is then quick.
    share = 0.12 if most > 2**20 else 0.04
    # A long, thin model needs time for one whole pass.
    one_pass = min(len(states) * _SECONDS_PER_VARIABLE, math.inf if patient else contest.left() / 2)
    found = eliminate_within(
        scopes.values(), states, most, seconds=max(share * contest.left(), one_pass, 0.2)
    )
    if found is None:
        return None
    is_small = found.total < 2**20
    is_sure = is_small or (
        patient and found.largest <= _ALWAYS_EXACT_TABLE and found.total <= _ALWAYS_EXACT_TOTAL
    )
    if not is_sure and found.total * _SECONDS_PER_ENTRY > 0.7 * contest.left():
        return None
    graph = families.junction_tree(scopes, states, found)
    began, allowed = time.monotonic(), math.inf if is_sure else 0.85 * contest.left()

    def watch(done: float, total: float | None, detail: str) -> None:
        """Give up once the pace shows that time will run out, while an approximation can still be had."""
        spent = time.monotonic() - began
        if total and spent > allowed / 5 and spent * total > allowed * done:
            raise TimeoutError
        if progress:
            progress(done, total, detail)

    try:
        solution = solve_exact(
            contest.model, graph, max_states=most, deadline=began + allowed, progress=watch
        )
    except (TimeoutError, LimitError):
        return None
    return Choice(graph, solution, "auto: a junction tree, which is exact")


def _pursued(contest: Contest) -> Choice | None:
    """The end of non-singular region pursuit, if no table can hold four variables.

    Structured separators are then only trees, and a loop-graph can close more of the short loops.
    """
    sizes = sorted(contest.states.values())
    if math.prod(sizes[:4]) <= contest.max_states or contest.left() < 100 * contest.set_up:
        return None
    contest.report("region pursuit")
    end = time.monotonic() + 0.35 * contest.left()
    pursuit = Pursuit(contest.model, True, contest.max_states, end, contest.tol)
    *_, last = pursuit.steps(pursuit.affordable_length(contest.left() / 20), growth=1.0)
    if not last.loops or not last.solution.converged:
        return None
    return Choice(last.graph, last.solution, f"a loop-graph of {len(last.loops):,} loops from region pursuit")
