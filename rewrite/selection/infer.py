"""Marginals and ln Z of a model, on a region graph that is given or built."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError, LimitError
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.problem import problem_of
from rewrite.inference.solution import Progress, Solution, all_marginals
from rewrite.inference.solver import solve
from rewrite.selection.build import build, parse_method

SOLVERS = ("auto", "single-loop", "double-loop")

# These methods give graphs that come from acyclic ones, so Theorem 5 makes them non-singular.
_NEVER_SINGULAR = ("bethe", "star:W", "junction-tree", "ep:factorized", "ep:tree", "ep:comb")
# The fast paths of `check` cannot be interrupted. They pass over the pairs of variables in each clique,
# which takes about `_PASSES` times as long as counting the cliques does. A few pairs are always allowed.
_FEW_PAIRS, _MOST_PAIRS, _PASSES = 7_000, 700_000, 200


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Solution):
    """The result of `infer`. `method` says how the graph was chosen, and `warnings` what to doubt."""

    method: str
    warnings: tuple[str, ...]


def infer(
    model: Model,
    graph: RegionGraph | None = None,
    *,
    method: str | None = None,
    max_states: int | None = None,
    seconds: float | None = None,
    tol: float = 1e-9,
    solver: str = "auto",
    damping: float | None = None,
    progress: Progress | None = None,
) -> Inference:
    """Approximate or exact inference on `graph`, or on the graph of `method`, which defaults to auto.

    No table is larger than `max_states`. After `seconds`, which do not include compiling the kernel,
    the best beliefs so far are returned. `solver` and `damping` override the default mix of single and
    double loop. `progress` is called with the work done, the total if known, and a few words.

    >>> model = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]], evidence={"a": 0})
    >>> result = infer(model, method="bethe")
    >>> result.marginals["b"].round(4).tolist(), result.converged
    ([0.7143, 0.2857], True)
    """
    if not isinstance(model, Model) or not isinstance(graph, RegionGraph | None):
        raise InputError("infer takes a Model and a RegionGraph. Read files with read_model and read_graph.")
    if graph is not None and method is not None:
        raise InputError("give either a graph or a method, not both.")
    name = "" if graph is not None else parse_method("auto" if method is None else method)[0]
    _check_options(name, max_states, seconds, tol, solver, damping)
    problem, label = problem_of(model), "the given graph" if graph is not None else method or "auto"
    if graph is None and not problem.names:
        marginals, ln_z = all_marginals(problem, {})
        return Inference(marginals, ln_z, True, 0.0, 0, 1, None, ExactBeliefs(problem), label, ())
    if name == "auto":
        from rewrite.selection.auto.choose import choose

        choice = choose(model, max_states=max_states, seconds=seconds, tol=tol, progress=progress)
        return _described(choice.solution, choice.description)

    budget = Budget(seconds)
    if graph is None:
        graph = build(label, model, max_states=max_states, seconds=None if seconds is None else seconds / 3)
    warnings = () if name in _NEVER_SINGULAR else _singularity(graph, budget.part(0.2, seconds=2))
    try:
        solution = solve(
            model,
            graph,
            budget,
            tol=tol,
            max_states=max_states,
            solver="exact" if name == "junction-tree" else solver,
            damping=damping,
            progress=progress,
        )
    except OutOfBudget:
        solution = solve(model, build("bethe", model), budget, tol=tol, progress=progress)
        warning = "the junction tree ran out of time, so these beliefs are Bethe's. Raise --seconds."
        return _described(replace(solution, converged=False), "bethe", warning)
    return _described(solution, label, *warnings)


def _check_options(
    method: str, max_states: int | None, seconds: float | None, tol: float, solver: str, damping: float | None
) -> None:
    if max_states is not None and max_states < 1:
        raise InputError(f"--max-states must be at least 1, not {max_states}.")
    if seconds is not None and not seconds >= 0:
        raise InputError(f"--seconds must be a number of at least 0, not {seconds}.")
    if not 0 < tol < math.inf:
        raise InputError(f"--tol must be a positive number, such as 1e-9, not {tol}.")
    if solver not in SOLVERS:
        raise InputError(f'there is no solver "{solver}". The solvers are {", ".join(SOLVERS)}.')
    if damping is not None and not 0 <= damping < 1:
        raise InputError(f"--damping must be at least 0 and below 1, not {damping}.")
    if damping is not None and solver != "single-loop":
        raise InputError("--damping belongs to the single loop. Add --solver single-loop.")
    if solver != "auto" and method in ("auto", "junction-tree"):
        raise InputError(f"the method {method} chooses its own solver. Give a graph or another method.")


def _described(solution: Solution, method: str, *warnings: str) -> Inference:
    return Inference(**vars(solution), method=method, warnings=warnings)


def _plainly_non_singular(graph: RegionGraph) -> bool:
    """Whether the graph is an EP-graph, or the reduction of a fully factorised one (Theorem 5)."""
    return len(graph.inner) <= 1 or all(
        len(graph[id].variables) == 1 and not graph.children(id) for id in graph.inner
    )


def _singularity(graph: RegionGraph, budget: Budget) -> tuple[str, ...]:
    """A warning if a look within `budget` shows that the graph is singular."""
    if _plainly_non_singular(graph):
        return ()
    from rewrite.singularity.check import check

    counting = budget.part()
    pairs = sum(len(clique) ** 2 + 4 for id in graph.outer for clique in graph[id].cliques)
    if pairs > _MOST_PAIRS or (pairs > _FEW_PAIRS and _PASSES * counting.elapsed > budget.left):
        return ("there was no time to check whether the region graph is singular. `srg check` decides it.",)
    try:
        verdict = check(graph, seconds=0).verdict
        if verdict == "unknown" and budget.left > 0.2:
            verdict = check(graph, seconds=budget.left / 2).verdict
    except LimitError:
        return ()
    if verdict != "singular":
        return ()
    return (
        "the region graph is singular: it has spurious fixed points, and these beliefs may be one. "
        "`srg check` shows why, and `srg repair` makes a non-singular graph.",
    )
