"""The single loop, the double loop, and the default that moves from one to the other.

No one setting suits every graph. Undamped sweeps are by far the quickest where they work, and the double
loop is slow but sure. A run tries each stage until it stalls, and then all again with more patience.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from rewrite.inference.compiled.anderson import Anderson
from rewrite.inference.exact.solver import Progress
from rewrite.inference.general import acyclic
from rewrite.inference.general.engine import Engine, Reading
from rewrite.inference.problem import Floats

# Without a deadline a run gives up after this much of `Plan.work`, within these numbers of sweeps.
_EFFORT, _FEWEST_SWEEPS, _MOST_SWEEPS = 2e10, 100, 20_000
# A residual this large means that a single loop has blown up, as it does on densely overlapping regions.
_WILD = 30.0


@dataclass(frozen=True)
class Stage:
    """One way to iterate. An iteration is one sweep, or with `both_ways` one back and one forth."""

    name: str
    patience: float
    # Acceleration finds unstable fixed points as readily as stable ones, so plain iterations go first.
    plain: float
    both_ways: bool = False
    damping: float = 0.0
    stiffness: float = 0.0
    anchored: bool = False
    # Accelerate only while the changes are this small, and falling.
    near: float = math.inf


SINGLE_LOOP = (
    Stage("single loop", patience=7, plain=2, both_ways=True, near=0.05),
    Stage("damped loop", patience=25, plain=12, damping=0.5),
    Stage("damped loop", patience=15, plain=8, damping=0.5, both_ways=True),
    Stage("stiff loop", patience=25, plain=10, stiffness=0.3),
)
DOUBLE_LOOP = Stage("double loop", patience=40, plain=6, both_ways=True, stiffness=1.0, anchored=True)


def stages(solver: str, damping: float | None) -> tuple[Stage, ...]:
    """What the options of `infer` stand for. A given `damping` means the plain loop, with no acceleration."""
    if damping is not None:
        return (Stage("single loop", math.inf, math.inf, damping=damping),)
    return {"single-loop": SINGLE_LOOP, "double-loop": (DOUBLE_LOOP,)}.get(
        solver, (*SINGLE_LOOP, DOUBLE_LOOP)
    )


class Run:
    """The search for one fixed point, within its limits."""

    def __init__(
        self,
        engine: Engine,
        tol: float,
        deadline: float | None,
        max_sweeps: int | None,
        progress: Progress | None,
    ) -> None:
        work = engine.layout.plan.work
        self.engine, self.tol, self.progress = engine, tol, progress
        self.deadline = math.inf if deadline is None else deadline
        self.max_sweeps: float = math.inf if max_sweeps is None else max_sweeps
        if deadline is None and max_sweeps is None:
            self.max_sweeps = min(max(_EFFORT // work, _FEWEST_SWEEPS), _MOST_SWEEPS)
        self.sweeps = 0
        self._sweep_seconds = work * 1e-9
        self._stale = True

    @cached_property
    def _anderson(self) -> Anderson:
        size = len(self.engine.state)
        # A long history costs more than it saves once it has left the processor's cache.
        return Anderson(size, 12 if size < 2**15 else 6 if size < 2**23 else 2)

    def _exhausted(self) -> bool:
        if self.sweeps >= self.max_sweeps:
            return True
        # One more sweep and the closing measurements must fit. A quick first sweep is always allowed.
        late = time.monotonic() + 3 * self._sweep_seconds > self.deadline
        return late and (self.sweeps > 0 or self._sweep_seconds > 0.02)

    def _sweep(self, stiffness: float, anchor: Floats | None, backward: bool) -> float:
        began = time.monotonic()
        if self._stale:
            self.engine.rebuild()
            self._stale = False
        change = self.engine.sweep(stiffness, anchor, backward=backward)
        self.sweeps += 1
        self._sweep_seconds = (self._sweep_seconds + time.monotonic() - began) / 2
        return change

    def settle(self) -> None:
        """Fit the outer regions to the inner beliefs of a warm start."""
        anchor = self.engine.state.copy()
        for backward in (False, True):
            if not self._exhausted():
                self._sweep(1.0, anchor, backward)

    def along_tree(self) -> Reading | None:
        """If the graph is a tree of sizeable regions, match whole inner regions from end to end."""
        layout = self.engine.layout
        # Each visit is a call from Python, which small tables do not repay.
        if layout.plan.work < 1000 * len(layout.holders) or not (visits := acyclic.schedule(layout)):
            return None
        end = self.deadline - self._sweep_seconds
        self.sweeps += acyclic.propagate(self.engine, visits, self.tol, end, self.max_sweeps - self.sweeps)
        return self.engine.measure()

    def finish(self, stages: tuple[Stage, ...], best: Reading | None = None) -> Reading:
        """Iterate until converged or exhausted, and leave the engine in the best state found.

        `best` is the reading of the present state, if it is a candidate.
        """
        engine = self.engine
        if best is not None and (best.residual <= self.tol or self._exhausted()):
            return best
        origin = descent = best_state = engine.state.copy()
        for round in count():
            wild = False
            for stage in stages:
                if wild and not stage.anchored and stages[-1].anchored:
                    continue
                # The double loop never starts again, or it would lose its guarantee.
                engine.state[:] = descent if stage.anchored else origin
                self._stale = True
                reading = self._iterate(stage, 2 ** min(round, 20))
                if reading.residual <= self.tol:
                    return reading
                wild = reading.residual > _WILD
                if stage.anchored:
                    descent = engine.state.copy()
                if best is None or reading.residual < best.residual:
                    best, best_state = reading, engine.state.copy()
                    origin = best_state if reading.residual < 1e-3 else origin
                if self._exhausted():
                    if best is not reading:
                        engine.state[:] = best_state
                        engine.rebuild()
                    return best
            origin = best_state
        raise AssertionError

    def _iterate(self, stage: Stage, effort: int) -> Reading:
        """Run one stage until it converges or stalls, and measure the state that it hands on."""
        engine, state, patience = self.engine, self.engine.state, stage.patience * effort
        threshold, mark, lowest, previous = self.tol, math.inf, math.inf, math.inf
        kept, idle, wait, accelerating = state.copy(), 0, stage.plain, False
        # Near a fixed point slow progress is still progress, and worth more patience.
        while idle < patience * (1 if mark > 1e-2 else 3) and not self._exhausted():
            before = state.copy() if stage.damping or stage.anchored else None
            wait -= 1
            if wait <= 0:
                engine.steps.fill(0)
            change, last = self._iteration(stage, before if stage.anchored else None, effort, threshold)
            if last <= threshold:
                reading = engine.measure()
                if reading.residual <= self.tol or not last:
                    return reading
                threshold = last * min(self.tol / reading.residual, 0.5)
            is_suspect = change > 0.9 and idle < 2 and not stage.anchored
            if is_suspect and stage.plain < math.inf and (reading := engine.measure()).residual > _WILD:
                return reading
            if self.progress:
                self.progress(self.sweeps, None, f"sweeps, {stage.name}, change {change:.0e}")
            if change < lowest:
                lowest, kept[:] = change, state
            mark, idle = (change, 0) if change < 0.7 * mark else (mark, idle + 1)
            if stage.damping and before is not None:
                state += stage.damping * (before - state)
            if accelerating and (change > 100 * lowest or idle == patience):
                accelerating, wait = False, stage.plain * (effort + 1)
            elif not accelerating and wait <= 0:
                accelerating = stage.near == math.inf or previous / 30 < change < min(previous, stage.near)
                if accelerating:
                    self._anderson.reset()
            if accelerating:
                self._anderson.mix(state, engine.steps)
            # Updating tables in place cannot bring back an entry that has underflowed.
            self._stale = accelerating or bool(stage.damping) or change > 0.9 * previous
            previous = change
        if not stage.anchored:
            state[:] = kept
        return engine.measure()

    def _iteration(
        self, stage: Stage, anchor: Floats | None, effort: int, enough: float
    ) -> tuple[float, float]:
        """The largest change of an iteration, and the one that tells whether it has converged."""
        first = last = self._sweep(stage.stiffness, anchor, stage.both_ways)
        # The inner loop of the double loop runs longer each round, so in the end it is exact.
        more = stage.both_ways + (2 * effort - 2 if stage.anchored else 0)
        for turn in range(more):
            if last <= enough or self._exhausted():
                break
            last = self._sweep(stage.stiffness, anchor, turn % 2 == 1)
        # The inner loop settles long before the outer one does.
        return max(first, last), first if stage.anchored else last
