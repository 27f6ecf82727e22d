"""Chordal graphs and junction forests.

These are not taken from NetworkX, because they run for every split and every region, mostly on a handful
of variables.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any, TypeVar

T = TypeVar("T", bound=Hashable)
C = TypeVar("C", bound=Collection[Any])


def _maximum_cardinality_search(
    items: Iterable[T], raised: Callable[[T, dict[T, int]], Iterable[T]]
) -> list[T]:
    """Take the heaviest item again and again, and of equal ones the first (Tarjan and Yannakakis 1984).

    `raised(item, weights)` lists those whose weight grows by one, given the weights of the items left.
    """
    weights = dict.fromkeys(items, 0)
    rank = {item: place for place, item in enumerate(weights)}
    queue = [(0, place, item) for item, place in rank.items()]
    order = []
    while weights:
        item = heappop(queue)[2]
        if weights.pop(item, None) is not None:
            order.append(item)
            for other in raised(item, weights):
                if other in weights:
                    weights[other] += 1
                    heappush(queue, (-weights[other], rank[other], other))
    return order


def minimal_elimination(
    neighbours: Mapping[T, Collection[T]], tick: Callable[[], None] | None = None, is_chordal: bool = False
) -> list[tuple[T, frozenset[T]]]:
    """Each vertex with its later neighbours, in an order that adds no needless chord.

    This is MCS-M (Berry, Blair, Heggernes and Peyton 2004). It is quicker if told that no chord is needed.

    >>> [sorted(later) for _, later in minimal_elimination({"a": "bd", "b": "ac", "c": "bd", "d": "ac"})]
    [['b', 'd'], ['a', 'b'], ['a'], []]
    """
    later: dict[T, list[T]] = {vertex: [] for vertex in neighbours}

    def raised(vertex: T, weights: dict[T, int]) -> list[T]:
        if tick:
            tick()
        if is_chordal:
            joined = [other for other in neighbours[vertex] if other in weights]
        else:
            joined = list(_behind_lighter(vertex, neighbours, weights))
        for other in joined:
            later[other].append(vertex)
        return joined

    order = _maximum_cardinality_search(neighbours, raised)
    return [(vertex, frozenset(later[vertex])) for vertex in reversed(order)]


def _behind_lighter(vertex: T, neighbours: Mapping[T, Collection[T]], weights: dict[T, int]) -> Iterator[T]:
    """The vertices to which a path leads through lighter ones alone."""
    reached, levels = {vertex}, {-1: [vertex]}
    while levels:
        stack = levels.pop(level := min(levels))
        while stack:
            for other in neighbours[stack.pop()]:
                if other in weights and other not in reached:
                    reached.add(other)
                    if weights[other] > level:
                        yield other
                        levels.setdefault(weights[other], []).append(other)
                    else:
                        stack.append(other)


def junction_forest(cliques: Sequence[C]) -> tuple[list[C], list[int | None]] | None:
    """The maximal cliques and the index of each one's parent, which comes later. A root has None.

    It is None unless what each clique shares with all later ones lies in one of them, as it does for the
    cliques of an elimination order.

    >>> junction_forest(["ab", "bc", "c"])
    (['ab', 'bc'], [1, None])
    """
    introduced: dict[Any, int] = {}
    nodes: list[C] = []
    parents: list[int | None] = []
    for clique in reversed(cliques):
        shared = [variable for variable in clique if variable in introduced]
        parent = max(map(introduced.__getitem__, shared)) if shared else None
        if parent is not None and len(shared) > 1 and not frozenset(nodes[parent]).issuperset(shared):
            return None
        if len(shared) == len(clique) and nodes:
            continue
        if parent is not None and len(shared) == len(nodes[parent]):
            place, nodes[parent] = parent, clique
        else:
            place = len(nodes)
            nodes.append(clique)
            parents.append(parent)
        for variable in clique:
            introduced.setdefault(variable, place)
    last = len(nodes) - 1
    return nodes[::-1], [None if parent is None else last - parent for parent in reversed(parents)]


def decomposed(cliques: Sequence[C]) -> tuple[list[C], list[int | None]] | None:
    """A `junction_forest` of cliques in any order, or None if they are not decomposable (section 6).

    >>> decomposed(["ab", "cd", "bc"]), decomposed(["ab", "bc", "ac"])
    ((['cd', 'bc', 'ab'], [1, 2, None]), None)
    """
    holders: dict[Any, list[int]] = {}
    for index, clique in enumerate(cliques):
        for variable in clique:
            holders.setdefault(variable, []).append(index)
    order = _maximum_cardinality_search(
        range(len(cliques)), lambda index, _: [other for v in cliques[index] for other in holders.pop(v, ())]
    )
    return junction_forest([cliques[index] for index in reversed(order)])
