"""Junction trees with structured separators: acyclic region graphs that fit any cap on tables.

Eliminating a variable makes an outer region, its bucket, and an inner region, the separator that
joins it to a later bucket. In a junction tree both are complete. Here one that would pass the cap
keeps only a decomposable set of its strongest pairs. The graph stays acyclic, so it is non-singular
(Theorem 5), and messages on it are those of EP.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from rewrite.algorithms.chordal import minimal_elimination
from rewrite.algorithms.sets import maximal
from rewrite.core.budget import Budget
from rewrite.graph.region import Clique, Region, trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.inference.compiled.jit import compiling
from rewrite.inference.problem import Floats, Problem
from rewrite.selection.auto.thinning import MOST_VARIABLES, thin
from rewrite.selection.strength import Network

_NEGLIGIBLE = 1e-10
# Thinning takes about this much of `Plan.work`, times the fourth power of the number of variables.
_THINNING = 2


class _Message(NamedTuple):
    """What a factor or a bucket passes on: a chordal graph on some variables, and their conductances."""

    variables: list[int]
    pairs: np.ndarray
    conductances: Floats
    factor: int | None
    sender: int | None


class _Bucket(NamedTuple):
    """An outer region's variables and pairs, and each message with the pairs that its separator keeps."""

    variables: list[int]
    pairs: np.ndarray
    received: list[tuple[_Message, np.ndarray]]

    @property
    def is_complete(self) -> bool:
        return bool(np.array_equal(self.pairs, _complete(len(self.variables))))


@dataclass(frozen=True)
class BucketTree:
    """The buckets of one order. `loss` is the worth of the pairs left out."""

    order: Sequence[int]
    buckets: list[_Bucket]
    loss: float

    def graph(self, problem: Problem) -> RegionGraph:
        """The region graph, with the outer regions in the order of elimination."""
        outer: list[Region] = []
        inner: list[Region] = []
        links = []
        names, named = problem.names, list(problem.factors)

        def region(id: str, variables: list[int], pairs: np.ndarray, factors: Sequence[int] = ()) -> Region:
            members = [names[variable] for variable in variables]
            held = frozenset(named[factor] for factor in factors)
            return trusted_region(id, frozenset(_cliques(members, pairs)), held, frozenset(members))

        constants = [factor for factor, scope in enumerate(problem.scopes) if not scope]
        for index, (variables, pairs, received) in enumerate(self.buckets):
            factors = [] if index else constants
            for message, kept in received:
                sender = f"bucket{message.sender}"
                if message.factor is not None:
                    places = list(map(variables.index, message.variables))
                    if np.array_equal(pairs[places][:, places], message.pairs):
                        factors.append(message.factor)
                        continue
                    sender = f"factor{message.factor}"
                    outer.append(region(sender, message.variables, message.pairs, [message.factor]))
                inner.append(region(f"below-{sender}", message.variables, kept))
                links += [(sender, inner[-1].id), (f"bucket{index}", inner[-1].id)]
            outer.append(region(f"bucket{index}", variables, pairs, factors))
        return unchecked(outer + inner, links, dict(zip(names, problem.sizes, strict=True)))


def bucket_tree(
    problem: Problem,
    network: Network,
    order: Sequence[int],
    max_states: float,
    budget: Budget | None = None,
    *,
    bound: float = math.inf,
) -> BucketTree | None:
    """The buckets of `order`. None if they lose `bound` or more, grow too wide, or outlast `budget`."""
    position = {variable: place for place, variable in enumerate(order)}
    bits, room = np.log2(problem.states), math.log2(max_states) + 1e-9
    waiting: list[list[_Message]] = [[] for _ in order]
    for factor, scope in enumerate(problem.scopes):
        if scope:
            message = _Message(list(scope), _complete(len(scope)), network.conductances[factor], factor, None)
            waiting[min(map(position.__getitem__, scope))].append(message)
    buckets: list[_Bucket] = []
    total = 0.0
    for variable, messages in zip(order, waiting, strict=True):
        variables = sorted({variable}.union(*(m.variables for m in messages)), key=position.__getitem__)
        count = len(variables)
        if budget and budget.is_spent:
            return None
        local = {member: place for place, member in enumerate(variables)}
        places = [np.array([local[member] for member in message.variables]) for message in messages]
        conductances = np.zeros((len(messages) + 1, count, count))
        for source, (message, at) in enumerate(zip(messages, places, strict=True)):
            conductances[source, at[:, None], at] = message.conductances
        # The star-mesh transform, with a conductance of 1 to ground that stands for the variable's own noise.
        star = conductances[:, 0].sum(axis=0)
        conductances[-1] = star[:, None] * (star / (1 + star.sum())) * _complete(count)
        if bits[variables].sum() <= room:
            pairs, received = _complete(count), [(message, message.pairs) for message in messages]
        elif count > MOST_VARIABLES:
            return None
        else:
            present = conductances > 0
            for source, (message, at) in enumerate(zip(messages, places, strict=True)):
                present[source, at[:, None], at] = message.pairs
            worth = conductances * (network.spreads[variables][:, None] * network.spreads[variables])
            wanted = worth.sum(axis=0)
            with compiling(budget or Budget(), _THINNING * count**4):
                pairs, kept = thin(present, wanted * (wanted > _NEGLIGIBLE), bits[variables], room)
            kept[-1] = pairs
            total += float(worth[~kept].sum()) / 2
            conductances *= kept
            received = [(m, own[at[:, None], at]) for m, own, at in zip(messages, kept, places, strict=False)]
        if total >= bound:
            return None
        if count > 1:
            passed = _Message(
                variables[1:], pairs[1:, 1:], conductances.sum(axis=0)[1:, 1:], None, len(buckets)
            )
            waiting[position[variables[1]]].append(passed)
        buckets.append(_Bucket(variables, pairs, received))
    return BucketTree(order, buckets, total)


@cache
def _complete(count: int) -> np.ndarray:
    return ~np.eye(count, dtype=bool)


def _cliques(names: list[str], pairs: np.ndarray) -> list[Clique]:
    """The maximal cliques of a chordal graph."""
    if np.count_nonzero(pairs) == len(names) * (len(names) - 1):
        return [frozenset(names)]
    around = {name: list(compress(names, row)) for name, row in zip(names, pairs.tolist(), strict=True)}
    return maximal([later | {name} for name, later in minimal_elimination(around, is_chordal=True)])
