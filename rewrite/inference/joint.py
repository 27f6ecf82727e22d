"""The joint marginal of any variables, whether or not they share a region."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rewrite.core import limits
from rewrite.core.budget import Budget
from rewrite.core.errors import LimitError
from rewrite.graph.model import impossible
from rewrite.graph.observations import Case
from rewrite.inference.cases import Cases
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.problem import Floats
from rewrite.inference.solution import Solution, marginal_of

# The cases of a joint marginal are asked this many at a time.
_CASES_AT_ONCE = 512
# One junction tree that holds all the variables may have tables of this size, or of the solution's.
_SMALL_TABLE = 2**20


class Joint(NamedTuple):
    """A table with an axis for each variable, whether all runs for it converged, and whether it is exact."""

    table: Floats
    converged: bool
    exact: bool


def joint(
    cases: Cases, solution: Solution, case: Case, names: Sequence[str], budget: Budget, *, exact: bool
) -> Joint:
    """The joint marginal of `names` in `solution`, which is that of `case`, and may be `exact`."""
    varying = [name for name in names if np.count_nonzero(solution.marginals[name]) > 1]
    held, may_use_region = solution._beliefs, not exact or cases.stays_exact(solution)
    if len(varying) > 1 and isinstance(held, ExactBeliefs):
        cap = cases.solver and cases.solver.max_states
        most = min(cap or max(_SMALL_TABLE, solution.largest_table), limits.current().table_entries)
        with suppress(LimitError):
            return Joint(marginal_of(held.problem, held.terms(), names, most), True, True)
    elif len(varying) > 1 and may_use_region and (region := _holder(solution, names)):
        return Joint(solution.belief(region, names), True, exact)
    return _by_chain_rule(cases, solution, case, names, budget, exact)


def _holder(solution: Solution, names: Sequence[str]) -> str | None:
    """A region that has `names` in one table, and so has a belief about how they vary together."""
    wanted = frozenset(names)
    for region in solution.graph or ():
        if region.covers(wanted) or any(wanted <= factor.scope for factor in region.factors):
            return region.id
    return None


def _by_chain_rule(
    cases: Cases, solution: Solution, case: Case, names: Sequence[str], budget: Budget, exact: bool
) -> Joint:
    """Each variable's marginal, given each state of those before it.

    Once time is up, what is left is taken as independent of those.
    """
    marginals = solution.marginals
    order = sorted(names, key=lambda name: np.count_nonzero(marginals[name]))
    table, converged = marginals[order[0]], True
    for depth, name in enumerate(order[1:], 1):
        given = np.broadcast_to(marginals[name], (*table.shape, len(marginals[name]))).copy()
        states, later = np.argwhere(table > 0), math.prod(len(marginals[v]) for v in order[depth:-1])
        # What is certain already needs no run.
        for first in range(0, len(states) * (len(states) > 1), _CASES_AT_ONCE):
            group = list(map(tuple, states[first : first + _CASES_AT_ONCE].tolist()))
            runs = (len(states) - first) * later
            budgets = (budget.part(1 / (runs - done)) for done in range(len(group)))
            answers = cases.solve([{**case, **dict(zip(order, s, strict=False))} for s in group], budgets)
            for state in group:
                if budget.is_spent:
                    converged = exact = False
                    break
                if isinstance(answer := next(answers), Solution):
                    given[state], converged = answer.marginals[name], converged and answer.converged
                    exact = exact and answer.converged and cases.stays_exact(answer)
                else:
                    given[state] = 0.0
            if budget.is_spent and not converged:
                break
        table = table[..., None] * given
    if not table.any():
        raise impossible(cases.problem.model, f"no state of {', '.join(names)} is possible")
    return Joint((table / table.sum()).transpose([order.index(name) for name in names]), converged, exact)
