"""A fast path for Bethe's graph: belief propagation, where the beliefs still move.

If every inner region is one variable, validity alone fixes the free energy, so the links need not be read.
Whatever does not fit here, or does not converge here, is left to the general solver.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from rewrite.core.budget import Budget
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.bethe import kernel
from rewrite.inference.bethe.graph import BetheGraph
from rewrite.inference.problem import Floats, Ints, Problem, Term, factor_homes, runs, scaled, starts
from rewrite.inference.solution import Solution, named_marginals

# The sweeps multiply plain numbers, so an entry must be zero or at least this share of its table's largest.
_LN_SMALLEST = math.log(1e-100)
# Within this factor of one, a message has lost no digits.
_RANGE = 1e290
# Each stage has a damping, and ends after this many stretches of sweeps in a row that halve no move.
_STAGES, _STRETCH = ((0.0, 1), (0.5, 3)), 20
_MOST_PASSES_FOR_ZEROS = 200
_ENTRIES_BETWEEN_LOOKS = 2_000_000
# Making the regions is the quicker way to the hosts of a model that needs more steps than this.
_STEPS_AN_EDGE = 500


class _State(NamedTuple):
    beliefs: Floats
    inverses: Floats
    moved: Floats
    seen: Floats
    scratch: Floats


class Wiring:
    """A graph's edges, for any tables on the same scopes.

    The widest factor of a region hosts its others on several variables. `hosts` has each factor's, or itself.
    """

    def __init__(self, problem: Problem, graph: RegionGraph, hosts: Ints) -> None:
        self.graph, firsts, is_host = graph, starts(problem.arities), hosts == np.arange(len(hosts))
        self.guests = (~is_host).nonzero()[0]
        self.hosts_of_guests, hosts = hosts[self.guests], (is_host & (problem.arities > 1)).nonzero()[0]
        # Going by variable carries news further in a sweep than the model's order of factors does.
        self.hosts = hosts[problem.variables[firsts[hosts]].argsort(kind="stable")]
        self.slots, self.bounds = starts(problem.states[problem.variables]), starts(problem.states)
        self.arrays = (self.hosts, firsts, problem.starts, problem.variables, self.slots, self.bounds)
        self.largest = int(max(np.diff(problem.starts).max(), problem.states.max()))


def wired(problem: Problem, graph: RegionGraph) -> Wiring | None:
    """The wiring of a graph whose inner regions are single variables, and otherwise None."""
    if problem.arities.max(initial=0) < 2:
        return None
    hosts = np.arange(len(problem.arities))
    if isinstance(graph, BetheGraph) and graph.problem is problem:
        counts = [len(problem.states)] * 3 + [len(problem.variables)] * 2
        lists, allowed = tuple(np.zeros(count, np.int64) for count in counts), _STEPS_AN_EDGE * counts[-1]
        if kernel.find_hosts(starts(problem.arities), problem.variables, lists, hosts, allowed):
            return Wiring(problem, graph, hosts)
    inner = map(attrgetter("variables"), map(graph._wiring.regions.__getitem__, graph.inner))
    if not {1}.issuperset(map(len, inner)):
        return None
    problem.require(graph.variables)
    homes, wide = factor_homes(problem, graph), (problem.arities > 1).nonzero()[0]
    wide = wide[(homes[wide] * 64 - problem.arities[wide]).argsort(kind="stable")]
    is_host = np.diff(homes[wide], prepend=-1) != 0
    hosts[wide] = wide[is_host][is_host.cumsum() - 1]
    return Wiring(problem, graph, hosts)


def messages(solution: Solution | None, wiring: Wiring | None) -> Floats | None:
    """The inverse messages that `solution` ended with, if it was found on `wiring`."""
    held = solution and solution._beliefs
    return held.inverses if isinstance(held, _Beliefs) and held.wiring is wiring else None


def solve(
    problem: Problem,
    wiring: Wiring,
    tol: float,
    budget: Budget,
    start: Solution | None = None,
    max_sweeps: int | None = None,
) -> Solution | None:
    """The fixed point, or the beliefs when time runs out. None leaves the graph to the general solver.

    >>> from rewrite import Model, from_clusters
    >>> loop = Problem(Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]]))
    >>> solve(loop, wired(loop, from_clusters(["ab", "bc", "ca"])), 1e-9, Budget())
    <Solution: 3 marginals, ln Z = 3.295837, converged>
    """
    warm = messages(start, wiring)
    if start is not None and warm is None:
        return None
    with np.errstate(all="ignore"):
        run = _Run(problem, wiring, tol, budget, max_sweeps or math.inf)
        if not run.has_tables() or not run.has_fields():
            return None
        if warm is None or not run.begin(warm):
            run.begin(None)
        for damping, patience in _STAGES:
            run.sweep(damping, patience)
            residual, ln_z = run.measure()
            if not math.isfinite(ln_z):
                run.begin(None)
            elif residual <= tol or run.is_late:
                break
        else:
            return None
    marginals, extra = named_marginals(problem, run.state.beliefs)
    beliefs = _Beliefs(problem, wiring, run.state.beliefs, run.state.inverses)
    sweeps = -(-run.updates // len(wiring.hosts))
    return Solution(
        marginals, ln_z + extra, residual <= tol, residual, sweeps, wiring.largest, wiring.graph, beliefs
    )


class _Run:
    """The tables and the state of one search for a fixed point."""

    def __init__(self, problem: Problem, wiring: Wiring, tol: float, budget: Budget, sweeps: float) -> None:
        self.problem, self.wiring, self.tol, self.budget = problem, wiring, tol, budget
        self.updates, self.most_updates, self.is_late = 0, sweeps * len(wiring.hosts), False
        beliefs, inverses = np.empty(wiring.bounds[-1]), np.ones(wiring.slots[-1])
        moved, seen = np.ones(len(problem.names)), np.zeros(len(problem.variables))
        self.state = _State(beliefs, inverses, moved, seen, np.empty(3 * wiring.largest))

    def has_tables(self) -> bool:
        """Make one table for each outer region. False if that cannot be done in plain numbers."""
        wiring, logs = self.wiring, self.problem.logs
        if len(wiring.guests):
            logs = logs.copy()
            if not kernel.merge(wiring.guests, wiring.hosts_of_guests, wiring.arrays, logs):
                return False
        tops, logs = scaled(logs, self.problem.starts)
        self.tables, self._ln_tops = np.exp(logs), float(tops[wiring.hosts].sum())
        return _are_plain(logs)

    def has_fields(self) -> bool:
        """Gather the factors on single variables, and rule states out. False if a variable has none left."""
        self._fields, state = self.problem.fields(), self.state
        self._set_barren_aside()
        if self.problem.has_zeros:
            state.beliefs[:] = self._fields > -np.inf
            passes = range(_MOST_PASSES_FOR_ZEROS)
            if all(kernel.rule_out(self.wiring.arrays, self.tables, tuple(state)) for _ in passes):
                return False
            self._fields[state.beliefs == 0] = -np.inf
        return _are_plain(scaled(self._fields, self.wiring.bounds)[1])

    def _set_barren_aside(self) -> None:
        """Barren factors need one update each, parents first, when the `_core` of the others has settled."""
        arrays, hosts = self.wiring.arrays, self.wiring.hosts
        lists = tuple(np.zeros((4, len(self.problem.names)), np.int64))
        barren = lists[-1][: kernel.find_barren(arrays, self.tables, np.exp(self._fields), lists)]
        is_core = np.ones(len(self.problem.arities), bool)
        is_core[barren] = False
        self._core, self._barren = (hosts[is_core[hosts]], *arrays[1:]), (barren[::-1].copy(), *arrays[1:])

    def begin(self, inverses: Floats | None) -> bool:
        """Start from these inverse messages, or from none. False if they make a belief too small."""
        problem, bounds, state, logs = self.problem, self.wiring.bounds, self.state, self._fields
        state.inverses[:], state.moved[:], state.seen[:] = 1.0 if inverses is None else inverses, 1.0, 0.0
        if inverses is not None:
            cells = runs(bounds[problem.variables], problem.states[problem.variables])
            logs = logs - np.bincount(cells, np.log(inverses), len(logs))
        tops, logs = scaled(logs, bounds)
        totals = np.add.reduceat(np.exp(logs, out=state.beliefs), bounds[:-1])
        state.beliefs[:] /= totals.repeat(problem.states)
        self._ln_totals = float(tops.sum() + np.log(totals).sum())
        return inverses is None or _are_plain(logs / 2)

    def sweep(self, damping: float, patience: int) -> None:
        """Update factors until nothing moves, the moves stop shrinking, or time or sweeps run out."""
        state, stretch = tuple(self.state), _STRETCH * len(self._core[0])
        between_looks = _ENTRIES_BETWEEN_LOOKS * len(self.wiring.hosts) // len(self.tables) + 1
        loudest, mark, marked = 1.0, 1.0, self.updates
        while loudest > self.tol and self.updates < min(marked + patience * stretch, self.most_updates):
            self.is_late = self.budget.is_spent
            allowed = 1 if self.is_late else min(between_looks, stretch // 2)
            updates, loudest = kernel.propagate(
                self._core, self.tables, state, loudest, self.tol, damping, allowed
            )
            self.updates += updates
            if self.is_late:
                break
            if loudest < mark / 2:
                mark, marked = loudest, self.updates
        if len(self._barren[0]):
            self.updates += kernel.propagate(self._barren, self.tables, state, 0.0, self.tol, 0.0, 1)[0]

    def measure(self) -> tuple[float, float]:
        """The residual, and ln Z, which is not finite if the numbers have left their range."""
        residual, ln_z = kernel.measure(self.wiring.arrays, self.tables, tuple(self.state))
        inverses = self.state.inverses
        in_range = inverses.min() > 1 / _RANGE and inverses.max() < _RANGE
        return float(residual), float(ln_z) + self._ln_tops + self._ln_totals if in_range else math.nan


def _are_plain(logs: Floats) -> bool:
    """Whether all these scaled logarithms are of zero, or of a number that is safe to multiply."""
    return bool(((logs >= _LN_SMALLEST) | (logs == -np.inf)).all())


@dataclass(frozen=True, eq=False)
class _Beliefs:
    problem: Problem
    wiring: Wiring
    beliefs: Floats
    inverses: Floats

    @cached_property
    def _factors(self) -> dict[str, list[int]]:
        """The factors on several variables that each region holds, its host first."""
        wiring, held = self.wiring, dict[str, list[int]]()
        ids, homes = list(wiring.graph.regions), factor_homes(self.problem, wiring.graph)
        for factor in (*wiring.hosts.tolist(), *wiring.guests.tolist()):
            held.setdefault(ids[homes[factor]], []).append(factor)
        return held

    def terms(self, region: str) -> list[Term]:
        """The marginals of the region's variables, and its factors less the messages that they sent."""
        problem, wiring, factors = self.problem, self.wiring, self._factors.get(region, [])
        _, firsts, _, _, slots, bounds = wiring.arrays
        scope = problem.scope(wiring.graph[region].variables)
        tables = [((v,), self.beliefs[bounds[v] : bounds[v + 1]]) for v in scope]
        for host in factors[:1]:
            for edge, variable in enumerate(problem.scopes[host], firsts[host]):
                tables.append(((variable,), self.inverses[slots[edge] : slots[edge + 1]]))
        with np.errstate(divide="ignore"):
            return [*((own, np.log(table)) for own, table in tables), *map(problem.term, factors)]
