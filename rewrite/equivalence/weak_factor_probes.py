"""Looking for weak factors to which the fixed points of two graphs respond differently."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from random import Random
from typing import Any

from rewrite.checker.difference import Mean, Term, extend, is_regular, leading_mean, responses
from rewrite.checker.fields import Names, Work
from rewrite.checker.graph import PlainGraph
from rewrite.checker.ties import homes
from rewrite.core.errors import LimitError
from rewrite.core.names import ordered, ordered_sets
from rewrite.equivalence.align_models import Holders
from rewrite.equivalence.match_outer_regions import Tick

Reason = dict[str, Any]

# The work allowed for one set of terms, in the checker's units, and more for each term.
_WORK, _WORK_A_TERM = 100_000, 4000


class Prober:
    """Tries sets of terms on two graphs of one model, leaving out the `doubtful` factors."""

    def __init__(self, first: PlainGraph, second: PlainGraph, doubtful: Collection[str] = ()) -> None:
        self.graphs = first, second
        constant = {variable for variable, count in first.states.items() if count == 1}
        self.scopes = {name: scope - constant for name, scope in first.scopes.items() if name not in doubtful}
        self.holders = Holders(self.scopes)
        self.homes = homes(first), homes(second)

    def search(self, rounds: int, tick: Tick, *, most: int | None = None) -> Reason | None:
        """Grow random sets of at `most` so many terms from where the graphs differ, small ones first."""
        random = Random(0)
        places = [place for place in self._places() if any(map(self.holders.of.get, place))]
        most = min(most or len(self.holders.of), sum(map(bool, self.holders.of.values())))
        sizes = sorted(
            {min(size, most) for size in (3, 5, 8, 12, *(16 << n for n in range(most.bit_length())))}
        )
        for round in range(rounds if places else 0):
            for size in sizes:
                tick()
                place = random.choice(places) if round % 2 else places[round // 2 % len(places)]
                terms = list(self._grow(random, place, size, pairs=round % 3 != 2))
                if reason := self.compare(terms) or self.compare(terms[:1]):
                    return reason
        return None

    def compare(self, terms: Sequence[Term]) -> Reason | None:
        """The reason of a proof, if some of the independent `terms` tell the graphs apart."""
        work = Work()
        work.left = _WORK + _WORK_A_TERM * len(terms)
        before = [graph.work for graph in self.graphs]
        for graph in self.graphs:
            graph.work = work
        try:
            for orders in zip(*(responses(graph, terms) for graph in self.graphs), strict=True):
                ours, theirs = (self._observed(side, means) for side, means in enumerate(orders))
                for bits, factor in sorted(ours.keys() | theirs.keys()):
                    if ours.get((bits, factor), 0) != theirs.get((bits, factor), 0):
                        chosen = [term for index, term in enumerate(terms) if bits >> index & 1]
                        if reason := self._reason(chosen, factor):
                            return reason
        except LimitError:
            pass
        finally:
            for graph, own in zip(self.graphs, before, strict=True):
                graph.work = own
        return None

    def _observed(self, side: int, means: list[Mean]) -> dict[tuple[int, str], Fraction | None]:
        return {
            (mean.terms, factor): mean.value
            for mean in means
            for factor in self.holders(mean.variables)
            if self.homes[side][factor] in mean.group
        }

    def _reason(self, terms: list[Term], factor: str) -> Reason | None:
        counts = Counter(variable for term in terms for variable in term.variables)
        if len(terms) > 1 and not all(is_regular(graph, frozenset(counts)) for graph in self.graphs):
            return None
        observed = Term(factor, frozenset(variable for variable, count in counts.items() if count % 2))
        *entries, last = ({"factor": t.factor, "variables": ordered(t.variables)} for t in (*terms, observed))
        means = [leading_mean(graph, terms, factor) for graph in self.graphs]
        return {"kind": "response", "terms": entries, "observed": last, "means": means}

    def _places(self) -> list[Names]:
        """The variables of the regions whose weights differ, and then those of each factor."""
        weights: Counter[Names] = Counter()
        for sign, graph in zip((1, -1), self.graphs, strict=True):
            for id, variables in graph.variables.items():
                weights[variables] += sign * graph.counts[id]
        unequal = ordered_sets(variables for variables, weight in weights.items() if weight)
        unequal.sort(key=lambda variables: (len(variables) < 3, len(variables)))
        return list(map(frozenset, unequal + ordered_sets(set(self.scopes.values()))))

    def _grow(self, random: Random, place: Names, size: int, *, pairs: bool) -> Iterator[Term]:
        """Independent terms that spread out from `place`: a tree of pairs, or any subsets of scopes."""
        basis: dict[str, Names] = {}
        start = random.choice([variable for variable in ordered(place) if self.holders.of.get(variable)])
        distance = dict.fromkeys(place, 0)
        reached: set[str] = set()
        offers: dict[int, list[Term]] = defaultdict(list)

        def reach(variable: str) -> None:
            reached.add(variable)
            for factor in self.holders.of[variable]:
                others = ordered(self.scopes[factor] - {variable})
                for other in others:
                    distance.setdefault(other, distance[variable] + 1)
                for subset in _subsets(random, others, pairs):
                    term = Term(factor, frozenset([variable, *subset]))
                    offers[max(map(distance.__getitem__, term.variables))].append(term)

        reach(start)
        while offers and len(basis) < size:
            nearest = offers[level := min(offers)]
            term = nearest.pop(random.randrange(len(nearest)))
            if not nearest:
                del offers[level]
            if extend(basis, term.variables):
                yield term
                for variable in ordered(term.variables - reached):
                    reach(variable)


def _subsets(random: Random, variables: list[str], pairs: bool) -> Iterator[Sequence[str]]:
    if pairs:
        yield from combinations(variables, 1)
    else:
        for _ in range(3):
            yield [variable for variable in variables if random.random() < 0.6]
