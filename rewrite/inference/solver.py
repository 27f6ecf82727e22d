"""The one entry to inference on a given graph, which picks the engine."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from rewrite.core.budget import Budget
from rewrite.core.errors import LimitError
from rewrite.graph.model import Model
from rewrite.graph.observations import Case
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.bethe import solver as bethe
from rewrite.inference.compiled.jit import compiling
from rewrite.inference.exact.solver import as_tree, solve_exact
from rewrite.inference.general import solver as general
from rewrite.inference.general.beliefs import Messages
from rewrite.inference.general.plan import Plan, plan
from rewrite.inference.lifting import Lifting, as_solved, lifting_of
from rewrite.inference.problem import problem_of
from rewrite.inference.solution import Progress, Solution
from rewrite.inference.tree_ep import solver as tree_ep

# From this many entries on, holding all the tables of a junction tree at once would be a waste.
_LARGE_TREE = 2**22
# What one call to a fast engine's kernel costs for each entry of the model, in the units of `Plan.work`.
_FAST_WORK = 100
# The share of the time in which a graph's EP-graph must be found.
_LIFTING = 0.5


def solve(
    model: Model,
    graph: RegionGraph,
    budget: Budget | None = None,
    *,
    tol: float = 1e-9,
    max_states: int | None = None,
    start: Solution | None = None,
    max_sweeps: int | None = None,
    solver: str = "auto",
    damping: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """A fixed point of `graph`, or the best beliefs found within `budget` and `max_sweeps`.

    `start` is a solution for the same model on any graph. A junction tree that is very large, or comes
    with the solver "exact", has no beliefs before its sums end: only then is `OutOfBudget` raised.
    Compiling does not count as time.

    >>> from rewrite import from_clusters
    >>> loop = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    >>> solve(loop, from_clusters(["ab", "bc", "ca"]))
    <Solution: 3 marginals, ln Z = 3.295837, converged>
    """
    return Solver(model, graph, max_states=max_states).solve(
        budget, tol=tol, start=start, max_sweeps=max_sweeps, solver=solver, damping=damping, progress=progress
    )


def messages_of(solution: Solution, budget: Budget) -> Messages:
    """The beliefs of `solution` as the general engine holds them. Those of another engine start it off."""
    solution = as_solved(solution)
    held = solution._beliefs
    if not isinstance(held, Messages):
        assert solution.graph is not None
        model = held.problem.model
        held = solve(
            model, solution.graph, budget, start=solution, solver="single-loop", max_sweeps=60, tol=1e-4
        )._beliefs
        assert isinstance(held, Messages)
    return held


class Solver:
    """A graph for a model, for callers that look at the cost first, or solve it more than once."""

    def __init__(self, model: Model, graph: RegionGraph, *, max_states: int | None = None) -> None:
        self.model, self.graph, self.max_states = model, graph, max_states
        self._lifted: tuple[Lifting, Solver] | None = None
        self._may_lift = True

    @cached_property
    def _unchecked_plan(self) -> Plan:
        return plan(self.model, self.graph, max_states=self.max_states)

    @property
    def plan(self) -> Plan:
        """What the general engine would take. A graph that passes a limit raises `LimitError`."""
        self._unchecked_plan.require(self.max_states)
        return self._unchecked_plan

    def solve(
        self,
        budget: Budget | None = None,
        *,
        tol: float = 1e-9,
        start: Solution | None = None,
        max_sweeps: int | None = None,
        solver: str = "auto",
        damping: float | None = None,
        progress: Progress | None = None,
    ) -> Solution:
        """As the function `solve`. A fast engine that gives up leaves the graph to the general one."""
        budget, start = budget or Budget(), start and as_solved(start)
        if solver == "auto" and (solution := self._fast(budget, tol, start, max_sweeps)):
            return solution
        if solver != "exact" and damping is None and (lifted := self._lift(budget)):
            # The EP-graph may need a larger table than this one.
            with suppress(LimitError):
                return lifted[0].lowered(
                    lifted[1].solve(
                        budget, tol=tol, start=start, max_sweeps=max_sweeps, solver=solver, progress=progress
                    )
                )
            self._lifted = None
        if solver == "exact" or self._is_large_tree():
            return solve_exact(self.model, self.graph, budget, max_states=self.max_states, progress=progress)
        with compiling(budget, self.plan.work):
            return general.solve(
                self.plan,
                budget=budget,
                tol=tol,
                start=start,
                max_sweeps=max_sweeps,
                solver=solver,
                damping=damping,
                progress=progress,
            )

    def resumable(self, solution: Solution, budget: Budget, **options: Any) -> Solution:
        """`solution`, if runs with more evidence can start from its messages, and else one that is so."""
        if self._lifted:
            return self._lifted[0].lowered(self._lifted[1].resumable(as_solved(solution), budget, **options))
        held, problem = solution._beliefs, problem_of(self.model)
        has_messages = isinstance(held, Messages) or bethe.messages(solution, self.wiring) is not None
        if has_messages and held.problem is problem and solution.graph is self.graph:
            return solution
        return self.solve(budget, start=None if self.wiring else solution, **options)

    def given(self, seen: Case, like: Solution) -> Solver:
        """The solver for more evidence. It shares what was laid out for `like`, a solution of this one."""
        problem = problem_of(self.model).given(seen)
        other = Solver(problem.model, self.graph, max_states=self.max_states)
        other._may_lift = self._may_lift
        if self._lifted:
            other._lifted = self._lifted[0], self._lifted[1].given(seen, as_solved(like))
        elif problem.scopes is problem_of(self.model).scopes:
            vars(other)["wiring"] = self.wiring
            if isinstance(held := like._beliefs, Messages):
                vars(other)["_unchecked_plan"] = replace(held.layout.plan, problem=problem)
        return other

    @cached_property
    def wiring(self) -> bethe.Wiring | None:
        """The edges for belief propagation, if the graph is Bethe's."""
        return bethe.wired(problem_of(self.model), self.graph)

    def _lift(self, budget: Budget) -> tuple[Lifting, Solver] | None:
        """The graph's EP-graph and its solver, if that is the better one to pass messages on."""
        if self._may_lift:
            self._may_lift = False
            if lifting := lifting_of(self.graph, budget.part(_LIFTING)):
                self._lifted = lifting, Solver(self.model, lifting.ep_graph, max_states=self.max_states)
        return self._lifted

    def _fast(
        self, budget: Budget, tol: float, start: Solution | None, sweeps: int | None
    ) -> Solution | None:
        problem = problem_of(self.model)
        with compiling(budget, _FAST_WORK * len(problem.logs)):
            if (wiring := self.wiring) and wiring.largest <= (self.max_states or math.inf):
                return bethe.solve(problem, wiring, tol, budget, start, sweeps)
            return None if start else tree_ep.solve(problem, self.graph, tol, budget, self.max_states, sweeps)

    def _is_large_tree(self) -> bool:
        graph, problem, laid_out = self.graph, problem_of(self.model), self._unchecked_plan
        if laid_out.entries < _LARGE_TREE or as_tree(graph) is None:
            return False
        largest = max(problem.size(problem.scope(graph[id].variables)) for id in graph.outer)
        return largest <= min(4 * laid_out.largest_table, self.max_states or math.inf)
