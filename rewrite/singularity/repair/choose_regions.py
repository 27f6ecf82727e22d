"""Choosing few outer regions to remove, so that pair erasure succeeds on the rest.

The fewest is hard to find, so this is greedy: erase pairs, remove a region where that gets stuck, and
afterwards put back each one that turns out not to matter. It removes at a pair with few holders, near the
last removal, and spares regions that a factor of three or more variables depends on. The best of several
attempts is kept, and a fixed amount of work bounds them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from heapq import heappop, heappush
from itertools import combinations
from random import Random

from rewrite.algorithms.sets import maximal
from rewrite.core.budget import Budget
from rewrite.singularity.erasure import V, erase_pairs
from rewrite.singularity.witness.complex import Cluster, Complex, Pair

# An outer region as pair erasure sees it: one cluster, or for a loop the triangles of a cone over it.
Shape = Sequence[Cluster]

_ATTEMPTS = 30
# What improving a choice is worth, where a cluster of n variables costs n² each time that it is handled.
_EFFORT = 3_000_000


def to_remove(shapes: Sequence[Shape], costs: Sequence[int]) -> set[int]:
    """The indices of shapes without which the rest is non-singular: of low total cost, and then few."""
    size = _size(cluster for shape in shapes for cluster in shape)
    effort = _EFFORT
    choices = []
    for seed in range(_ATTEMPTS):
        random = Random(seed)
        removed: set[int] = set()
        # Removing one cluster can block an erasure in another, so only a fresh start confirms a choice.
        while not _collapses(_left(shapes, removed)):
            removal = _Removal(shapes, costs, removed, random)
            removed |= removal.run()
            effort -= size + removal.complex.work
        for index in sorted(removed, key=lambda index: (-costs[index], index)):
            if effort > 0 and len(removed) > 1:
                effort -= size
                if _collapses(_left(shapes, removed - {index})):
                    removed.remove(index)
        choices.append((sum(map(costs.__getitem__, removed)), len(removed), sorted(removed)))
        if effort <= 0 or choices[-1][:2] <= (min(costs, default=0), 1):
            break
    return set(min(choices)[2])


def admitted(clusters: list[frozenset[str]], extra: Iterable[frozenset[str]]) -> list[frozenset[str]]:
    """Those of `extra` that can join the non-singular `clusters` in turn, as far as the effort goes."""
    effort, size = _EFFORT, _size(clusters)
    taken: list[frozenset[str]] = []
    for cluster in extra:
        if len(cluster) < 3 or ((effort := effort - size) > 0 and _collapses([*clusters, *taken, cluster])):
            taken.append(cluster)
    return taken


def _size(clusters: Iterable[Sized]) -> int:
    return 2 * sum(len(cluster) ** 2 for cluster in clusters)


def _left(shapes: Sequence[Shape], removed: set[int]) -> list[Cluster]:
    return [cluster for index, shape in enumerate(shapes) if index not in removed for cluster in shape]


def _collapses(clusters: Iterable[Iterable[V]]) -> bool:
    return not erase_pairs(maximal(map(frozenset, clusters))).core


class _Removal:
    """One pass of erasure, which frees a pair with few holders by a removal whenever it is stuck."""

    def __init__(self, shapes: Sequence[Shape], costs: Sequence[int], gone: set[int], random: Random) -> None:
        self.shapes, self.costs, self.random = shapes, costs, random
        self.costly = any(costs)
        self.owners: dict[int, set[tuple[int, Cluster]]] = {}
        live = [(index, c) for index, shape in enumerate(shapes) if index not in gone for c in shape]
        for index, cluster in live:
            for variable in cluster:
                self.owners.setdefault(variable, set()).add((index, cluster))
        self.complex = Complex((cluster for _, cluster in live), Budget())
        self.queue: list[tuple[int, int, float, Pair]] = []

    def run(self) -> set[int]:
        """The shapes that it removed."""
        removed = set()
        self.complex.collapse()
        self._enqueue(self.complex.holders)
        while self.complex.clusters:
            _, count, _, pair = heappop(self.queue)
            if len(self.complex.holders.get(pair, ())) != count:
                continue
            pieces = {index: self._pieces(index) for index in sorted(self._holding(pair))}
            index = min(
                (index for index in pieces if self.complex.holders[pair] & pieces[index]),
                key=lambda index: (self.costs[index], -len(pieces[index]), self.random.random()),
            )
            removed.add(index)
            mark = self.complex.mark()
            self._remove(index, pieces[index])
            self.complex.collapse()
            self._enqueue({p for cluster in self.complex.changed(mark) for p in combinations(cluster, 2)})
        return removed

    def _enqueue(self, pairs: Iterable[Pair]) -> None:
        """Among equals the latest pairs come first: widening one hole costs less than making many."""
        for pair in sorted(pairs):
            if count := len(self.complex.holders.get(pair, ())):
                cost = min(map(self.costs.__getitem__, self._holding(pair))) if self.costly else 0
                heappush(self.queue, (cost, count, self.random.random() - self.complex.work, pair))

    def _holding(self, pair: Pair) -> set[int]:
        return {index for index, _ in self.owners[pair[0]] & self.owners[pair[1]]}

    def _pieces(self, index: int) -> set[Cluster]:
        """The clusters now left that lie inside the shape."""
        return {
            piece
            for cluster in self.shapes[index]
            for pair in combinations(cluster, 2)
            for piece in self.complex.holders.get(pair, ())
            if all(map(cluster.__contains__, piece))
        }

    def _remove(self, index: int, pieces: set[Cluster]) -> None:
        """Of each piece, only what other shapes hold stays."""
        for cluster in self.shapes[index]:
            for variable in cluster:
                self.owners[variable].remove((index, cluster))
        parts = {
            tuple(filter(other.__contains__, piece))
            for piece in pieces
            for first, second in combinations(piece[:-1], 2)
            for _, other in self.owners[first] & self.owners[second]
        }
        self.complex.replace(sorted(pieces), sorted(parts))
