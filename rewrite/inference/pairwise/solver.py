"""A fast path for Bethe's graph of a pairwise model: plain belief propagation, where messages still move.

If every inner region is one variable, validity alone fixes the free energy, so the links need not be read.
Whatever does not fit here, or does not converge here, is left to the general solver.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rewrite.core.budget import Budget
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.pairwise import kernel
from rewrite.inference.problem import Floats, Ints, Problem, Term, factor_homes, runs, starts
from rewrite.inference.solution import Solution, all_marginals

# One end of an edge, seen from its variable. `width` is the number of states at the other end.
_FIELDS = ("incoming", "outgoing", "table", "own_stride", "other_stride", "other", "width")
_END = np.dtype([(name, np.int64) for name in _FIELDS])

# The sweeps multiply plain numbers, which needs no entry to be a smaller share of its table's largest.
_SMALLEST = 1e-43
# Messages that still swing widely after the plain sweeps are damped.
_PLAIN_SWEEPS, _MOST_SWEEPS = 20, 200
_ENTRIES_BETWEEN_LOOKS = 1_000_000


def is_plain(problem: Problem) -> bool:
    """Whether the model is pairwise, and has no zeros."""
    return not problem.has_zeros and problem.arities.max(initial=0) == 2


def solve(
    problem: Problem,
    graph: RegionGraph,
    tol: float,
    budget: Budget | None = None,
    max_states: int | None = None,
    max_sweeps: int | None = None,
) -> Solution | None:
    """The fixed point, or the beliefs when time runs out. None leaves the graph to the general solver.

    >>> from rewrite import Model, from_clusters
    >>> loop = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    >>> solve(Problem(loop), from_clusters(["ab", "bc", "ca"]), 1e-9)
    <Solution: 3 marginals, ln Z = 3.295837, converged>
    """
    regions = graph.regions
    if not is_plain(problem) or any(len(regions[id].variables) > 1 for id in graph.inner):
        return None
    problem.require(graph.variables)
    pairs, first, second = edges(problem)
    homes = factor_homes(problem, graph)[pairs]
    largest = int(max(np.diff(problem.starts).max(), problem.states.max()))
    tops, tables = scaled_tables(problem)
    if np.bincount(homes).max() > 1 or tables.min() < _SMALLEST or largest > (max_states or largest):
        return None

    bounds = starts(problem.states)
    ends, firsts = _ends(problem, pairs, np.stack([first, second], axis=1).ravel())
    beliefs = fields(problem, bounds)
    weights = np.exp(beliefs - np.maximum.reduceat(beliefs, bounds[:-1]).repeat(problem.states))
    messages, pending = np.ones(ends["width"].sum()), np.full(len(problem.names), math.inf)
    scratch = np.empty(3 * problem.states.max())
    arrays = (ends, firsts, bounds, weights, tables, messages, pending, scratch)
    between_looks = min(_ENTRIES_BETWEEN_LOOKS // largest + 1, _PLAIN_SWEEPS * len(ends))
    visits, damping, late = 0, 0.0, False
    while not late and visits < min(_MOST_SWEEPS, max_sweeps or math.inf) * len(ends):
        late = budget is not None and budget.is_spent
        visits += kernel.propagate(*arrays, tol, damping, 1 if late else between_looks)
        loudest = pending.max()
        if not loudest > tol:
            break
        if loudest > 0.1 and visits >= _PLAIN_SWEEPS * len(ends):
            damping = 0.5
    with np.errstate(all="ignore"):
        message_logs = np.log(messages)
    residual, ln_z = kernel.measure(ends, firsts, bounds, tables, messages, message_logs, beliefs, scratch)
    if not math.isfinite(ln_z) or not (late or residual <= tol):
        return None

    marginals, extra = named_marginals(problem, beliefs)
    ln_z += float(tops[pairs].sum()) + extra
    held = _Beliefs(problem, graph, pairs, homes, ends, firsts, message_logs, marginals)
    return Solution(marginals, ln_z, residual <= tol, residual, -(-visits // len(ends)), largest, graph, held)


def edges(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """The factors on two variables, and their first and second variables."""
    pairs = (problem.arities == 2).nonzero()[0]
    places = starts(problem.arities)[pairs]
    return pairs, problem.variables[places], problem.variables[places + 1]


def scaled_tables(problem: Problem) -> tuple[Floats, Floats]:
    """The logarithm of each factor's largest entry, and all tables divided by theirs."""
    tops = np.maximum.reduceat(problem.logs, problem.starts[:-1])
    return tops, np.exp(problem.logs - tops.repeat(np.diff(problem.starts)))


def named_marginals(problem: Problem, beliefs: Floats) -> tuple[dict[str, Floats], float]:
    """`all_marginals`, from those of the free variables one after another."""
    cuts = starts(problem.states).tolist()
    return all_marginals(problem, {v: beliefs[cuts[v] : cuts[v + 1]] for v in range(len(cuts) - 1)})


def _ends(problem: Problem, pairs: Ints, own: Ints) -> tuple[NDArray[Any], Ints]:
    """Both ends of every edge, grouped by variable, and where each variable's begin."""
    order = own.argsort(kind="stable")
    twin, is_second = order ^ 1, order & 1
    offsets, sizes = starts(problem.states[own]), problem.states[own]
    ends = np.empty(len(own), _END)
    ends["incoming"], ends["outgoing"] = offsets[order], offsets[twin]
    ends["other"], ends["width"] = own[twin], sizes[twin]
    ends["table"] = problem.starts[pairs][order >> 1]
    ends["own_stride"] = np.where(is_second, 1, sizes[twin])
    ends["other_stride"] = np.where(is_second, sizes[order], 1)
    return ends, starts(np.bincount(own, minlength=len(problem.names)))


def fields(problem: Problem, bounds: Ints) -> Floats:
    """For each state of each variable, the logarithm of the factors on that variable alone."""
    singles = (problem.arities == 1).nonzero()[0]
    variables = problem.variables[starts(problem.arities)[singles]]
    sizes = problem.states[variables]
    logs = problem.logs[runs(problem.starts[singles], sizes)]
    return np.bincount(runs(bounds[variables], sizes), logs, bounds[-1]).astype(np.float64)


@dataclass(frozen=True, eq=False)
class _Beliefs:
    problem: Problem
    graph: RegionGraph
    pairs: Ints
    homes: Ints
    ends: NDArray[Any]
    firsts: Ints
    message_logs: Floats
    marginals: dict[str, Floats]

    @cached_property
    def _factor_of(self) -> dict[str, int]:
        ids = list(self.graph.regions)
        return {ids[home]: pair for home, pair in zip(self.homes.tolist(), self.pairs.tolist(), strict=True)}

    def terms(self, region: str) -> list[Term]:
        """The marginals of the region's variables, and its edge less the messages that it sent them."""
        problem = self.problem
        with np.errstate(divide="ignore"):
            terms: list[Term] = [
                ((v,), np.log(self.marginals[problem.names[v]]))
                for v in problem.scope(self.graph[region].variables)
            ]
        if (factor := self._factor_of.get(region)) is not None:
            terms.append(problem.term(factor))
            for variable in problem.scopes[factor]:
                own = self.ends[self.firsts[variable] : self.firsts[variable + 1]]
                start = own["incoming"][own["table"] == problem.starts[factor]][0]
                terms.append(((variable,), -self.message_logs[start : start + problem.sizes[variable]]))
        return terms
