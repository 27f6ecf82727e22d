"""An unbiased estimate of Z by annealed importance sampling (Neal 2001), with resampling.

Drawing one variable after another commits to a mode early, and on a strongly frustrated model often to a
light one. Here whole states are drawn uniformly, and moved by Gibbs sampling as the factors are turned on.
"""

from __future__ import annotations

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from rewrite.core.budget import Budget
from rewrite.inference.problem import Floats, Ints, Problem
from rewrite.selection.ranges.sampling import log_mean, resampled

# The particles of one run.
_PARTICLES = 16
# Until the last step, a zero counts as so many nats below the least other entry of its table.
_PENALTY = 10.0
# Moves of one variable do not get past more than this share of zeros.
_MOST_ZEROS = 0.1
# The nanoseconds, roughly, of one group's calls to NumPy, and of looking up one entry.
_STEP, _LOOK_UP = 40_000, 10


class _Group(NamedTuple):
    """Variables with `size` states that share no factor, and so move together.

    `factors`, `strides` and `owners` have a row for each factor of each, and those of one begin at `firsts`.
    """

    size: int
    variables: Ints
    factors: Ints
    strides: Ints
    owners: Ints
    firsts: Ints


def suits_tempering(problem: Problem) -> bool:
    """Whether Gibbs sampling can move between the states of `problem`."""
    return bool(problem.variables.size and np.isinf(problem.logs).mean() <= _MOST_ZEROS)


class Tempering:
    """Runs that take a number of sweeps from the uniform distribution to that of `problem`.

    >>> from rewrite import Model
    >>> from rewrite.inference.problem import problem_of
    >>> loop = problem_of(Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]]))
    >>> round(float(np.exp(Tempering(loop, Budget()).run(20, 50, np.random.default_rng(0), Budget())).mean()))
    28
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.sizes = problem, problem.sizes
        firsts, is_zero = problem.starts[:-1], np.isinf(problem.logs)
        least = np.minimum.reduceat(np.where(is_zero, np.inf, problem.logs), firsts)
        self.logs = np.where(is_zero, least.repeat(np.diff(problem.starts)) - _PENALTY, problem.logs)
        spans = np.maximum.reduceat(self.logs, firsts) - np.minimum.reduceat(self.logs, firsts)
        # Steps are small while the factors on a typical variable still leave it free.
        self.bend = math.log1p(float(spans @ problem.arities) / len(self.sizes)) + 1e-9
        self.groups = _groups(problem, budget)

    def cost(self, sweeps: int) -> float:
        """The nanoseconds, roughly, that `run` takes for so many sweeps in all."""
        rows = sum(
            (group.size + 1) * (len(group.factors) + 3 * len(group.variables)) for group in self.groups
        )
        return sweeps * (len(self.groups) * _STEP / 8 + rows * _LOOK_UP * _PARTICLES)

    def run(self, runs: int, sweeps: int, random: np.random.Generator, budget: Budget) -> Floats:
        """The logarithms of some independent estimates of Z."""
        problem, logs, shape = self.problem, self.logs, (runs, _PARTICLES)
        drawn = random.integers(problem.states[:, None], size=(len(self.sizes), runs * _PARTICLES))
        # The place in `logs` of each factor's entry, for each particle.
        entries = problem.starts[:-1, None].repeat(runs * _PARTICLES, axis=1)
        for _, variables, factors, strides, owners, _ in self.groups:
            entries[factors] += strides * drawn[variables][owners]
        weights, before = np.full(shape, np.log(problem.states).sum()), 0.0
        for power in np.expm1(np.linspace(0, self.bend, sweeps + 1)[1:]) / math.expm1(self.bend):
            weights += (power - before) * logs[entries].sum(axis=0).reshape(shape)
            before = power
            if (chosen := resampled(weights, random)) is not None:
                drawn, entries = drawn.take(chosen, axis=1), entries.take(chosen, axis=1)
            for size, variables, factors, strides, owners, firsts in self.groups:
                budget.check()
                rest = entries[factors] - strides * drawn[variables][owners]
                fields = np.array([np.add.reduceat(logs[rest + k * strides], firsts) for k in range(size)])
                drawn[variables] = states = (power * fields + random.gumbel(size=fields.shape)).argmax(axis=0)
                entries[factors] = rest + strides * states[owners]
        return log_mean(weights + (problem.logs[entries] - logs[entries]).sum(axis=0).reshape(shape))


def _groups(problem: Problem, budget: Budget) -> list[_Group]:
    """The variables that are in some factor, by a greedy colouring and by their number of states."""
    holding: dict[int, list[tuple[int, int]]] = {}
    for factor, scope in enumerate(problem.scopes):
        for axis, variable in enumerate(scope):
            holding.setdefault(variable, []).append((factor, problem.size(scope[axis + 1 :])))
    colours: dict[int, int] = {}
    alike: dict[tuple[int, int], list[int]] = {}
    for variable, own in sorted(holding.items()):
        budget.check()
        taken = {colours.get(other) for factor, _ in own for other in problem.scopes[factor]}
        colours[variable] = colour = next(colour for colour in count() if colour not in taken)
        alike.setdefault((colour, problem.sizes[variable]), []).append(variable)
    groups = []
    for (_, size), variables in alike.items():
        rows = [(*row, owner) for owner, variable in enumerate(variables) for row in holding[variable]]
        factors, strides, owners = np.array(rows, np.int64).T
        firsts = owners.searchsorted(np.arange(len(variables)))
        groups.append(_Group(size, np.array(variables), factors, strides[:, None], owners, firsts))
    return groups
