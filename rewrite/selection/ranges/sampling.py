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

from rewrite.core.budget import Budget
from rewrite.inference.exact.sum_product import summed_to
from rewrite.inference.general.beliefs import Messages
from rewrite.inference.problem import Floats, Problem, Scope, starts

# A state that is less likely than this is never drawn. The solver's floor for a zero is lower still.
_IMPOSSIBLE = 1e-100
# Particles are drawn again once their weights are worth less than this share of them.
_DEPLETED = 0.6
# The nanoseconds, roughly, of a call to NumPy.
_CALL = 1_500


class Guide(NamedTuple):
    """A table of weights over `scope`, and the power with which it enters the product."""

    scope: Scope
    table: Floats
    power: float


class _Conditional(NamedTuple):
    """The weights of one variable's states (the rows) given the variables drawn at the steps `given`."""

    given: Scope
    table: Floats
    power: float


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
        self.steps: list[list[_Conditional]] = [[] for _ in order]
        for step in reversed(range(len(order))):
            budget.check()
            for steps, table, power in waiting.pop().values():
                if power:
                    rows = table.reshape(len(table), -1)
                    totals = rows.sum(axis=0)
                    self.steps[step].append(_Conditional(steps[1:], rows / np.maximum(totals, 1e-300), power))
                    if len(steps) > 1:
                        add(steps[1:], totals.reshape(table.shape[1:]), power)

    def cost(self, particles: int) -> float:
        """The nanoseconds, roughly, that `run` takes for so many particles in all."""
        calls = each = 0
        for size, conditionals in zip(self.sizes, self.steps, strict=True):
            calls += 24 + sum(7 + 2 * len(given) for given, _, _ in conditionals)
            each += 30 + 12 * size + sum(8 * size + 2 * len(given) for given, _, _ in conditionals)
        return calls * _CALL + (each + 5 * len(self.problem.variables)) * particles

    def run(self, runs: int, particles: int, random: np.random.Generator, budget: Budget) -> Floats:
        """The logarithms of some independent estimates of Z. A run whose particles all die gives -inf."""
        count = runs * particles
        drawn = np.zeros((len(self.sizes), count), np.min_scalar_type(max(self.sizes)))
        # Each particle's weight, and its value under the guides so far.
        weights, guided = np.zeros((runs, particles)), np.zeros(count)
        with np.errstate(divide="ignore", invalid="ignore"):
            for step in range(len(self.sizes)):
                budget.check()
                logs = self._proposal(step, drawn)
                peaks = np.maximum(logs.max(axis=0), -1e300)
                running = np.exp(logs - peaks)
                for state in range(1, len(running)):
                    running[state] += running[state - 1]
                drawn[step] = states = (running < (1 - random.random(count)) * running[-1]).sum(axis=0)
                guided += logs[states, np.arange(count)]
                weights += (peaks + np.log(running[-1])).reshape(runs, particles)
                if step % 2 and (chosen := _resampled(weights, random)) is not None:
                    drawn[: step + 1], guided = drawn[: step + 1].take(chosen, axis=1), guided[chosen]
            last = (self._log_weights(drawn, budget) - guided).reshape(runs, particles)
            return log_mean(np.where(weights > -np.inf, weights + last, -np.inf))

    def _proposal(self, step: int, drawn: Any) -> Floats:
        logs = np.zeros((self.sizes[step], drawn.shape[1]))
        for given, table, power in self.steps[step]:
            columns = drawn[given[0]].astype(np.int32) if given else np.zeros(1, np.int32)
            for earlier in given[1:]:
                columns *= self.sizes[earlier]
                columns += drawn[earlier]
            is_small = table.shape[1] < len(columns)
            chances = table if is_small else table.take(columns, axis=1)
            terms = np.where(chances > _IMPOSSIBLE, power * np.log(chances), -np.inf)
            logs += terms.take(columns, axis=1) if is_small else terms
        return logs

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


def _resampled(weights: Floats, random: np.random.Generator) -> Any:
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
