"""Finding a fixed point of any valid region graph."""

from __future__ import annotations

from functools import cache

import numpy as np

from rewrite.core.budget import Budget
from rewrite.graph.clusters import from_clusters
from rewrite.graph.model import Model
from rewrite.inference.exact.solver import Progress
from rewrite.inference.general.beliefs import Messages, carry_over
from rewrite.inference.general.engine import Engine
from rewrite.inference.general.loops import Run, stages
from rewrite.inference.general.plan import Plan, plan
from rewrite.inference.solution import Solution, all_marginals


def solve(
    plan: Plan,
    budget: Budget | None = None,
    *,
    tol: float = 1e-9,
    start: Solution | None = None,
    max_sweeps: int | None = None,
    solver: str = "auto",
    damping: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Pass messages until the residual is within `tol`, and otherwise return the best state seen.

    `start` is a solution for the same model on any graph.

    >>> loop = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    >>> solve(plan(loop, from_clusters(["ab", "bc", "ca"])))
    <Solution: 3 marginals, ln Z = 3.295837, converged>
    """
    plan.require(None)
    problem, engine = plan.problem, Engine(plan)
    try:
        run = Run(engine, tol, budget or Budget(), max_sweeps, progress)
        if start is not None:
            held = start._beliefs
            old = held if isinstance(held, Messages) and held.problem is problem else None
            if not carry_over(old, start.marginals, engine.layout, engine.state):
                run.settle()
        reading = run.finish(stages(solver, damping), run.along_tree() if solver == "auto" else None)
    finally:
        engine.close()
    layout = engine.layout
    bounds = layout.marginal_starts.tolist()
    found = {v: reading.marginals[bounds[v] : bounds[v + 1]] for v in layout.read_variables.tolist()}
    marginals, extra = all_marginals(problem, found)
    converged = reading.residual <= tol
    return Solution(
        marginals,
        (reading.dual if reading.residual < 1e-4 else reading.primal) + extra,
        converged,
        reading.residual,
        run.sweeps,
        plan.largest_table,
        plan.graph,
        Messages(layout, engine.state),
    )


@cache
def warm_up() -> None:
    """Compile the whole kernel, or load it from its cache, so that no timed run pays for that."""
    pairs = ["ab", "bc", "ca"]
    model = Model([(pair, [[3, 1], [1, 2]]) for pair in pairs] + [("ad", [[1, 0], [1, 1]])])
    solve(plan(model, from_clusters([*pairs, "ad"])), solver="double-loop", tol=1e-30, max_sweeps=16)
    wide = Model([(pair, np.ones((40, 40))) for pair in pairs[:2]])
    solve(plan(wide, from_clusters(pairs[:2])))
