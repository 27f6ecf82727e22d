"""Theorem 8 for a loop-graph that grows one loop at a time."""

from __future__ import annotations

from collections.abc import Collection, Hashable

from rewrite.algorithms.sets import reachable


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
        holders: dict[Hashable, set[int]] = {}
        for loop in sorted(blocked):
            for edge in self._loops[loop]:
                holders.setdefault(edge, set()).add(loop)
        peeled_by = {}
        free = [edge for edge, loops in holders.items() if len(loops) == 1]
        for edge in free:
            if holders[edge]:
                peeled_by[edge] = loop = min(holders[edge])
                for other in self._loops[loop]:
                    holders[other].remove(loop)
                    if len(holders[other]) == 1:
                        free.append(other)
        if len(peeled_by) < len(blocked):
            return False
        for edge in holders:
            self._peeled_by.pop(edge, None)
        self._peeled_by.update(peeled_by)
        return True
