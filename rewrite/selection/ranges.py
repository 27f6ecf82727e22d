"""How far a solution may be from the truth."""

from __future__ import annotations

from dataclasses import dataclass

from rewrite.core.budget import Budget
from rewrite.graph.model import Model
from rewrite.inference.exact.solver import ExactBeliefs, as_tree
from rewrite.inference.solution import Solution


@dataclass(frozen=True)
class Assessment:
    """Whether a solution is exact, and otherwise where ln Z lies and how that is known, if it is."""

    exact: bool
    ln_z_range: tuple[float, float] | None = None
    range_source: str | None = None
    warnings: tuple[str, ...] = ()


def assess(model: Model, solution: Solution, budget: Budget) -> Assessment:
    """A fixed point of a junction tree is exact."""
    graph = solution.graph
    if isinstance(solution._beliefs, ExactBeliefs) or (solution.converged and graph and as_tree(graph)):
        return Assessment(True)
    return Assessment(False, warnings=("the answer is approximate, and has no range: it may be far off.",))
