"""Finding a fixed point of any valid region graph."""

from __future__ import annotations

from rewrite.core.budget import Budget
from rewrite.inference.general.beliefs import Messages, carry_over
from rewrite.inference.general.engine import Engine
from rewrite.inference.general.loops import Run, stages
from rewrite.inference.general.plan import Plan
from rewrite.inference.solution import Progress, Solution, all_marginals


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

    `start` is a solution for the same model on any graph, or for other tables on the same plan.

    >>> from rewrite import Model, from_clusters
    >>> from rewrite.inference.general.plan import plan
    >>> loop = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    >>> solve(plan(loop, from_clusters(["ab", "bc", "ca"])))
    <Solution: 3 marginals, ln Z = 3.295837, converged>
    """
    plan.require(None)
    held = start._beliefs if start and isinstance(start._beliefs, Messages) else None
    like = held.layout if held and held.layout.plan.bounds is plan.bounds else None
    problem, engine = plan.problem, Engine(plan, like)
    try:
        run = Run(engine, tol, budget or Budget(), max_sweeps, progress)
        if held and like:
            engine.state[:] = held.state
        elif start is not None:
            old = held if held and held.problem is problem else None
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
