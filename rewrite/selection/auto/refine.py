"""The anytime search of `auto` among junction trees with structured separators.

Beliefs say which pairs matter, that gives a better graph, and that gives better beliefs.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from random import Random

import numpy as np

from rewrite.algorithms.elimination import Elimination, eliminate, eliminate_within
from rewrite.inference.general.solver import warm_up
from rewrite.inference.problem import Floats
from rewrite.selection.auto.buckets import BucketTree, bucket_tree
from rewrite.selection.auto.contest import Choice, Contest, Marginals, distance
from rewrite.selection.auto.thinning import MOST_VARIABLES, thin
from rewrite.selection.strength import Ties, ties_of

_FIRST_CAP, _CAP_GROWTH = 256, 16
# Loading compiled code takes less than this. Anything more was compiling, which the budget excludes.
_LOADING_SECONDS = 1.0
# The search ends after this many orders in a row that are no better.
_PATIENCE = 150
# Marginals that on average move more than the first call for new ties. Within the second, they agree.
_MOVED, _AGREED = 3e-3, 1e-8
# About what choosing, laying out and solving a first tree take for each pair in a bucket.
_SECONDS_PER_PAIR = 6e-6


def load_kernels() -> float:
    """Load the compiled code, and return the seconds that went on compiling it."""
    began = time.monotonic()
    warm_up()
    thin(~np.eye(2, dtype=bool)[None], np.ones((2, 2)), np.ones(2), 2.0)
    return max(time.monotonic() - began - _LOADING_SECONDS, 0.0)


def refine(contest: Contest, smallest_cap: int) -> bool:
    """Improve `contest.best` until time is up or nothing changes. False if no such graph was of use."""
    problem, bethe = contest.problem, contest.best
    search = _Orders(contest)
    if not search.orders:
        return False
    ties, top = contest.ties(), contest.max_states
    cap = min(max(_FIRST_CAP, smallest_cap), top)
    # The loss to beat, the cap of the best graph, and the seconds that the last graph took.
    bound, reached, cost = math.inf, 0, 0.0
    finalists: list[Choice] = []
    while (spare := contest.left() - 2 * cost) > 0 and search.failures <= _PATIENCE:
        tree = search.best(ties, cap, bound, min(max(cost, spare / 6), spare) if cost else 0.0, spare)
        if tree is None:
            if bound == math.inf:
                break
            continue
        began, before = time.monotonic(), contest.best
        # A graph made from rough beliefs is only a step on the way.
        share, sweeps = (0.9, 100) if reached == top else (0.6, 20)
        graph = tree.graph(problem)
        choice = contest.run(graph, _described(tree, cap), share=share, fewest_sweeps=2, most_sweeps=sweeps)
        if choice is None:
            # There is no time for tables this large. Halfway back may do.
            smaller = max(math.isqrt(cap * reached) if reached else cap // _CAP_GROWTH, smallest_cap)
            if smaller >= cap or smaller < 2 * reached:
                break
            cap = top = smaller
            continue
        cost = time.monotonic() - began
        is_final = cap == top and choice.solution.converged
        if (finalists and not is_final) or not contest.may_replace(choice):
            if cap == top:
                search.reject(tree.order)
        else:
            contest.best, reached, bound = choice, cap, tree.loss if is_final else math.inf
            if is_final:
                finalists = [*finalists[-4:], choice]
            moved = distance(choice.solution.marginals, before.solution.marginals)
            if choice.solution.converged and moved < _AGREED and before is not bethe:
                break
            if moved > _MOVED:
                # Averaging keeps two graphs from each undoing the beliefs of the other.
                ties, bound = ties_of(problem, _pooled(finalists or [choice], np.mean)), math.inf
        cap = min(cap * _CAP_GROWTH, top)
    if len(finalists) > 2:
        # A graph that settled in a wrong mode is far from the others, whatever its loss promised.
        middle = _pooled(finalists, np.median)
        contest.best = min(finalists[::-1], key=lambda choice: distance(choice.solution.marginals, middle))
    return contest.best is not bethe


def _described(tree: BucketTree, cap: int) -> str:
    thinned = sum(not bucket.is_complete for bucket in tree.buckets)
    return (
        f"a junction tree with structured separators, in which {thinned:,} of {len(tree.buckets):,} regions "
        f"keep only their strongest pairs, for tables of at most {cap:,} entries"
    )


def _pooled(choices: Sequence[Choice], average: Callable[..., Floats]) -> Marginals:
    """An average of the marginals of some graphs, entry by entry."""
    tables = [choice.solution.marginals for choice in choices]
    flat = average([np.concatenate(list(marginals.values())) for marginals in tables], axis=0)
    return dict(zip(tables[0], np.split(flat, np.cumsum(list(map(len, tables[0].values())))), strict=False))


class _Orders:
    """Elimination orders: the few that did best so far, and new ones."""

    def __init__(self, contest: Contest) -> None:
        self.contest, self.random = contest, Random(0)
        self.failures = 0
        self.orders: list[Sequence[int]] = []
        self._leader: BucketTree | None = None
        first = self._new(0.3, contest.left() / 8)
        if first and sum(len(c) ** 2 + 40 for c in first.cliques) * _SECONDS_PER_PAIR < contest.left() / 2:
            self.orders.append(first.order)

    def _new(self, effort: float, seconds: float) -> Elimination[int] | None:
        problem = self.contest.problem
        # The cost of a thinned bucket follows its number of variables, whatever their states.
        states = dict.fromkeys(self.random.sample(range(len(problem.sizes)), len(problem.sizes)), 2)
        return eliminate_within(problem.scopes, states, 2**MOST_VARIABLES, seconds=seconds, effort=effort)

    def _new_ending(self, tree: BucketTree, seconds: float) -> Sequence[int]:
        """The order of `tree` with its end chosen afresh. The large buckets are there, and it is quick."""
        kept = int(len(tree.order) * self.random.uniform(0.4, 0.9))
        states = dict.fromkeys(self.random.sample(tree.order[kept:], len(tree.order) - kept), 2)
        scopes = [*self.contest.problem.scopes, *(bucket.variables for bucket in tree.buckets[:kept])]
        rest = [[variable for variable in scope if variable in states] for scope in scopes]
        return (*tree.order[:kept], *eliminate(rest, states, seconds=seconds, effort=0.1).order)

    def _stream(self, end: float) -> Iterator[Sequence[int]]:
        yield from self.orders[::-1][:3]
        while (seconds := end - time.monotonic()) > 0 and self.failures <= _PATIENCE:
            if self._leader and self.random.random() < 0.7:
                yield self._new_ending(self._leader, seconds)
            elif found := self._new(self.random.choice((0.02, 0.1, 0.4)), seconds):
                yield found.order
            else:
                self.failures += 1

    def reject(self, order: Sequence[int]) -> None:
        """Forget an order whose graph did not converge."""
        self.orders.remove(order)
        self.failures += 1

    def best(self, ties: Ties, cap: int, bound: float, seconds: float, most: float) -> BucketTree | None:
        """The tree of least loss below `bound`. New orders are tried for `seconds`, known ones for `most`."""
        contest, found, began = self.contest, None, time.monotonic()
        contest.report("looking for a better order")
        for order in self._stream(began + seconds):
            tree = bucket_tree(contest.problem, ties, order, cap, bound=bound, deadline=began + most)
            self.failures = 0 if tree else self.failures + 1
            if tree is not None:
                found, bound, self._leader = tree, tree.loss, tree
        if found is not None:
            self.orders = [order for order in self.orders if order != found.order] + [found.order]
        return found
