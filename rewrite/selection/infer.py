"""Marginals, ln Z and further queries of a model, on a region graph that is given or built."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.graph.model import Model, ZeroProbabilityError
from rewrite.graph.region import Name
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.bethe.graph import BetheGraph
from rewrite.inference.cases import Cases
from rewrite.inference.compiled.jit import compiling
from rewrite.inference.exact.solver import without_graph
from rewrite.inference.problem import problem_of
from rewrite.inference.solution import Progress
from rewrite.inference.solver import Solver
from rewrite.selection.build import build
from rewrite.selection.options import Options
from rewrite.selection.orders.search import largest_exact_table
from rewrite.selection.queries import Queries
from rewrite.selection.result import Deferred, Inference, described, settled

# These methods give graphs that come from acyclic ones, so Theorem 5 makes them non-singular.
_NEVER_SINGULAR = ("bethe", "star:W", "junction-tree", "ep:factorized", "ep:tree", "ep:comb")
# The fast paths of `check` cannot be interrupted. They pass over the pairs of variables in each clique,
# which takes about `_PASSES` times as long as counting the cliques does. A few pairs are always allowed.
_FEW_PAIRS, _MOST_PAIRS, _PASSES = 7_000, 700_000, 200
# The shares of the time for the marginals when more is asked, and of theirs for the range of ln Z.
MARGINALS, RANGE = 0.6, 0.15
RANGE_SECONDS = 1.0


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
    joints: Iterable[Iterable[Name]] = (),
    map: bool = False,
) -> Inference:
    """Approximate or exact inference on `graph`, or on the graph of `method`, which defaults to auto.

    No table is larger than `max_states`. After `seconds`, which do not include compiling the kernel,
    the best beliefs so far are returned. `solver` and `damping` override the default mix of single and
    double loop. `progress` is called with the work done, the total if known, and a few words.
    `joints` lists sets of variables whose joint marginals are wanted, and `map` asks for the most
    probable state.

    >>> model = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]], evidence={"a": 0})
    >>> result = infer(model, method="bethe", map=True)
    >>> result.marginals["b"].round(4).tolist(), result.converged, result.map
    ([0.7143, 0.2857], True, {'a': 0, 'b': 0, 'c': 0})
    """
    options = Options(model, graph, method, max_states, seconds, tol, solver, damping, progress)
    queries, budget = Queries.of(model, joints, map), Budget(seconds)
    with compiling(budget):
        result, cases = first_run(options, budget.part(MARGINALS if queries else 1.0), is_final=True)
    # The queries may use up the time, so the range cannot wait until it is read.
    if queries and budget.is_timed and (error := settled(result).error):
        raise ZeroProbabilityError(error)
    return queries.answered(result, cases, {}, budget, options)


def first_run(options: Options, budget: Budget, *, is_final: bool) -> tuple[Inference, Cases]:
    """The result for the model as it is, and its graph for more evidence. Only a final one is assessed."""
    model, problem = options.model, problem_of(options.model)
    if options.graph is None and not problem.names:
        solution = without_graph(problem)
        return described(solution, options.label), Cases(None, solution)
    if options.family == "auto":
        from rewrite.selection.auto.choose import choose

        choice = choose(
            model,
            max_states=options.max_states,
            seconds=None if options.seconds is None else budget.left,
            tol=options.tol,
            progress=options.progress,
            assessed=is_final,
        )
        solver = Solver(model, choice.graph, max_states=options.max_states)
        cases = Cases(solver, choice.solution, tree_seconds=options.default_seconds, tol=options.tol)
        assessment = choice.assessment if is_final else None
        return described(choice.solution, choice.description, assessment), cases

    label, graph = options.label, options.graph
    if options.family == "bethe" and options.solver == "auto":
        graph = BetheGraph(problem)
    elif graph is None:
        seconds = budget.left / 3 if budget.is_timed else None
        most = options.max_states
        if options.family == "junction-tree":
            # The search can then give up at once on a model whose tree could never be solved.
            most = min(most or largest_exact_table(), largest_exact_table())
        graph = build(label, model, max_states=most, seconds=seconds)
    solver, is_tree = Solver(model, graph, max_states=options.max_states), options.family == "junction-tree"
    # A graph that can be wired has the free energy of a fully factorised EP-graph.
    is_safe = options.family in _NEVER_SINGULAR or solver.wiring is not None
    warnings = () if is_safe else _singularity(graph, budget.part(0.2, seconds=2))
    try:
        solution = solver.solve(
            budget.part(1 - RANGE if is_final and not is_tree else 1.0),
            **dict[str, Any](options.for_solver, solver="exact" if is_tree else options.solver),
            progress=options.progress,
        )
    except OutOfBudget:
        label, solver = "bethe", Solver(model, BetheGraph(problem))
        solution = replace(solver.solve(budget, tol=options.tol, progress=options.progress), converged=False)
        warnings = ("the junction tree ran out of time, so these beliefs are Bethe's. Raise --seconds.",)
    deferred = Deferred(solution, min(budget.left, RANGE_SECONDS))
    return described(solution, label, deferred, warnings), Cases(solver, solution, **options.for_solver)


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
