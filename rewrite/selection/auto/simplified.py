"""When `auto` works on a simplified model, and how that answer joins the one for the whole."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rewrite.algorithms.elimination import Elimination, eliminate_within, following
from rewrite.core.budget import Budget
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.problem import Problem, Scope
from rewrite.inference.solution import Solution
from rewrite.selection.auto.contest import Choice
from rewrite.selection.auto.thinning import MOST_VARIABLES
from rewrite.selection.ranges.assessment import BOUNDS, EXACT, ROUNDING, Assessment
from rewrite.selection.simplification import Simplified, Simplifier

# A simplified model is worth a run of its own if its junction tree is this many times smaller.
_GAIN = 16
_SOLVABLE = 2**26


def worthwhile(
    problem: Problem, best: Elimination[int] | None, most: int, budget: Budget
) -> Simplified | None:
    """The simplified model, if it is far narrower than the problem is under the order `best`.

    Any gain will do that brings the tables within `most` entries.
    Variables are summed out only for a further gain, since their marginals then take a second run.
    """
    if budget.is_spent:
        return None
    simplifier, found, count = Simplifier(problem, most), None, len(problem.sizes)
    best = best or _greedy(problem.scopes, dict(enumerate(problem.sizes)), budget)
    total, largest = (best.total, best.largest) if best else (math.inf, math.inf)
    for step in (simplifier.tighten, simplifier.sum_out):
        step(budget.part(0.7))
        states = {variable: len(own) for variable, own in simplifier.states.items()}
        if len(states) < count and not budget.is_spent:
            count, scopes = len(states), simplifier.scopes
            # Greedy orders differ widely by chance, so a new one counts only if it would be solved exactly.
            fresh = _greedy(scopes, states, budget)
            orders = [fresh] if fresh and (fresh.total <= _SOLVABLE or not best) else []
            orders += [following([v for v in best.order if v in states], scopes, states)] if best else []
            order = min(orders, key=lambda order: order.total, default=None)
            if order and (_GAIN * order.total < total or order.largest <= most < largest):
                found, total, largest = simplifier.result(), order.total, order.largest
                if largest <= most and total <= _SOLVABLE:
                    break
    return found


def _greedy(scopes: Sequence[Scope], states: Mapping[int, int], budget: Budget) -> Elimination[int] | None:
    return eliminate_within(scopes, states, 2**MOST_VARIABLES, budget.part(0.3), effort=0)


def joined(whole: Choice, small: Simplified, known: Solution, assessment: Assessment, how: str) -> Choice:
    """The graph of `whole`, with ln Z and every marginal that it can from what is `known` of `small`."""
    rough, ln_z = whole.solution, known.ln_z + small.constant
    problem, marginals = rough._beliefs.problem, small.marginals(known.marginals)
    parts = [known] if len(marginals) == len(problem.names) else [known, rough]
    solution = replace(
        rough,
        marginals={**rough.marginals, **marginals},
        ln_z=ln_z,
        converged=all(part.converged for part in parts),
        residual=max(part.residual for part in parts),
        sweeps=sum(part.sweeps for part in parts),
        largest_table=max(known.largest_table, rough.largest_table),
    )
    size = f"the model simplified from {len(problem.names):,} variables to {len(small.model.states):,}"
    if len(parts) == 1:
        description = f"on {size}, {how}"
    else:
        taken = f"ln Z and {len(marginals):,} of the marginals are" if marginals else "ln Z is"
        description = f"{whole.description}. {taken} from {size}: {how}"
    if assessment.exact and len(parts) == 1 and not small.slack:
        beliefs = ExactBeliefs(problem, narrower=small.terms(problem))
        return Choice(whole.graph, replace(solution, _beliefs=beliefs), description, EXACT)
    if assessment.exact:
        margin = ROUNDING * (1 + abs(known.ln_z) + abs(small.constant))
        assessment = Assessment(False, (known.ln_z - margin, known.ln_z + margin), BOUNDS)
    if assessment.ln_z_range:
        low, high = (end + small.constant for end in assessment.ln_z_range)
        assessment = replace(assessment, ln_z_range=(low - small.slack, high + small.slack))
    return Choice(whole.graph, solution, description, assessment)
