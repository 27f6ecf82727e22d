"""What the candidates of `auto` share: the cap on tables, the clock, and the best graph so far."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rewrite.core.errors import LimitError
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.solver import Progress
from rewrite.inference.general.plan import Plan, plan
from rewrite.inference.problem import Floats, problem_of
from rewrite.inference.solution import Solution
from rewrite.selection.strength import Ties, ties_of

# Beliefs this near to a fixed point say something about their graph.
SETTLED = 1e-2
# What setting up and reading off cost, in sweeps.
_OVERHEAD = 4

Marginals = Mapping[str, Floats]


def distance(one: Marginals, other: Marginals) -> float:
    """The mean difference between two sets of marginals for the same model."""
    return float(np.abs(np.concatenate(list(one.values())) - np.concatenate(list(other.values()))).mean())


@dataclass(frozen=True)
class Choice:
    """A non-singular graph, the beliefs on it, and a sentence that says what it is."""

    graph: RegionGraph
    solution: Solution
    description: str


class Contest:
    """One run of `auto` on a model whose junction tree does not fit."""

    best: Choice

    def __init__(
        self, model: Model, max_states: int, deadline: float, tol: float, progress: Progress | None
    ) -> None:
        self.model, self.max_states, self.deadline, self.tol = model, max_states, deadline, tol
        self.problem = problem = problem_of(model)
        self.states = dict(zip(problem.names, problem.sizes, strict=True))
        self.scopes = dict(list(problem.factors))
        self._progress, self._began = progress, time.monotonic()
        # The seconds that laying out the last graph took, and the most that starting a solve may take.
        self.set_up = self._restart = 0.0

    def left(self) -> float:
        """The seconds that remain."""
        return self.deadline - time.monotonic()

    def report(self, detail: str) -> None:
        """Show what is being tried."""
        if self._progress:
            self._progress(time.monotonic() - self._began, self.deadline - self._began, f"s: {detail}")

    def ties(self) -> Ties:
        """The strengths of the interactions, under the best beliefs so far if those can be trusted."""
        solution = self.best.solution
        return ties_of(self.problem, solution.marginals if solution.residual <= SETTLED else None)

    def begin(self, graph: RegionGraph, description: str) -> None:
        """Find rough beliefs on the graph to fall back on."""
        self.best = self._solved(self._plan(graph, description), description, 0.1, 40, None)

    def run(
        self,
        graph: RegionGraph,
        description: str,
        *,
        share: float,
        fewest_sweeps: int,
        most_sweeps: int | None = None,
    ) -> Choice | None:
        """Solve `graph` in `share` of the time left. None if it passes the cap, or is too slow for that."""
        try:
            laid_out = self._plan(graph, description)
        except LimitError:
            return None
        if (fewest_sweeps + _OVERHEAD) * laid_out.work * 1e-9 > share * self.left():
            return None
        return self._solved(laid_out, description, share, most_sweeps, None)

    def may_replace(self, choice: Choice) -> bool:
        """Whether the beliefs of a better graph are near enough to a fixed point to be preferred."""
        return choice.solution.residual <= max(SETTLED, self.best.solution.residual)

    def finish(self) -> Choice:
        """The best graph, with what time is left spent on converging."""
        best = self.best
        if best.solution.converged or self.left() < self._restart:
            return best
        again = self._solved(
            self._plan(best.graph, best.description), best.description, 1.0, None, best.solution
        )
        return again if again.solution.residual < best.solution.residual else best

    def _plan(self, graph: RegionGraph, description: str) -> Plan:
        self.report(description)
        began = time.monotonic()
        laid_out = plan(self.model, graph, max_states=self.max_states)
        self.set_up = time.monotonic() - began
        laid_out.require(self.max_states)
        return laid_out

    def _solved(
        self, laid_out: Plan, description: str, share: float, sweeps: int | None, start: Solution | None
    ) -> Choice:
        from rewrite.inference.general.solver import solve

        end = time.monotonic() + share * self.left()
        solution = solve(laid_out, tol=self.tol, deadline=end, start=start, max_sweeps=sweeps)
        self._restart = max(self._restart, 4 * self.set_up + _OVERHEAD * laid_out.work * 1e-9)
        return Choice(laid_out.graph, solution, description)
