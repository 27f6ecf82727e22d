"""The anytime search of `auto` among junction trees with structured separators.

Beliefs say which pairs matter, that gives a better graph, and that gives better beliefs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from rewrite.algorithms.elimination import Elimination, eliminate, eliminate_within
from rewrite.core.budget import Budget
from rewrite.inference.problem import Floats
from rewrite.selection.auto.buckets import BucketTree, bucket_tree
from rewrite.selection.auto.contest import Choice, Contest, Marginals, distance
from rewrite.selection.auto.thinning import MOST_VARIABLES, thin
from rewrite.selection.strength import Network, network_of

# The first tables are small, since they only serve to improve the strengths, and then they grow.
_FIRST_CAP, _CAP_GROWTH = 256, 16
# The search ends after this many orders in a row that are no better.
_PATIENCE = 150
# Marginals that on average move more than the first call for new strengths. Within the second, they agree.
_MOVED, _AGREED = 3e-3, 1e-8
# The share of the time and the most sweeps for a graph that is a step on the way, and for one at the cap.
_STEP, _FINAL = (0.6, 20), (0.9, 100)
# The last few graphs that converged at the cap vote on the result.
_FINALISTS = 5
# Choosing a tree's pairs is a third of the work on it, and the first tree must leave half of the time.
_FIRST_TREE = 1 / 6


def refine(contest: Contest, smallest_cap: int) -> bool:
    """Improve `contest.best` until time is up or nothing changes. False if no such graph was of use."""
    bethe = contest.best
    _Refinement(contest, smallest_cap).run()
    return contest.best is not bethe


class _Refinement:
    """Graphs with ever larger tables up to the cap, and then ones that lose ever less."""

    def __init__(self, contest: Contest, smallest_cap: int) -> None:
        self.contest, self.smallest_cap = contest, smallest_cap
        self.orders = _Orders(contest)
        # The cap of the next graph, the largest that there is time for, and that of the best graph.
        self.top, self.reached = contest.max_states, 0
        self.cap = min(max(_FIRST_CAP, smallest_cap), self.top)
        # The loss to beat, and the seconds that the last graph took.
        self.bound, self.cost = math.inf, 0.0
        self.finalists: list[Choice] = []

    def run(self) -> None:
        if not self.orders.known:
            return
        contest, self.network = self.contest, self.contest.network()
        with contest.budget.paused():
            thin(~np.eye(2, dtype=bool)[None], np.ones((2, 2)), np.ones(2), 2.0)
        # A graph needs room for twice the time of the last.
        while (spare := contest.budget.left - 2 * self.cost) > 0 and self.orders.failures <= _PATIENCE:
            budget = contest.budget.part(1.0 if self.reached else _FIRST_TREE, seconds=spare)
            searching = max(self.cost, spare / 6) if self.cost else 0.0
            tree = self.orders.best(self.network, self.cap, self.bound, budget, searching)
            if not (self._try(tree) if tree else self.bound < math.inf):
                break
        if len(self.finalists) > 2:
            # A graph that settled in a wrong mode is far from the others, whatever its loss promised.
            middle = _pooled(self.finalists, np.median)
            contest.best = min(self.finalists[::-1], key=lambda c: distance(c.solution.marginals, middle))

    def _try(self, tree: BucketTree) -> bool:
        """Solve the graph of `tree`, and keep it if it is better. Return whether to go on."""
        contest, is_at_top = self.contest, self.cap == self.top
        share, sweeps = _FINAL if self.reached == self.top else _STEP
        budget, graph = contest.budget.part(share), tree.graph(contest.problem)
        choice = contest.run(graph, _described(tree, self.cap), budget, fewest_sweeps=2, most_sweeps=sweeps)
        if choice is None:
            return self._lower_cap()
        choice = replace(choice, order=tree.order)
        self.cost, self.cap, cap = budget.elapsed, min(self.cap * _CAP_GROWTH, self.top), self.cap
        is_final = is_at_top and choice.solution.converged
        if (self.finalists and not is_final) or not contest.may_replace(choice):
            if is_at_top:
                self.orders.reject(tree.order)
            return True
        moved = distance(choice.solution.marginals, contest.best.solution.marginals)
        has_settled = choice.solution.converged and moved < _AGREED and self.reached > 0
        contest.best, self.reached, self.bound = choice, cap, tree.loss if is_final else math.inf
        if is_final:
            self.finalists = [*self.finalists, choice][-_FINALISTS:]
        if moved > _MOVED:
            # Averaging keeps two graphs from each undoing the beliefs of the other.
            pooled = _pooled(self.finalists or [choice], np.mean)
            self.network, self.bound = network_of(contest.problem, pooled), math.inf
        return not has_settled

    def _lower_cap(self) -> bool:
        """There is no time for tables this large, so go halfway back. Return whether that is any gain."""
        halfway = math.isqrt(self.cap * self.reached) if self.reached else self.cap // _CAP_GROWTH
        larger, self.cap = self.cap, max(halfway, self.smallest_cap)
        self.top = self.cap
        return 2 * self.reached <= self.cap < larger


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
        self.known: list[Sequence[int]] = []
        self._leader: BucketTree | None = None
        if first := self._new(0.3, contest.budget.part(1 / 8)):
            self.known.append(first.order)

    def _new(self, effort: float, budget: Budget) -> Elimination[int] | None:
        problem = self.contest.problem
        # The cost of a thinned bucket follows its number of variables, whatever their states.
        states = dict.fromkeys(self.random.sample(range(len(problem.sizes)), len(problem.sizes)), 2)
        return eliminate_within(problem.scopes, states, 2**MOST_VARIABLES, budget, effort=effort)

    def _new_ending(self, tree: BucketTree, budget: Budget) -> Sequence[int]:
        """The order of `tree` with its end chosen afresh. The large buckets are there, and it is quick."""
        kept = int(len(tree.order) * self.random.uniform(0.4, 0.9))
        states = dict.fromkeys(self.random.sample(tree.order[kept:], len(tree.order) - kept), 2)
        scopes = [*self.contest.problem.scopes, *(bucket.variables for bucket in tree.buckets[:kept])]
        rest = [[variable for variable in scope if variable in states] for scope in scopes]
        return (*tree.order[:kept], *eliminate(rest, states, budget, effort=0.1).order)

    def _stream(self, budget: Budget) -> Iterator[Sequence[int]]:
        yield from self.known[::-1][:3]
        while not budget.is_spent and self.failures <= _PATIENCE:
            if self._leader and self.random.random() < 0.7:
                yield self._new_ending(self._leader, budget)
            elif found := self._new(self.random.choice((0.02, 0.1, 0.4)), budget):
                yield found.order
            else:
                self.failures += 1

    def reject(self, order: Sequence[int]) -> None:
        """Forget an order whose graph did not converge."""
        self.known.remove(order)
        self.failures += 1

    def best(
        self, network: Network, cap: int, bound: float, budget: Budget, seconds: float
    ) -> BucketTree | None:
        """The tree of least loss below `bound`. New orders are tried for `seconds` of the budget."""
        contest, found = self.contest, None
        contest.report("looking for a better order")
        for order in self._stream(budget.part(seconds=seconds)):
            tree = bucket_tree(contest.problem, network, order, cap, budget, bound=bound)
            self.failures = 0 if tree else self.failures + 1
            if tree is not None:
                found, bound, self._leader = tree, tree.loss, tree
        if found is not None:
            self.known = [order for order in self.known if order != found.order] + [found.order]
        return found
