"""More evidence on a graph that has been solved, and the joint marginals that it gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rewrite.core.budget import Budget
from rewrite.graph.model import ZeroProbabilityError, impossible
from rewrite.graph.observations import Case
from rewrite.inference.exact.cases import ExactCases
from rewrite.inference.exact.solver import ExactBeliefs, without_graph
from rewrite.inference.problem import Floats
from rewrite.inference.solution import Solution
from rewrite.inference.solver import Solver

# The cases of a joint marginal are asked this many at a time, and the time is looked at in between.
_CASES_AT_ONCE = 512


class Cases:
    """The graph of `base`, for more evidence. Each case starts from `base`, so their order does not matter.

    `solver` found `base`, and `options` are those of `Solver.solve`.
    """

    def __init__(self, solver: Solver | None, base: Solution, **options: Any) -> None:
        self.solver, self.base, self.options = solver, base, options
        self.problem, self.is_exact = base._beliefs.problem, isinstance(base._beliefs, ExactBeliefs)

    @cached_property
    def _together(self) -> ExactCases | None:
        graph = self.base.graph
        together = ExactCases(self.problem, graph) if self.is_exact and graph is not None else None
        return together if together and len(together.smallest) == len(self.problem.names) else None

    def solve(
        self, cases: Sequence[Case], budgets: Iterator[Budget]
    ) -> Iterator[Solution | ZeroProbabilityError]:
        """The solution of each case, or why it is impossible. A run of messages takes the next budget."""
        if self._together:
            for solution in self._together.solve(cases):
                yield solution or impossible(None, "no state of the model agrees with it")
            return
        for case in cases:
            try:
                yield self._one(case, next(budgets))
            except ZeroProbabilityError as error:
                yield error

    def _one(self, case: Case, budget: Budget) -> Solution:
        if self.solver is None:
            return without_graph(self.problem.given(case))
        if self.is_exact:
            return self.solver.given(case, self.base).solve(solver="exact")
        return self.solver.given(case, self.base).solve(budget, start=self.base, **self.options)

    def joint(
        self, solution: Solution, case: Case, names: Sequence[str], budget: Budget
    ) -> tuple[Floats, bool]:
        """The joint marginal of `names` in `solution`, that of `case`, and whether all runs converged.

        Unless a region's belief holds it, it comes from the chain rule: each variable's marginal, given
        each state of those before it. Once time is up, the rest is taken as independent of those.
        """
        if not self.is_exact and (region := _holder(solution, names)):
            return solution.belief(region, names), True
        order = sorted(names, key=lambda name: np.count_nonzero(solution.marginals[name]))
        table, converged = solution.marginals[order[0]], True
        for depth, name in enumerate(order[1:], 1):
            given = np.broadcast_to(
                solution.marginals[name], (*table.shape, len(solution.marginals[name]))
            ).copy()
            states = np.argwhere(table > 0)
            # What is certain already needs no run.
            states = states[: len(states) * (len(states) > 1)]
            for first in range(0, len(states), _CASES_AT_ONCE):
                group = list(map(tuple, states[first : first + _CASES_AT_ONCE].tolist()))
                runs = (len(states) - first) * math.prod(len(solution.marginals[v]) for v in order[depth:-1])
                budgets = (budget.part(1 / max(runs - done, 1)) for done in range(len(group)))
                more = [{**case, **dict(zip(order, state, strict=False))} for state in group]
                answers = self.solve(more, budgets)
                for state in group:
                    if budget.is_spent and not (self._together and state is not group[0]):
                        converged = False
                        break
                    answer = next(answers)
                    given[state] = answer.marginals[name] if isinstance(answer, Solution) else 0.0
                    converged &= not isinstance(answer, Solution) or answer.converged
            table = table[..., None] * given
        if not table.any():
            raise impossible(self.problem.model, f"no state of {', '.join(names)} is possible")
        return (table / table.sum()).transpose([order.index(name) for name in names]), converged


def _holder(solution: Solution, names: Sequence[str]) -> str | None:
    """A region that has `names` in one table, and so has a belief about how they vary together."""
    wanted = frozenset(names)
    for region in solution.graph or ():
        if region.covers(wanted) or any(wanted <= factor.scope for factor in region.factors):
            return region.id
    return None
