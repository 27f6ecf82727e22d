"""Consistent supports on a general core, as sets of ties between signals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import combinations

from rewrite.algorithms.sets import components
from rewrite.energy.cells import Cells

# For each region that has any, its classes of two or more equal signals.
Classes = dict[str, list[tuple[int, ...]]]


class SignalTies:
    """A tie makes two numbered signals equal in one whole group of the regions that see both."""

    def __init__(self, cells: Cells, signals: Sequence[Sequence[str]]) -> None:
        self._cells, self.signals, self.budget = cells, signals, cells.budget
        self.core = core = cells.graph
        self.pairs: list[tuple[int, int]] = []
        self.groups: list[list[str]] = []
        self.at: dict[tuple[str, int, int], int] = {}
        self.around: dict[int, list[int]] = {}
        number = {terms[0]: index for index, terms in enumerate(signals)}
        self.cliques: dict[str, list[list[int]]] = {}
        for id in core.inner:
            self.budget.check()
            seen = (
                sorted(number[v] for v in clique if v in number and clique.issuperset(signals[number[v]]))
                for clique in core[id].cliques
            )
            self.cliques[id] = sorted(clique for clique in seen if len(clique) > 1)
            for clique in self.cliques[id]:
                for pair in combinations(clique, 2):
                    if (id, *pair) not in self.at:
                        self._add(id, pair)

    def _add(self, id: str, pair: tuple[int, int]) -> None:
        self.budget.check()
        tie = len(self.pairs)
        self.pairs.append(pair)
        self.groups.append(self.group(id, pair))
        self.at.update({(member, *pair): tie for member in self.groups[tie]})
        for signal in pair:
            self.around.setdefault(signal, []).append(tie)

    def group(self, id: str, signals: Iterable[int]) -> list[str]:
        """The regions that share the marginal of region `id` on the terms of `signals`."""
        variables = frozenset(name for signal in signals for name in self.signals[signal])
        return sorted(self._cells.group(self._cells.cell(id, variables)))

    def closure(self, ties: Iterable[int]) -> tuple[frozenset[int], Classes]:
        """The ties with all that they imply within some region, and the classes that they make."""
        held = set(ties)
        pending = sorted(held)
        pairs: dict[str, list[tuple[int, int]]] = {}
        classes: Classes = {}
        while pending:
            self.budget.check()
            for tie in pending:
                for id in self.groups[tie]:
                    pairs.setdefault(id, []).append(self.pairs[tie])
            changed = dict.fromkeys(id for tie in pending for id in self.groups[tie])
            implied: set[int] = set()
            for id in changed:
                classes[id] = sorted(tuple(sorted(members)) for members in components(pairs[id]))
                for members in classes[id]:
                    implied.update(self.at.get((id, *pair), -1) for pair in combinations(members, 2))
            pending = sorted(implied - held - {-1})
            held.update(pending)
        return frozenset(held), classes

    def unstable(self, classes: Mapping[str, list[tuple[int, ...]]]) -> list[int]:
        """The signals for which changing that one alone already fails the boundary test."""
        gain: Counter[int] = Counter()
        for id, own in classes.items():
            for members in own:
                gain.update(dict.fromkeys(members, self.core.counting_number(id)))
        return sorted(signal for signal, rate in gain.items() if rate > 0)

    def candidates(self, most: int, through: int | None = None) -> Iterator[Classes]:
        """Connected supports with no unstable signal, from `most` sets of ties, few signals first.

        With `through`, only those that tie that signal.
        """
        seen: set[frozenset[int]] = set()
        heap: list[tuple[int, int, tuple[int, ...]]] = []
        starts = iter(range(len(self.pairs)) if through is None else self.around.get(through, ()))
        for _ in range(most):
            if not heap:
                if (start := next(starts, None)) is None:
                    return
                heap.append((0, 0, (start,)))
            seeds = heappop(heap)[2]
            ties, classes = self.closure(seeds)
            if ties in seen:
                continue
            seen.add(ties)
            # An unstable signal stays so until it gets a further tie, so only its ties need be tried.
            options = [set(self.around[signal]) - ties for signal in self.unstable(classes)]
            if not options:
                yield classes
                options = [{t for tie in ties for s in self.pairs[tie] for t in self.around[s]} - ties]
            signals = {signal for tie in ties for signal in self.pairs[tie]}
            for tie in min(options, key=len):
                size = len(signals.union(self.pairs[tie]))
                heappush(heap, (size, -len(ties), (*sorted(ties), tie)))
