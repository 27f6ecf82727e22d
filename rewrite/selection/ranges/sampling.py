"""An unbiased estimate of Z by sequential Monte Carlo, with a graph's beliefs as the proposal.

At a fixed point the model is the product of the regions' beliefs, each to the power of its counting number.
The same product, with each belief summed over the variables that are not yet drawn, guides the particles.
A last weight, from the factors themselves, makes the estimate unbiased however poor that guide is.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rewrite.core.budget import Budget
from rewrite.inference.exact.sum_product import summed_to
from rewrite.inference.general.beliefs import Messages
from rewrite.inference.problem import Floats, Ints, Problem, Scope, starts

# A state that is less likely than this is never drawn. The solver's floor for a zero is lower still.
_IMPOSSIBLE = 1e-100
# Particles are drawn again once their weights are worth less than this share of them.
_DEPLETED = 0.6
# The nanoseconds, roughly, of one step's calls to NumPy.
_STEP = 40_000
# Up to here single precision counts exactly.
_EXACT_IN_SINGLE = 2**24


class Guide(NamedTuple):
    """A table of weights over `scope`, and the power with which it enters the product."""

    scope: Scope
    table: Floats
    power: float


class _Step(NamedTuple):
    """The guides for one variable: the `logs` have a row for each state of what each guide is given.

    The states drawn at the steps `given`, times `strides`, plus `offsets`, are the row for each guide.
    """

    given: Ints
    strides: NDArray[Any]
    offsets: NDArray[Any]
    logs: NDArray[np.float32]


def belief_guides(messages: Messages, budget: Budget) -> list[Guide]:
    """Each region's belief, as the cliques of its junction tree over the separators."""
    plan, nodes, guides = messages.layout.plan, messages.node_beliefs(budget), []
    powers = plan.holder_weights[plan.node_holders].tolist()
    for (scope, table), parent, power in zip(nodes, plan.node_parents.tolist(), powers, strict=True):
        budget.check()
        guides.append(Guide(scope, table, power))
        if parent >= 0 and (shared := tuple(v for v in scope if v in nodes[parent][0])):
            guides.append(Guide(shared, summed_to(table, scope, shared), -power))
    return guides


def factor_guides(problem: Problem) -> list[Guide]:
    """The factors themselves. They see little ahead, but neither have they settled on one mode."""
    terms = map(problem.term, range(len(problem.scopes)))
    return [Guide(scope, np.exp(logs - logs.max()), 1.0) for scope, logs in terms]


class Sampler:
    """Draws the variables of `problem` in `order`. `alike` says that guides with one scope are equal."""

    def __init__(
        self, problem: Problem, guides: Iterable[Guide], order: Sequence[int], budget: Budget, *, alike: bool
    ) -> None:
        self.problem, self.sizes = problem, [problem.sizes[variable] for variable in order]
        self.step_of = np.argsort(order)
        step_of = self.step_of.tolist()
        # For each step, the tables whose last variable it draws, with their axes from the last to the first.
        waiting: list[dict[tuple[Scope, int], Guide]] = [{} for _ in order]

        def add(steps: Scope, table: Floats, power: float) -> None:
            held = waiting[steps[0]]
            old = held.get(key := (steps, 0 if alike else len(held)))
            held[key] = Guide(steps, old.table, old.power + power) if old else Guide(steps, table, power)

        for scope, table, power in guides:
            budget.check()
            if scope:
                axes = sorted(range(len(scope)), key=lambda axis: -step_of[scope[axis]])
                add(tuple(step_of[scope[axis]] for axis in axes), table.transpose(axes), power)
        self.steps: list[_Step] = []
        # The last step that looks at each variable.
        self._needed = np.arange(len(order))
        for step in reversed(range(len(order))):
            budget.check()
            conditionals = []
            for steps, table, power in waiting.pop().values():
                if power:
                    rows = table.reshape(len(table), -1)
                    totals = rows.sum(axis=0)
                    conditionals.append(Guide(steps[1:], rows / np.maximum(totals, 1e-300), power))
                    if len(steps) > 1:
                        add(steps[1:], totals.reshape(table.shape[1:]), power)
            self.steps.append(made := self._step(self.sizes[step], conditionals))
            self._needed[made.given] = np.maximum(self._needed[made.given], step)
        self.steps.reverse()

    def _step(self, size: int, conditionals: Sequence[Guide]) -> _Step:
        given = {step: at for at, step in enumerate({step for scope, _, _ in conditionals for step in scope})}
        bounds = starts([table.shape[1] for _, table, _ in conditionals])
        counting = np.float32 if bounds[-1] < _EXACT_IN_SINGLE else np.float64
        strides, logs = (
            np.zeros((len(conditionals), len(given)), counting),
            np.empty((bounds[-1], size), "f4"),
        )
        for row, (scope, table, power) in enumerate(conditionals):
            stride = 1
            for step in reversed(scope):
                strides[row, given[step]], stride = stride, stride * self.sizes[step]
            # Any guide gives an unbiased estimate, so single precision costs nothing.
            with np.errstate(divide="ignore"):
                logs[bounds[row] : bounds[row + 1]] = np.where(
                    table > _IMPOSSIBLE, power * np.log(table), -np.inf
                ).T
        return _Step(np.array(list(given), np.int64), strides, bounds[:-1, None].astype(counting), logs)

    def cost(self, particles: int) -> float:
        """The nanoseconds, roughly, that `run` takes for so many particles in all."""
        each = sum(
            30 + 12 * size + len(step.given) + len(step.offsets) * (5 + size)
            for size, step in zip(self.sizes, self.steps, strict=True)
        )
        return len(self.steps) * _STEP + (each + 5 * len(self.problem.variables)) * particles

    def run(self, runs: int, particles: int, random: np.random.Generator, budget: Budget) -> Floats:
        """The logarithms of some independent estimates of Z. A run whose particles all die gives -inf."""
        count, everyone = runs * particles, np.arange(runs * particles)
        drawn = np.zeros((len(self.sizes), count), np.min_scalar_type(max(self.sizes)))
        # Each particle's weight, and its value under the guides so far.
        weights, guided = np.zeros((runs, particles)), np.zeros(count)
        choices: list[tuple[int, NDArray[np.int32]]] = []
        with np.errstate(divide="ignore", invalid="ignore"):
            for step, (given, strides, offsets, table) in enumerate(self.steps):
                budget.check()
                rows = (strides @ drawn[given].astype(strides.dtype) + offsets).astype(np.intp)
                logs = np.array(table.take(rows, axis=0).sum(axis=0).T, np.float64, order="C")
                peaks = np.maximum(logs.max(axis=0), -1e300)
                running = np.exp(logs - peaks)
                for state in range(1, len(running)):
                    running[state] += running[state - 1]
                drawn[step] = states = (running < (1 - random.random(count)) * running[-1]).sum(axis=0)
                guided += logs[states, everyone]
                weights += (peaks + np.log(running[-1])).reshape(runs, particles)
                if step % 2 and (chosen := resampled(weights, random)) is not None:
                    # Only the states that are still needed move now. The others catch up at the end.
                    live = (self._needed[: step + 1] > step).nonzero()[0]
                    drawn[live], guided = drawn[live].take(chosen, axis=1), guided[chosen]
                    choices.append((step, chosen.astype(np.int32)))
            ancestors: Any = everyone
            for turn, (step, moved) in reversed(list(enumerate(choices))):
                ancestors, before = moved[ancestors], choices[turn - 1][0] if turn else -1
                left = ((before < self._needed) & (self._needed <= step)).nonzero()[0]
                drawn[left] = drawn[left].take(ancestors, axis=1)
            last = (self._log_weights(drawn, budget) - guided).reshape(runs, particles)
            return log_mean(np.where(weights > -np.inf, weights + last, -np.inf))

    def _log_weights(self, drawn: Any, budget: Budget) -> Floats:
        """The logarithm of the product of the factors, for each particle."""
        problem, total = self.problem, np.zeros(drawn.shape[1])
        firsts, stride = starts(problem.arities), max(2**17 // len(total), 1)
        for arity in np.unique(problem.arities).tolist():
            alike = (problem.arities == arity).nonzero()[0]
            for factors in np.split(alike, range(stride, len(alike), stride)):
                budget.check()
                entries = np.zeros((len(factors), len(total)), np.int64)
                for axis in range(arity):
                    variables = problem.variables[firsts[factors] + axis]
                    entries *= problem.states[variables, None]
                    entries += drawn[self.step_of[variables]]
                total += problem.logs[entries + problem.starts[factors, None]].sum(axis=0)
        return total


def log_mean(logs: Floats) -> Floats:
    """The logarithm of the mean of the exponentials, along the last axis.

    >>> log_mean(np.log([[1.0, 3.0]])).round(3).tolist()
    [0.693]
    """
    return np.asarray(np.logaddexp.reduce(logs, axis=-1) - math.log(logs.shape[-1]))


def resampled(weights: Floats, random: np.random.Generator) -> Any:
    """If the weights are uneven, the particles to go on with. `weights` then become each run's mean."""
    runs, particles = weights.shape
    peaks = weights.max(axis=1, keepdims=True)
    shares = np.where(peaks > -np.inf, np.exp(weights - peaks), 1.0)
    totals = shares.sum(axis=1, keepdims=True)
    if (totals.ravel() ** 2 / (shares * shares).sum(axis=1)).mean() > _DEPLETED * particles:
        return None
    weights[:] = peaks + np.log(totals / particles)
    # Systematic resampling: evenly spaced marks along the running total of each run.
    running = shares.cumsum(axis=1)
    marks = np.floor(running / running[:, -1:] * particles + random.random((runs, 1)) * (1 - 1e-9))
    return np.arange(runs * particles).repeat(np.diff(marks.astype(np.int64), prepend=0).ravel())
