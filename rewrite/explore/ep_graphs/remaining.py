"""All EP-graphs of a model, less those that have been ruled out, as a formula for a SAT solver.

Six variables have nearly eight million bases, and eight factors 4,140 groupings. But what tells one EP-graph
from a given graph depends on only a few facts about it, and so rules out all that share them. A fact is
that the base covers a set of variables, or that two factors share an outer region.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import combinations, count, pairwise

from rewrite.algorithms.sets import components, maximal
from rewrite.core.budget import Budget
from rewrite.core.names import ordered, ordered_sets
from rewrite.explore.ep_graphs.candidates import Candidate, is_decomposable
from rewrite.graph.region import Clique

# The solver cannot be interrupted, so it returns after so many conflicts for a look at the clock.
_CONFLICTS = 2000
# The literal that is assumed while only decomposable bases are wanted.
_DECOMPOSABLE = 1


class Remaining(AbstractContextManager["Remaining"]):
    """A fact gets its literal when a clause first needs it. Until then it is taken to be false."""

    def __init__(self, variables: Sequence[str], scopes: Mapping[str, Clique], budget: Budget) -> None:
        from pysat.solvers import Glucose4

        self._variables, self._scopes, self._budget = variables, scopes, budget
        self._solver = Glucose4()
        self._literals = count(_DECOMPOSABLE + 1)
        self._covers: dict[Clique, int] = {}
        self._shares: dict[tuple[str, str], int] = {}

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def candidates(self, *, decomposable: bool) -> Iterator[Candidate]:
        """One of those that are left, until none is. The caller must rule each out before the next."""
        while (true := self._solve([_DECOMPOSABLE] * decomposable)) is not None:
            covered = [members for members, literal in self._covers.items() if literal in true]
            base = maximal([*covered, *(frozenset([variable]) for variable in self._variables)])
            if decomposable and not is_decomposable(base):
                self._solver.add_clause([-_DECOMPOSABLE, *self._other_base(base, self._smallest_cycle(base))])
            elif (groups := self._groups(true)) is not None:
                yield Candidate(frozenset(base), groups)

    def rule_out_alike(self, candidate: Candidate, sets: Iterable[Clique], factors: Collection[str]) -> None:
        """Rule out all that agree with the candidate on these `sets`, and group these `factors` alike."""
        self._solver.add_clause(
            self._other_cover(candidate.base, sets) + self._other_grouping(candidate, factors)
        )

    def rule_out(self, candidate: Candidate) -> None:
        """Rule out this one, wherever it has the factors that its base covers: Factor-Move moves those."""
        loose = [name for name, scope in self._scopes.items() if not any(map(scope.issubset, candidate.base))]
        other_base = self._other_base(candidate.base, self._variables)
        self._solver.add_clause(other_base + self._other_grouping(candidate, loose))

    def _solve(self, assumed: list[int]) -> set[int] | None:
        answer = None
        while answer is None:
            self._budget.check()
            self._solver.conf_budget(_CONFLICTS)
            answer = self._solver.solve_limited(assumed, expect_interrupt=True)
        return set(self._solver.get_model()) if answer else None

    def _cover(self, members: Clique) -> int:
        if members not in self._covers:
            literal = next(self._literals)
            for other, its in self._covers.items():
                if other < members or members < other:
                    self._solver.add_clause([-literal, its] if other < members else [-its, literal])
            self._covers[members] = literal
        return self._covers[members]

    def _share(self, one: str, other: str) -> int:
        pair = min(one, other), max(one, other)
        if pair not in self._shares:
            self._shares[pair] = next(self._literals)
        return self._shares[pair]

    def _other_cover(self, base: Collection[Clique], sets: Iterable[Clique]) -> list[int]:
        """The literals of which one holds in any base that differs from this one on one of the `sets`."""
        wide = map(frozenset, ordered_sets({members for members in sets if len(members) > 1}))
        return [-self._cover(s) if any(map(s.issubset, base)) else self._cover(s) for s in wide]

    def _other_base(self, base: Collection[Clique], variables: Sequence[str]) -> list[int]:
        """The same for all subsets of `variables`. The largest covered and the smallest uncovered decide."""
        cliques = maximal(clique.intersection(variables) for clique in base)
        deciding, level = set(cliques), {frozenset([variable]) for variable in variables}
        while level:
            self._budget.check()
            grown = {members | {variable} for members in level for variable in variables} - level
            grown = {members for members in grown if all(members - {v} in level for v in members)}
            level = {members for members in grown if any(map(members.issubset, cliques))}
            deciding |= grown - level
        return self._other_cover(cliques, deciding)

    def _other_grouping(self, candidate: Candidate, factors: Collection[str]) -> list[int]:
        groups = ordered_sets(filter(None, (group.intersection(factors) for group in candidate.groups)))
        parted = [-self._share(first, other) for first, *rest in groups for other in rest]
        return parted + [self._share(one[0], other[0]) for one, other in combinations(groups, 2)]

    def _smallest_cycle(self, base: Collection[Clique]) -> list[str]:
        """Few variables on which the base is not decomposable. No base that agrees with it there is."""
        kept = frozenset[str]().union(*(clique for clique in base if len(clique) > 1))
        for variable in ordered(kept):
            self._budget.check()
            if not is_decomposable(clique & kept - {variable} for clique in base):
                kept -= {variable}
        return ordered(kept)

    def _groups(self, true: set[int]) -> frozenset[frozenset[str]] | None:
        """The groups of factors. If sharing is not transitive, it adds a clause that says so instead."""
        joined = [pair for pair, literal in self._shares.items() if literal in true]
        groups = components([*joined, *([name] for name in self._scopes)])
        group_of = {name: index for index, group in enumerate(groups) for name in group}
        broken = [
            (one, other)
            for (one, other), literal in self._shares.items()
            if literal not in true and group_of[one] == group_of[other]
        ]
        if not broken:
            return frozenset(map(frozenset, groups))
        import networkx as nx

        links = nx.Graph(joined)
        for one, other in broken:
            self._budget.check()
            path = pairwise(nx.shortest_path(links, one, other))
            self._solver.add_clause([self._share(one, other), *(-self._share(*pair) for pair in path)])
        return None
