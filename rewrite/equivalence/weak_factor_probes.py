"""Looking for weak factors to which the fixed points of two graphs respond differently."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from random import Random
from typing import Any

from rewrite.algorithms.holders import Holders
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.names import ordered, ordered_sets
from rewrite.energy.cells import Cells
from rewrite.energy.response import Means, Number, Term, is_regular, product, responses
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph

Reason = dict[str, Any]

# The work allowed for one set of terms, and more for each term.
_WORK, _WORK_A_TERM = 200_000, 8000
# Terms that close cycles or repeat leave no product out, so each one more costs three times as much.
_DEPENDENT = (4, 6)
# So many loops, of up to so many variables, are tried in regions that have not been cut small.
_LOOPS, _SHORT = 8, 8


class Prober:
    """Tries sets of terms on two graphs of one model, leaving out the `doubtful` factors.

    The search starts from the `suspects`: the sets of variables on which the graphs seem to differ.
    """

    def __init__(
        self,
        graphs: Sequence[RegionGraph],
        suspects: Sequence[Clique],
        doubtful: Collection[str],
        budget: Budget,
    ) -> None:
        self._sides, self._budget = [Cells(graph, budget) for graph in graphs], budget
        constants = self._sides[0].constants
        self._scopes = {name: s - constants for name, s in graphs[0].factors.items() if name not in doubtful}
        self._holders = Holders(self._scopes)
        places = [*suspects, *map(frozenset, ordered_sets(set(self._scopes.values())))]
        self._places = [place for place in dict.fromkeys(places) if not place.isdisjoint(self._holders.of)]

    def search(self, rounds: int, *, most: int | None = None, dependent: bool = False) -> Reason | None:
        """Grow random sets of at `most` so many terms, small ones first."""
        random, places = Random(0), self._places
        most = min(most or len(self._holders.of), len(self._holders.of))
        sizes = sorted({min(n, most) for n in (3, 5, 8, 12, *(16 << n for n in range(most.bit_length())))})
        for round in range(rounds if places else 0):
            for size in _DEPENDENT if dependent else sizes:
                place = random.choice(places) if round % 2 else places[round // 2 % len(places)]
                terms = list(self._grow(random, place, size, pairs=round % 3 != 2, dependent=dependent))
                if reason := self.compare(terms) or self.compare(terms[:1]):
                    return reason
        return None

    def around_loops(self) -> Reason | None:
        """Try trees of pairs that just span the smallest places of three variables or more."""
        random = Random(0)
        for place in [place for place in self._places if 2 < len(place) <= _SHORT][:_LOOPS]:
            for _ in range(2):
                terms = list(self._grow(random, place, len(place) - 1, pairs=True, dependent=False))
                if reason := self.compare(terms):
                    return reason
        return None

    def compare(self, terms: Sequence[Term]) -> Reason | None:
        """The reason of a proof, if some of the `terms` tell the graphs apart."""
        budget = self._budget.part(work=_WORK + _WORK_A_TERM * len(terms))
        try:
            for orders in zip(*(responses(cells, terms, budget) for cells in self._sides), strict=True):
                ours, theirs = map(self._observed, self._sides, orders)
                for bits, factor in sorted({key for key, _ in ours.items() ^ theirs.items()}):
                    chosen = [term for index, term in enumerate(terms) if bits >> index & 1]
                    if len(chosen) == 1 or all(is_regular(cells, chosen) for cells in self._sides):
                        means = [side.get((bits, factor), 0) for side in (ours, theirs)]
                        return _reason(chosen, factor, means)
        except OutOfBudget:
            self._budget.spend(0)  # Unless the whole has run out too, the next set may be cheaper.
        return None

    def _observed(self, cells: Cells, means: Means) -> dict[tuple[int, str], Number | None]:
        return {
            (bits, factor): mean
            for (bits, cell), mean in means.items()
            if mean != 0
            for factor in self._holders(cells.variables[cell])
            if cells.homes[factor] in cells.group(cell)
        }

    def _grow(
        self, random: Random, place: Clique, size: int, *, pairs: bool, dependent: bool
    ) -> Iterator[Term]:
        """Terms that spread out from `place`: pairs, or any subsets of scopes.

        Unless they may be `dependent`, none is a product of others, so pairs form a tree.
        """
        basis: dict[str, Clique] = {}
        start = random.choice([variable for variable in ordered(place) if variable in self._holders.of])
        distance = dict.fromkeys(place, 0)
        reached: set[str] = set()
        offers: dict[int, list[Term]] = defaultdict(list)

        def reach(variable: str) -> None:
            reached.add(variable)
            for factor in self._holders.of[variable]:
                others = ordered(self._scopes[factor] - {variable})
                self._budget.spend(len(others))
                for other in others:
                    distance.setdefault(other, distance[variable] + 1)
                for subset in _subsets(random, others, pairs):
                    term = Term(factor, frozenset([variable, *subset]))
                    offers[max(map(distance.__getitem__, term.variables))].append(term)

        reach(start)
        while offers and size:
            nearest = offers[level := random.choice(sorted(offers)[:2]) if dependent else min(offers)]
            term = nearest.pop(random.randrange(len(nearest)))
            if not nearest:
                del offers[level]
            if dependent or _extend(basis, term.variables):
                size -= 1
                yield term
                for variable in ordered(term.variables - reached):
                    reach(variable)


def _reason(terms: Sequence[Term], factor: str, means: Sequence[Number | None]) -> Reason:
    everything = (*terms, Term(factor, product(terms)))
    *entries, observed = ({"factor": t.factor, "variables": ordered(t.variables)} for t in everything)
    written = [None if mean is None else str(mean) for mean in means]
    return {"kind": "response", "terms": entries, "observed": observed, "means": written}


def _extend(basis: dict[str, Clique], variables: Clique) -> bool:
    """Add a product of spins to an echelon basis, unless it is a product of those that are there."""
    while variables:
        if (pivot := max(variables)) not in basis:
            basis[pivot] = variables
            return True
        variables ^= basis[pivot]
    return False


def _subsets(random: Random, variables: list[str], pairs: bool) -> Iterator[Sequence[str]]:
    if pairs:
        yield from combinations(variables, 1)
    else:
        for _ in range(3):
            yield [variable for variable in variables if random.random() < 0.6]
