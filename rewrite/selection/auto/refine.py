"""The anytime search of `auto` among junction trees with structured separators.

Beliefs say which pairs matter, that gives a better graph, and that gives better beliefs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from rewrite.algorithms.elimination import Elimination, eliminate, eliminate_within, following
from rewrite.core.budget import Budget
from rewrite.inference.problem import Floats
from rewrite.selection.auto.buckets import BucketTree, bucket_tree
from rewrite.selection.auto.contest import Choice, Contest, Marginals, distance
from rewrite.selection.auto.thinning import MOST_VARIABLES
from rewrite.selection.orders.search import annealed
from rewrite.selection.strength import Network, network_of

# The first tables are small, since they only serve to improve the strengths, and then they grow.
_FIRST_CAP, _CAP_GROWTH = 256, 16
# The search ends after this many orders in a row that are no better.
_PATIENCE = 150
# Marginals that on average move more than the first call for new strengths. Within the second, they agree.
_MOVED, _AGREED = 3e-3, 1e-8
# The share of the time and the most sweeps for a graph that is a step on the way, and for one at the cap.
_STEP_SHARE, _STEP_SWEEPS, _FINAL_SWEEPS = 0.6, 20, 100
# A step on the way only improves the strengths, for which this residual will do.
_ROUGH = 1e-4
# A graph at the cap must have time for this many sweeps, and the work of one grows as this power of the cap.
_SWEEPS, _WORK_GROWTH = 13, 0.75
# Once one has converged at the cap, another is begun only with room for this many times its seconds.
_MARGIN = 1.6
# With time for fewer graphs than this, the next may be the last.
_MORE_GRAPHS = 5
# The last few graphs that converged at the cap vote on the result.
_FINALISTS = 5
# Choosing a tree's pairs is a third of the work on it, and the first tree must leave half of the time.
_FIRST_TREE = 1 / 6


def refine(contest: Contest, smallest_cap: int, order: Elimination[int] | None, annealing: float) -> bool:
    """Improve `contest.best` until time is up or nothing changes. False if no such graph was of use.

    `order` is the best that the search for a junction tree found, and `annealing` the seconds that it may
    still be improved for.
    """
    bethe = contest.best
    _Refinement(contest, smallest_cap, _Orders(contest, order, annealing)).run()
    return contest.best is not bethe


class _Refinement:
    """Graphs with ever larger tables up to the cap, and then ones that lose ever less."""

    def __init__(self, contest: Contest, smallest_cap: int, orders: _Orders) -> None:
        self.contest, self.smallest_cap = contest, smallest_cap
        self.orders = orders
        # The cap of the next graph, the largest that there is time for, and that of the best graph.
        self.top, self.reached = contest.max_states, 0
        self.cap = min(max(_FIRST_CAP, smallest_cap), self.top)
        # The loss to beat, and the seconds that the next graph will take.
        self.bound, self.cost = math.inf, 0.0
        self.finalists: list[Choice] = []

    def run(self) -> None:
        if not self.orders.known:
            return
        contest, self.network = self.contest, self.contest.network()
        while self.orders.failures <= _PATIENCE:
            spare = contest.budget.left - self.cost * (_MARGIN if self.finalists else 0.6)
            if spare <= 0:
                break
            budget = contest.budget.part(1.0 if self.reached else _FIRST_TREE, seconds=spare)
            # New orders may take as long as solving a graph will, of the time that it does not need.
            searching = min(max(self.cost, spare / 6), (contest.budget.left - self.cost) / 3)
            tree = self.orders.best(self.network, self.cap, self.bound, budget, searching * (self.cost > 0))
            if not (self._try(tree) if tree else self.bound < math.inf):
                break
        if len(self.finalists) > 2:
            # A graph that settled in a wrong mode is far from the others, whatever its loss promised.
            middle = _pooled(self.finalists, np.median)
            contest.best = min(self.finalists[::-1], key=lambda c: distance(c.solution.marginals, middle))

    def _try(self, tree: BucketTree) -> bool:
        """Solve the graph of `tree`, and keep it if it is better. Return whether to go on."""
        contest, is_at_top = self.contest, self.cap == self.top
        # A solver stops by itself once it stalls, and to take it up again later costs several sweeps.
        budget = contest.overtime.part() if is_at_top else contest.budget.part(_STEP_SHARE)
        graph, cap = tree.graph(contest.problem), self.cap
        # While there is time for more, the first graph at the cap also serves only to improve the strengths.
        is_last = contest.budget.left < _MORE_GRAPHS * self.cost
        choice = contest.run(
            graph,
            _described(tree, cap),
            budget,
            fewest_sweeps=_SWEEPS // 3 if self.reached else 2,
            most_sweeps=_FINAL_SWEEPS if is_at_top and (is_last or self.reached == cap) else _STEP_SWEEPS,
            tol=0.0 if is_at_top else _ROUGH,
            is_tree=True,
        )
        if choice is None:
            return self._lower_cap()
        choice, self.cost = replace(choice, order=tree.order), budget.elapsed
        if not is_at_top:
            self._raise_cap()
        is_final = is_at_top and choice.solution.converged
        if (self.finalists and not is_final) or not contest.may_replace(choice):
            if is_at_top:
                self.orders.reject(tree.order)
            return True
        moved = distance(choice.solution.marginals, contest.best.solution.marginals)
        has_settled = choice.solution.converged and moved < _AGREED and self.reached > 0
        contest.best, self.reached, self.bound = choice, cap, tree.loss if is_final else math.inf
        if not is_at_top and self.top < contest.max_states and contest.before_last:
            contest.before_last(choice)
        if is_final:
            self.finalists = [*self.finalists, choice][-_FINALISTS:]
        if moved > _MOVED:
            # Averaging keeps two graphs from each undoing the beliefs of the other.
            pooled = _pooled(self.finalists or [choice], np.mean)
            self.network, self.bound = network_of(contest.problem, pooled), math.inf
        return not has_settled

    def _raise_cap(self) -> None:
        """Grow the tables, but no further than lets their graph converge in the time that is left."""
        contest, cap = self.contest, self.cap

        def seconds(larger: int) -> float:
            return 2 * contest.set_up + contest.seconds_for(_SWEEPS, (larger / cap) ** _WORK_GROWTH)

        larger = cap
        while larger < self.top and seconds(min(2 * larger, self.top)) <= contest.budget.left:
            larger = min(2 * larger, self.top)
        # A further step on the way must be much cheaper than the graph that it leads to.
        if larger < min(4 * _CAP_GROWTH * cap, self.top):
            self.top = larger
        self.cap = larger if larger < 4 * _CAP_GROWTH * cap else _CAP_GROWTH * cap
        self.cost = seconds(self.cap)

    def _lower_cap(self) -> bool:
        """There is no time for tables this large, so go halfway back. Return whether that is any gain."""
        halfway = math.isqrt(self.cap * self.reached) if self.reached else self.cap // _CAP_GROWTH
        larger, self.cap = self.cap, max(halfway, self.smallest_cap)
        self.top, self.cost = self.cap, self.cost * (self.cap / larger) ** _WORK_GROWTH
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

    def __init__(self, contest: Contest, searched: Elimination[int] | None, annealing: float) -> None:
        self.contest, self.random = contest, Random(0)
        self.failures = 0
        self.known: list[Sequence[int]] = []
        self._leader: BucketTree | None = None
        if first := self._new(0.3, contest.budget.part(1 / 40 if searched else 1 / 8)):
            self.known.append(first.order)
        if searched and max(map(len, searched.cliques)) > MOST_VARIABLES:
            searched = None
        if best := searched or first:
            # A narrow order needs few regions thinned. On pedigrees that makes the error ten times smaller.
            scopes, states = (
                list(map(frozenset, contest.problem.scopes)),
                dict(enumerate(contest.problem.sizes)),
            )
            start, budget = following(best.order, scopes, states), contest.budget.part(seconds=annealing)
            self.known.append(annealed(scopes, states, start, math.inf, budget).order)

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
        yield from list(dict.fromkeys(self.known[::-1]))[:3]
        while not budget.is_spent and self.failures <= _PATIENCE:
            if self._leader and self.random.random() < 0.7:
                yield self._new_ending(self._leader, budget)
            elif found := self._new(self.random.choice((0.02, 0.1, 0.4)), budget):
                yield found.order
            else:
                self.failures += 1

    def reject(self, order: Sequence[int]) -> None:
        """Forget an order whose graph did not converge."""
        self.known = [other for other in self.known if other != order]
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
