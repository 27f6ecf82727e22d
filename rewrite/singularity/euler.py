"""The sum of counting numbers of clusters closed under intersection, without their intersections."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import chain, combinations, repeat

from rewrite.algorithms.sets import maximal
from rewrite.core import limits
from rewrite.singularity.erasure import V

# Up to this size it is quickest to list a cluster's subsets.
_NARROW = 5


def euler_characteristic(clusters: Iterable[Collection[V]]) -> int:
    """The subsets of clusters that have an odd size, less those that have an even size.

    Wide clusters have too many subsets to list. The subsets whose first variable is v add one, less
    the characteristic of what follows v in its clusters. Equal subproblems are solved once.

    >>> euler_characteristic(["ABC", "ABD", "ACD", "BCD"])
    2
    """
    whole = frozenset(map(frozenset, clusters))
    work = limits.current().graph_work + 200 * sum(map(len, whole))
    total = 0
    level = {whole: 1}
    while level:
        deeper: Counter[frozenset[frozenset[V]]] = Counter()
        for family, weight in level.items():
            if max(map(len, family), default=0) <= _NARROW:
                total += weight * _by_listing(family)
            elif frozenset.intersection(*family):
                total += weight
            else:
                for link in _links(family):
                    total += weight
                    deeper[frozenset(maximal(link))] -= weight
                    work -= 100 + sum(map(len, link)) * 3
                    if work < 0:
                        raise limits.exceeded("graph_work", "the work of summing the counting numbers")
        level = {family: weight for family, weight in deeper.items() if weight}
    return total


def _by_listing(clusters: Iterable[frozenset[V]]) -> int:
    rows = [sorted(cluster) for cluster in clusters]
    sizes = range(1, max(map(len, rows), default=0) + 1)
    counts = [len(set(chain.from_iterable(map(combinations, rows, repeat(size))))) for size in sizes]
    return sum(counts[::2]) - sum(counts[1::2])


def _links(family: Iterable[frozenset[V]]) -> Iterable[list[frozenset[V]]]:
    """For each variable, rarest first, its clusters cut down to the later variables.

    One variable stands for all that lie in the same clusters, which keeps the pattern of intersections.
    """
    clusters_of: dict[V, list[frozenset[V]]] = {}
    for cluster in family:
        for variable in cluster:
            clusters_of.setdefault(variable, []).append(cluster)
    later = set({tuple(clusters_of[name]): name for name in sorted(clusters_of, reverse=True)}.values())
    for _, variable in sorted((len(clusters_of[name]), name) for name in later):
        later.remove(variable)
        yield [cluster & later for cluster in clusters_of[variable]]
