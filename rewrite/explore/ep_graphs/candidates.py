"""The EP-graphs that are worth comparing with a graph.

Put a graph's outer regions into groups, and let the base be the cliques that tie one group to another.
If the base is decomposable, and stays so with any one group added, then the EP-graph with an outer
region for each group splits into the graph's own regions. That is the guide; `equiv` is the judge.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import NamedTuple

from rewrite.algorithms.sets import maximal
from rewrite.core.names import ordered_sets
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph

Group = frozenset[str]
Tick = Callable[[], None]

_RESTARTS = 100


class Candidate(NamedTuple):
    """The cliques of a base, and the names of the factors of each outer region."""

    base: frozenset[Clique]
    groups: frozenset[Group]


class Groupings:
    """The candidates that come from grouping the outer regions of a graph."""

    def __init__(self, graph: RegionGraph, tick: Tick) -> None:
        self._graph, self._tick = graph, tick
        self._ties: list[tuple[Clique, Group]] = []
        self._ties_of: dict[str, list[int]] = defaultdict(list)
        for id in graph.inner:
            tick()
            tops = frozenset(top for top in graph.ancestors(id) if not graph.parents(top))
            for clique in ordered_sets(graph[id].cliques):
                for top in tops:
                    self._ties_of[top].append(len(self._ties))
                self._ties.append((frozenset(clique), tops))

    def plainest(self) -> Candidate:
        """Each outer region by itself."""
        return self._candidate([frozenset([id]) for id in self._graph.outer])

    def __iter__(self) -> Iterator[Candidate]:
        """Groupings that are grown until the base is decomposable, and then the plainest.

        The decomposable bases come first, since only they make an EP that is cheap to run.
        """
        for seed in range(_RESTARTS):
            if groups := self._grown(Random(seed)):
                yield self._candidate(groups)
        yield self.plainest()

    def _candidate(self, groups: Iterable[Group]) -> Candidate:
        groups = list(groups)
        held = [frozenset(name for id in group for name, _ in self._graph[id].factors) for group in groups]
        base = maximal(clique for group in groups for clique in self._border(group))
        return Candidate(frozenset(base), frozenset(filter(None, held)))

    def _border(self, group: Group) -> set[Clique]:
        """The cliques that tie a group to other regions."""
        ties = (self._ties[index] for id in group for index in self._ties_of[id])
        return {clique for clique, tops in ties if not tops <= group}

    def _grown(self, random: Random) -> set[Group] | None:
        """Open the cycles of the base from the outside in, by merging the groups that a clique ties."""
        group_of = {id: frozenset([id]) for id in self._graph.outer}
        while cycles := _cyclic_part(c for group in set(group_of.values()) for c in self._border(group)):
            merges = [{group_of[id] for id in tops} for clique, tops in self._ties if clique in cycles]
            random.shuffle(merges)
            merges.sort(key=lambda groups: sum(map(len, groups)))
            opening: list[Group] = []
            fallback: list[Group] = []
            used: set[Group] = set()
            for groups in merges:
                self._tick()
                if len(groups) > 1 and used.isdisjoint(groups):
                    merged = frozenset[str]().union(*groups)
                    if is_decomposable(self._graph[id].variables for id in merged):
                        fallback = fallback or [merged]
                        closed = [not is_decomposable(self._border(group)) for group in (merged, *groups)]
                        if any(closed) and not closed[0]:
                            opening.append(merged)
                            used |= groups
            if not fallback:
                return None
            for merged in opening or fallback:
                group_of.update(dict.fromkeys(merged, merged))
        return set(group_of.values())


def is_decomposable(cliques: Iterable[Clique]) -> bool:
    """Whether the maximal ones are those of a triangulated graph (section 6).

    >>> is_decomposable(map(frozenset, ["ab", "bc"])), is_decomposable(map(frozenset, ["ab", "bc", "ac"]))
    (True, False)
    """
    return not _cyclic_part(cliques)


def _cyclic_part(cliques: Iterable[Clique]) -> set[Clique]:
    """The cliques that survive Graham's reduction: none just if they are decomposable."""
    origin = {clique: {clique} for clique in maximal(cliques)}
    while True:
        counts = Counter(variable for rest in origin for variable in rest)
        lone = {variable for variable, count in counts.items() if count == 1}
        if not lone:
            return set().union(*origin.values())
        smaller: dict[Clique, set[Clique]] = defaultdict(set)
        for rest, wholes in origin.items():
            smaller[rest - lone] |= wholes
        origin = {rest: smaller[rest] for rest in maximal(smaller)}
