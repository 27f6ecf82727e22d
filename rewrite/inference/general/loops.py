"""The single loop, the double loop, and the default that moves from one to the other.

No one setting suits every graph. Undamped sweeps are by far the quickest where they work, and the double
loop is the most stable. A run tries each stage until it stalls, and then all again with more patience.

The damped loop takes half steps. The stiff loop replaces three tenths of each negative entropy by its
tangent. The double loop replaces all of it, which makes the inner problem convex and the free energy fall,
but by steps that shrink as the counting numbers grow: see `lifting`. Every stage adds Anderson acceleration
after some plain iterations, and drops it for a while if it stops helping.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from rewrite.core.budget import Budget
from rewrite.inference.compiled.anderson import Anderson
from rewrite.inference.exact.solver import Progress
from rewrite.inference.general import acyclic
from rewrite.inference.general.engine import Engine, Reading
from rewrite.inference.problem import Floats

# Without a time limit a run gives up after this much of `Plan.work`, within these numbers of sweeps.
_EFFORT, _FEWEST_SWEEPS, _MOST_SWEEPS = 2e10, 100, 20_000
# A graph with less work than this gets one sweep even when the time is up.
_ALWAYS_SWEPT = 2e7
# A residual this large means that a single loop has blown up, as it does on densely overlapping regions.
_WILD = 30.0
# A probability that changes by this much in one sweep has flipped, which is the first sign of that.
_FLIPPED = 0.9
# A change is progress if it is under this share of the last one that was.
_PROGRESS = 0.7
# Under this change a fixed point is near, where slow progress is worth some times more patience.
_NEAR, _MORE_PATIENCE = 1e-2, 3
# A state with a residual under this is a better start for the next stage than the first one was.
_GOOD_START = 1e-3
# Acceleration has gone astray when the change is this many times the lowest.
_ASTRAY = 100
# Changes that fall by more than this factor need no acceleration.
_QUICK = 30
# Changes that keep more than this share of their size may be held up by an entry that has underflowed.
_STUCK = 0.9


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


class _Trend:
    """How the changes of one stage go: whether it has stalled, and whether to accelerate it."""

    def __init__(self, stage: Stage, effort: int) -> None:
        self.stage, self.effort, self.patience = stage, effort, stage.patience * effort
        # The last change, the one before it, the lowest, and the last that counted as progress.
        self.change = self.previous = self.lowest = self.mark = math.inf
        # The iterations since then, and the plain ones still to come.
        self.idle, self.wait = 0, stage.plain
        self.accelerating = False

    @property
    def has_stalled(self) -> bool:
        return self.idle >= self.patience * (1 if self.mark > _NEAR else _MORE_PATIENCE)

    def record(self, change: float) -> None:
        previous = self.previous = self.change
        self.change, self.lowest, self.wait = change, min(self.lowest, change), self.wait - 1
        self.mark, self.idle = (change, 0) if change < _PROGRESS * self.mark else (self.mark, self.idle + 1)
        if self.accelerating:
            if change > _ASTRAY * self.lowest or self.idle == self.patience:
                self.accelerating, self.wait = False, self.stage.plain * (self.effort + 1)
        elif self.wait <= 0:
            near = self.stage.near
            self.accelerating = near == math.inf or previous / _QUICK < change < min(previous, near)


class Run:
    """The search for one fixed point, within its limits."""

    def __init__(
        self,
        engine: Engine,
        tol: float,
        budget: Budget,
        max_sweeps: int | None,
        progress: Progress | None,
    ) -> None:
        self.engine, self.tol, self.budget, self.progress = engine, tol, budget, progress
        self.max_sweeps: float = math.inf if max_sweeps is None else max_sweeps
        if not budget.is_timed and max_sweeps is None:
            self.max_sweeps = min(max(_EFFORT // engine.layout.plan.work, _FEWEST_SWEEPS), _MOST_SWEEPS)
        self.sweeps = 0
        self._sweep_seconds = 0.0
        self._stale = True

    @cached_property
    def _anderson(self) -> Anderson:
        size = len(self.engine.state)
        # A long history costs more than it saves once it has left the processor's cache.
        return Anderson(size, 12 if size < 2**15 else 6 if size < 2**23 else 2)

    def _exhausted(self) -> bool:
        if self.sweeps >= self.max_sweeps:
            return True
        # One more sweep and the closing measurements must fit.
        if self.sweeps == 0 and self.engine.layout.plan.work < _ALWAYS_SWEPT:
            return False
        return self.budget.left <= 3 * self._sweep_seconds

    def _sweep(self, stiffness: float, anchor: Floats | None, backward: bool) -> float:
        began = self.budget.elapsed
        if self._stale:
            self.engine.rebuild()
            self._stale = False
        change = self.engine.sweep(stiffness, anchor, backward=backward)
        self.sweeps, took = self.sweeps + 1, self.budget.elapsed - began
        self._sweep_seconds = (took + (self._sweep_seconds or took)) / 2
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
        watch = self.budget.part()
        sweeps = acyclic.propagate(self.engine, visits, self.tol, self.budget, self.max_sweeps - self.sweeps)
        self.sweeps, self._sweep_seconds = self.sweeps + sweeps, watch.elapsed / max(sweeps, 1)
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
                    origin = best_state if reading.residual < _GOOD_START else origin
                if self._exhausted():
                    if best is not reading:
                        engine.state[:] = best_state
                        engine.rebuild()
                    return best
            origin = best_state
        raise AssertionError

    def _iterate(self, stage: Stage, effort: int) -> Reading:
        """Run one stage until it converges or stalls, and measure the state that it hands on."""
        engine, state, trend = self.engine, self.engine.state, _Trend(stage, effort)
        kept, enough = state.copy(), self.tol
        may_blow_up = not stage.anchored and stage.plain < math.inf
        while not trend.has_stalled and not self._exhausted():
            before = state.copy() if stage.damping or stage.anchored else state
            if trend.wait <= 1:
                engine.steps.fill(0)
            change, last = self._iteration(stage, before if stage.anchored else None, effort, enough)
            if last <= enough:
                reading = engine.measure()
                if reading.residual <= self.tol or not last:
                    return reading
                # The changes understate the residual, so they must fall that much further.
                enough = last * min(self.tol / reading.residual, 0.5)
            is_suspect = may_blow_up and change > _FLIPPED and trend.idle < 2
            if is_suspect and (reading := engine.measure()).residual > _WILD:
                return reading
            if self.progress:
                self.progress(self.sweeps, None, f"sweeps, {stage.name}, change {change:.0e}")
            if change < trend.lowest:
                kept[:] = state
            if stage.damping:
                state += stage.damping * (before - state)
            self._accelerate(trend, change)
        if not stage.anchored:
            state[:] = kept
        return engine.measure()

    def _accelerate(self, trend: _Trend, change: float) -> None:
        """Mix the state with earlier ones, if the trend calls for it after this `change`."""
        was_accelerating = trend.accelerating
        trend.record(change)
        if trend.accelerating:
            if not was_accelerating:
                self._anderson.reset()
            self._anderson.mix(self.engine.state, self.engine.steps)
        # Updating tables in place cannot bring back an entry that has underflowed.
        self._stale = trend.accelerating or bool(trend.stage.damping) or change > _STUCK * trend.previous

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
