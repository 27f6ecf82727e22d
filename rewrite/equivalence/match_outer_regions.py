"""Asking the checker whether two graphs have one free energy, which needs their outer regions paired."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable

from rewrite.checker.equivalence import require_same_free_energy
from rewrite.checker.fields import Names, Refused, Work
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import read_graph
from rewrite.checker.ties import Groups, homes, outer
from rewrite.equivalence.align_models import Holders
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import RegionGraph

Pairs = list[tuple[str, str]]
Tick = Callable[[], None]

# A clique or a factor, and the outer regions that agree on it.
_Tie = tuple[Hashable, list[str]]


class _Timed(Work):
    """Work that is bounded by the search's clock, not by the limit on a proof."""

    def __init__(self, tick: Tick) -> None:
        super().__init__()
        self._tick = tick
        self.left = 0

    def allow(self, items: int) -> None:
        """Nothing is owed."""

    def spend(self, amount: int) -> None:
        """Look at the clock now and then."""
        self.left -= amount
        if self.left < 0:
            self.left = 20_000
            self._tick()


def plain(graph: RegionGraph, tick: Tick) -> PlainGraph:
    """The graph as the checker holds it."""
    return read_graph(graph_to_json(graph), _Timed(tick))


def outer_sets(graph: PlainGraph) -> Holders:
    """The variables of each outer region."""
    return Holders({id: graph.variables[id] for id in outer(graph)})


def same_free_energy(first: PlainGraph, second: PlainGraph) -> Pairs | None:
    """The pairs of outer regions under which the checker finds the free energies equal, if any are found."""
    graphs = first, second
    sets = [outer_sets(graph).sets for graph in graphs]
    if Counter(sets[0].values()) != Counter(sets[1].values()):
        return None
    numbers: dict[Names, int] = {}
    colours = [{id: numbers.setdefault(own[id], len(numbers)) for id in own} for own in sets]
    if len(numbers) < len(sets[0]):
        cliques = {c for g in graphs for id in g.parents if g.parents[id] for c in g.cliques[id]}
        _tell_twins_apart(colours, [_ties(graph, cliques) for graph in graphs], first.work)
    pairs = sorted(zip(*(sorted(own, key=own.__getitem__) for own in colours), strict=True))
    try:
        require_same_free_energy(first, second, pairs)
    except Refused:
        return None
    return pairs


def _ties(graph: PlainGraph, cliques: set[Names]) -> list[_Tie]:
    ties, home, holders = Groups(graph), homes(graph), outer_sets(graph)
    groups: set[tuple[Hashable, Names]] = {(c, ties.group(id, c)) for c in cliques for id in holders(c)}
    groups.update((name, ties.group(home[name], scope)) for name, scope in graph.scopes.items() if scope)
    return [(label, [id for id in group if id in holders.sets]) for label, group in groups]


def _tell_twins_apart(colours: list[dict[str, int]], ties: list[list[_Tie]], work: Work) -> None:
    """Recolour the outer regions of both graphs by their ties, and where that stalls pair two by choice."""
    while (classes := len(set(colours[0].values()))) < len(colours[0]):
        kinds: dict[Hashable, int] = {}
        numbers: dict[Hashable, int] = {}
        for own, tied in zip(colours, ties, strict=True):
            around: dict[str, set[int]] = {id: set() for id in own}
            for label, members in tied:
                work.spend(len(members))
                kind = kinds.setdefault((label, *sorted(map(own.__getitem__, members))), len(kinds))
                for id in members:
                    around[id].add(kind)
            own.update({id: numbers.setdefault((own[id], frozenset(around[id])), len(numbers)) for id in own})
        sizes = Counter(colours[0].values())
        if sizes != Counter(colours[1].values()):
            return
        if len(sizes) == classes:
            shared = sizes.most_common(1)[0][0]
            for own in colours:
                own[next(id for id in own if own[id] == shared)] = -1
