"""Clusters under the three moves of a witness, with the means to take a move back."""

from __future__ import annotations

from collections.abc import Container, Iterable
from itertools import combinations

from rewrite.core.budget import Budget

Cluster = tuple[int, ...]
Pair = tuple[int, int]
Move = tuple[str, int, int]
Mark = tuple[int, int]


class Complex:
    """Maximal clusters of numbered variables, each a sorted tuple.

    A cluster of fewer than three variables sustains nothing, and is forgotten. `moves` lists the
    erasures and joins so far. It leaves out the drops, which can all be made before them.
    """

    def __init__(self, clusters: Iterable[Cluster], budget: Budget) -> None:
        self.clusters: set[Cluster] = set()
        self.star: dict[int, set[Cluster]] = {}
        self.holders: dict[Pair, set[Cluster]] = {}
        self.moves: list[Move] = []
        self.work = 0
        self._budget, self._due = budget, 0
        self._free: list[Pair] = []
        self._log: list[Cluster] = []
        self.replace((), clusters)

    def drop(self, variable: int) -> None:
        """Leave `variable` out of every cluster."""
        old = sorted(self.star[variable])
        self.replace(old, [_without(cluster, variable) for cluster in old])

    def erase(self, first: int, second: int) -> None:
        """Replace the one cluster that holds this pair by its two parts that do not."""
        (cluster,) = self.holders[first, second]
        self.moves.append(("erase", first, second))
        self.replace([cluster], [_without(cluster, first), _without(cluster, second)])

    def join(self, first: int, second: int) -> None:
        """Let `first` stand for the sum of the two, which only the clusters with both can see."""
        old = sorted(self.star[first] | self.star[second])
        self.moves.append(("join", first, second))
        self.replace(old, [_without(cluster, second if second in cluster else first) for cluster in old])

    def collapse(self, most: float = float("inf"), needed: Container[int] = ()) -> bool | None:
        """Erase pairs while any lies in just one cluster, and say whether something stays.

        None if that takes more than `most` erasures. Nothing stays without any one of `needed`, so
        losing one of those ends the collapse early.
        """
        while self._free:
            pair = self._free.pop()
            if len(self.holders.get(pair, ())) == 1:
                if (most := most - 1) < 0:
                    return None
                (cluster,) = self.holders[pair]
                self.erase(*pair)
                if any(variable in needed and variable not in self.star for variable in cluster):
                    return False
        return bool(self.clusters)

    def mark(self) -> Mark:
        """The present state, for `undo`. Take it only when no pair can be erased."""
        return len(self._log), len(self.moves)

    def undo(self, mark: Mark) -> None:
        """Return to the state at `mark`."""
        for cluster in reversed(self._log[mark[0] :]):
            self._toggle(cluster)
        del self._log[mark[0] :], self.moves[mark[1] :]
        self._free.clear()

    def changed(self, mark: Mark) -> list[Cluster]:
        """The clusters that came or went since `mark`."""
        return self._log[mark[0] :]

    def replace(self, old: Iterable[Cluster], new: Iterable[Cluster]) -> None:
        """Remove the clusters `old`, and add those of `new` that lie inside no other."""
        for cluster in old:
            self._toggle(cluster)
            self._log.append(cluster)
        for cluster in sorted(new, key=len, reverse=True):
            if len(cluster) > 2 and not self._covers(cluster):
                self._toggle(cluster)
                self._log.append(cluster)

    def _covers(self, cluster: Cluster) -> bool:
        return any(map(set(cluster).issubset, self.holders.get((cluster[0], cluster[-1]), ())))

    def _toggle(self, cluster: Cluster) -> None:
        self.work += len(cluster) ** 2
        if self.work > self._due:
            self._budget.check()
            self._due = self.work + 10_000
        if cluster in self.clusters:
            self.clusters.remove(cluster)
            for variable in cluster:
                self.star[variable].remove(cluster)
                if not self.star[variable]:
                    del self.star[variable]
            for pair in combinations(cluster, 2):
                holders = self.holders[pair]
                holders.remove(cluster)
                if not holders:
                    del self.holders[pair]
                elif len(holders) == 1:
                    self._free.append(pair)
            return
        self.clusters.add(cluster)
        for variable in cluster:
            self.star.setdefault(variable, set()).add(cluster)
        for pair in combinations(cluster, 2):
            if pair in self.holders:
                self.holders[pair].add(cluster)
            else:
                self.holders[pair] = {cluster}
                self._free.append(pair)


def _without(cluster: Cluster, variable: int) -> Cluster:
    place = cluster.index(variable)
    return cluster[:place] + cluster[place + 1 :]
