"""What the candidates of `auto` share: the cap on tables, the budget, and the best graph so far."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rewrite.core.budget import Budget
from rewrite.core.errors import LimitError
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Floats, problem_of
from rewrite.inference.solution import Progress, Solution
from rewrite.inference.solver import Solver
from rewrite.selection.ranges.assessment import UNASSESSED, Assessment
from rewrite.selection.strength import Network, network_of

# Beliefs this near to a fixed point say something about their graph.
SETTLED = 1e-2
# What setting up and reading off cost, in sweeps.
_OVERHEAD = 4
# What a sweep along a tree spends in Python for each region, in the units of `Plan.work`.
_VISIT = 15_000

Marginals = Mapping[str, Floats]


def distance(one: Marginals, other: Marginals) -> float:
    """The mean difference between two sets of marginals for the same model."""
    return float(np.abs(np.concatenate(list(one.values())) - np.concatenate(list(other.values()))).mean())


@dataclass(frozen=True)
class Choice:
    """A non-singular graph, the beliefs on it, a sentence that says what it is, and how far off it may be.

    `order` is the elimination order that the graph follows, if any. `solver` can take the beliefs further.
    """

    graph: RegionGraph
    solution: Solution
    description: str
    assessment: Assessment = UNASSESSED
    order: Sequence[int] = ()
    solver: Solver | None = None


class Contest:
    """One run of `auto` on a model whose junction tree does not fit."""

    best: Choice
    # It is called with the last light graph, before one that will take all the time that is left.
    before_last: Callable[[Choice], None] | None = None

    def __init__(
        self, model: Model, max_states: int, budget: Budget, tol: float, progress: Progress | None
    ) -> None:
        self.model, self.max_states, self.budget, self.tol = model, max_states, budget, tol
        self.problem = problem = problem_of(model)
        self.states = dict(zip(problem.names, problem.sizes, strict=True))
        self.scopes = dict(list(problem.factors))
        self._progress = progress
        # The search ends with `budget`. Beliefs that are still converging may go on for all of this one.
        self.overtime = budget
        # The seconds that laying out the last graph took, and the fewest so far for a unit of `Plan.work`.
        self.set_up = self._pace = 0.0
        self._work = self._visits = 0

    def report(self, detail: str) -> None:
        """Show what is being tried."""
        if self._progress:
            self._progress(self.budget.elapsed, self.budget.elapsed + self.budget.left, f"s: {detail}")

    def network(self) -> Network:
        """The strengths of the interactions, under the best beliefs so far if those can be trusted."""
        solution = self.best.solution
        return network_of(self.problem, solution.marginals if solution.residual <= SETTLED else None)

    def run(
        self,
        graph: RegionGraph,
        description: str,
        budget: Budget,
        *,
        fewest_sweeps: int,
        most_sweeps: int | None = None,
        tol: float = 0.0,
        is_tree: bool = False,
    ) -> Choice | None:
        """Solve `graph` within `budget`. None if it passes the cap, or is too slow for `fewest_sweeps`."""
        self.report(description)
        try:
            solver = self._laid_out(graph)
        except LimitError:
            return None
        watch, plan = budget.part(), solver.plan
        self._work, self._visits = plan.work, _VISIT * len(plan.holder_weights) * is_tree
        if self.seconds_for(fewest_sweeps) > budget.left:
            return None
        solution = solver.solve(budget, tol=max(tol, self.tol), max_sweeps=most_sweeps)
        solution = replace(solution, converged=solution.residual <= self.tol)
        pace = watch.elapsed / ((solution.sweeps + _OVERHEAD) * (self._work + self._visits))
        self._pace = min(self._pace or pace, pace)
        return Choice(graph, solution, description, solver=solver)

    def seconds_for(self, sweeps: int, growth: float = 1.0) -> float:
        """About how long it takes to solve the last graph in so many sweeps, with `growth` times the work."""
        return (sweeps + _OVERHEAD) * (growth * self._work + self._visits) * self._pace

    def begin(self, graph: RegionGraph, description: str) -> None:
        """Find rough beliefs on the graph to fall back on."""
        self.report(description)
        budget, solver = self.budget.part(0.1), self._laid_out(graph)
        solution = solver.solve(budget, tol=self.tol, max_sweeps=40)
        self.best = Choice(graph, solution, description, solver=solver)

    def _laid_out(self, graph: RegionGraph) -> Solver:
        watch, solver = self.budget.part(), Solver(self.model, graph, max_states=self.max_states)
        _, self.set_up = solver.plan, watch.elapsed
        return solver

    def may_replace(self, choice: Choice) -> bool:
        """Whether the beliefs of a better graph are near enough to a fixed point to be preferred."""
        return choice.solution.residual <= max(SETTLED, self.best.solution.residual)

    def finish(self) -> Choice:
        """The best graph, with what time is left spent on converging."""
        best, budget = self.best, self.overtime
        if best.solution.converged or best.solver is None or budget.left <= 4 * self.set_up:
            return best
        self.report(best.description)
        again = best.solver.solve(budget, tol=self.tol, start=best.solution)
        return replace(best, solution=again) if again.residual < best.solution.residual else best
