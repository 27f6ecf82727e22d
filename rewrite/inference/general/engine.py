"""One state of message passing, with the kernel's operations on it, on one core or two."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from rewrite.inference.general import kernel
from rewrite.inference.general.indexing import rule_out
from rewrite.inference.general.layout import Layout
from rewrite.inference.general.plan import Plan
from rewrite.inference.problem import Floats, starts

# Below this much work in a sweep, handing half to another thread costs more than it saves.
PARALLEL_WORK = 1_500_000


class Reading(NamedTuple):
    """What `kernel.measure` finds."""

    residual: float
    primal: float
    dual: float
    marginals: Floats


class Engine:
    """The tables and the state of one plan. Results do not depend on the number of cores."""

    def __init__(self, plan: Plan, like: Layout | None = None) -> None:
        large = plan.work >= PARALLEL_WORK
        self.layout = layout = like.refilled(plan) if like else Layout(plan, halves=large)
        self.state = np.zeros(layout.state_starts[-1])
        self.steps = np.zeros(len(self.state), np.float32)
        self._scratch = [np.empty(layout.scratch_size) for _ in range(1 + large)]
        self._arrays = (layout.holders, layout.nodes, layout.members, layout.projections, layout.tables)
        self._middle = len(layout.holders)
        if large:
            cost = np.bincount(layout.members["holder"], plan.sizes[layout.member_nodes] + 25, self._middle)
            self._middle = int(cost.cumsum().searchsorted(cost.sum() / 2))
        self._order = layout.by_holder
        if len(layout.tables) < 32 * len(layout.nodes):
            # Small tables are cheaper to jump between than members are.
            self._order = (layout.members["holder"] >= self._middle).argsort(kind="stable")
        self._pool = ThreadPoolExecutor(1) if large and _cores() > 1 else None
        if plan.problem.has_zeros:
            self._rule_out()

    def close(self) -> None:
        """Stop the second thread."""
        if self._pool:
            self._pool.shutdown()
            self._pool = None

    def _both(self, run: Callable[[Floats, int, int], Any], first: range, second: range) -> list[Any]:
        if not second:
            return [run(self._scratch[0], first.start, first.stop)]
        if not self._pool:
            return [run(self._scratch[0], half.start, half.stop) for half in (first, second)]
        other = self._pool.submit(run, self._scratch[1], second.start, second.stop)
        return [run(self._scratch[0], first.start, first.stop), other.result()]

    def rebuild(self) -> None:
        """Make the tables match the state, after it was changed from outside."""
        self._both(self._rebuild, range(self._middle), range(self._middle, len(self.layout.holders)))

    def _rebuild(self, scratch: Floats, begin: int, end: int) -> None:
        layout = self.layout
        kernel.rebuild(*self._arrays, layout.potentials, self._order, self.state, scratch, begin, end)

    def sweep(self, stiffness: float = 0.0, anchor: Floats | None = None, *, backward: bool = False) -> float:
        """Update every block once, and return the largest change. Without `anchor` the state is its own."""
        arrays = (*self._arrays, self.layout.blocks, self.state, self.state if anchor is None else anchor)

        def run(scratch: Floats, begin: int, end: int) -> float:
            if backward:
                begin, end = end - 1, begin - 1
            return kernel.sweep(*arrays, self.steps, scratch, begin, end, stiffness)

        (middle, seam), count = self.layout.seams, len(self.layout.blocks)
        if middle == count:
            return run(self._scratch[0], 0, count)
        halves = self._both(run, range(middle), range(middle, seam))
        return float(max(*halves, run(self._scratch[0], seam, count)))

    def measure(self) -> Reading:
        """The residual, ln Z and the marginals of the variables at the present state."""
        layout = self.layout
        self.rebuild()
        marginals = np.zeros(layout.marginal_starts[-1])
        arrays = (*self._arrays, layout.blocks, self.state, self._scratch[0], layout.readers, marginals)
        residual, primal, dual = kernel.measure(*arrays)
        # The kernel's maximum would pass over a NaN, which must never count as converged.
        return Reading(residual if math.isfinite(primal) else math.inf, primal, dual, marginals)

    def _rule_out(self) -> None:
        """Spread the factors' zeros to every table that they reach, and refuse a table with nothing left."""
        layout, plan = self.layout, self.layout.plan
        below = (plan.node_parents >= 0).nonzero()[0]
        edges = layout.nodes[below]
        nodes = np.concatenate([layout.member_nodes, np.stack([below, edges["parent"]], axis=1).ravel()])
        sides = np.stack([edges["down"], edges["up"]], axis=1).ravel()
        where = np.concatenate([layout.members["projection"], sides])
        bounds = starts(np.concatenate([layout.counts, np.full(len(edges), 2)]))
        spans = np.stack([layout.nodes["table"], layout.nodes["table"] + layout.nodes["size"]], axis=1)
        groups = (layout.table_starts[nodes], nodes, where, bounds, np.zeros(len(layout.nodes), np.int64))
        for number in count(1):
            # Looking after every pass names the place where the contradiction arose.
            empty = np.isinf(np.maximum.reduceat(layout.potentials, spans.ravel()[:-1])[::2])
            if empty.any():
                raise plan.problem.contradiction(plan.scope(int(empty.argmax())))
            if not rule_out(layout.potentials, layout.projections, *groups, self._scratch[0], number):
                return


def _cores() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return 1 if os.environ.get("NUMBA_NUM_THREADS") == "1" else available
