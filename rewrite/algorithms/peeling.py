"""Theorem 8: a loop-graph is non-singular if its loops can be peeled, each by an edge that it alone has."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from itertools import chain
from typing import TypeVar

from rewrite.algorithms.sets import components, reachable

Loop = TypeVar("Loop", bound=Hashable)
Edge = TypeVar("Edge", bound=Hashable)


def is_loop(pairs: Collection[Collection[Hashable]]) -> bool:
    """Whether edges form a single cycle."""
    return set(Counter(chain(*pairs)).values()) == {2} and (len(pairs) < 4 or len(components(pairs)) == 1)


def is_forest(pairs: Collection[Collection[Hashable]]) -> bool:
    """Whether distinct edges form no cycle."""
    return len(pairs) < 3 or sum(len(group) - 1 for group in components(pairs)) == len(pairs)


def peel(loops: Mapping[Loop, Collection[Edge]]) -> dict[Loop, Edge]:
    """The loops that can be peeled, in order, with the edge of each. The others share all their edges."""
    holders: dict[Edge, set[Loop]] = {}
    for loop, edges in loops.items():
        for edge in edges:
            holders.setdefault(edge, set()).add(loop)
    peeled = {}
    free = [edge for edge, own in holders.items() if len(own) == 1]
    for edge in free:
        if holders[edge]:
            (loop,) = holders[edge]
            peeled[loop] = edge
            for other in loops[loop]:
                holders[other].remove(loop)
                if len(holders[other]) == 1:
                    free.append(other)
    return peeled


class Peeling:
    """Loops that can all be peeled, each by an edge of its own that no loop peeled after it has.

    >>> loops = Peeling()
    >>> [loops.add(edges.split()) for edges in ["ab bc ac", "ab bd ad", "ac cd ad", "bc cd bd"]]
    [True, True, True, False]
    """

    def __init__(self) -> None:
        self._loops: list[Collection[Hashable]] = []
        self._peeled_by: dict[Hashable, int] = {}
        self._used: set[Hashable] = set()

    def add(self, edges: Collection[Hashable]) -> bool:
        """Add the loop with these edges, unless that would make the loop-graph singular."""
        new = len(self._loops)
        self._loops.append(edges)
        fresh = [edge for edge in edges if edge not in self._used]
        if fresh:
            self._peeled_by[fresh[0]] = new
        elif not self._peel_again(reachable([new], self._blocked_by)):
            self._loops.pop()
            return False
        self._used.update(edges)
        return True

    def _blocked_by(self, loop: int) -> list[int]:
        return [self._peeled_by[edge] for edge in self._loops[loop] if edge in self._peeled_by]

    def _peel_again(self, blocked: set[int]) -> bool:
        """Find new edges for the loops that wait on the new one. The others still go first, as before."""
        peeled = peel({loop: self._loops[loop] for loop in sorted(blocked)})
        if len(peeled) < len(blocked):
            return False
        for edge in chain.from_iterable(map(self._loops.__getitem__, blocked)):
            self._peeled_by.pop(edge, None)
        self._peeled_by.update((edge, loop) for loop, edge in peeled.items())
        return True
