"""The witness for clusters closed under intersection. It needs no inner region and no table.

The regions that hold any one set of variables share its marginal and count 1 together, so only which sets
lie in a cluster matters. A fixed point after each of three moves lifts to one before it:

- keeping only the `variables`: the others are uniform and independent;
- erasing u, v, which lie together in just one cluster R: they are independent given the rest of R;
- joining u, v into their sum, which only clusters with both can see: they are uniform given the sum.

Under keeping and joining, a log-belief changes by a constant, and a region leaves its support just when its
image does. Under erasure, ln q(R) = ln q(R - u) + ln q(R - v) - ln q(R - u - v), and state by state
m(R) <= m(R - u) + m(R - v) - m(R - u - v), which matches the change in the counting numbers.

The moves must end at triangles that share all their edges, to which the argument in rings.py applies.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain, combinations
from math import gcd
from typing import Any

from rewrite.algorithms.sets import components
from rewrite.checker import fields
from rewrite.checker.fields import Names, Refused, Work, require, shown
from rewrite.checker.witness.parts import check_states, distinct
from rewrite.checker.witness.rings import check_weight


def check_thinning(clusters: Iterable[Names], states: Mapping[str, int], data: Any, work: Work) -> None:
    """The moves are possible, and end at connected triangles with each edge in at least two."""
    keys = ("kind", "variables", "moves", "clusters", "weight", "covers")
    fields.record(data, "the witness", keys, ("blocks",))
    kept = distinct(data["variables"], "the witness's variables")
    moves = fields.items(data["moves"], "the witness's moves")
    given = list(clusters)
    work.allow(len(given) + len(moves))
    terms = {name: {name} for name in kept}
    triangles = {trace for cluster in given if len(trace := cluster & kept) > 2}
    if moves or set(map(len, triangles)) != {3}:
        triangles = _after(moves, triangles, terms, work)
    require(set(map(len, triangles)) == {3}, "the witness's moves do not end at triangles")
    edges = Counter(chain.from_iterable(combinations(sorted(triangle), 2) for triangle in triangles))
    check_weight(data, edges.values())
    require(components(triangles) == [set(terms)], "the witness's triangles do not connect all its variables")
    sizes = {signal: gcd(*(states.get(name, 2) for name in names)) for signal, names in terms.items()}
    check_states(data, sizes, len(terms) - len(edges) + len(triangles) != 0, work)

    def holds_a_triangle(cluster: Names) -> bool:
        signals = [name for name in cluster if name in terms and terms[name] <= cluster]
        work.spend(len(signals) ** 3 // 24)
        return not triangles.isdisjoint(map(frozenset, combinations(signals, 3)))

    named = [distinct(names, "a cluster's variables") for names in fields.items(data["clusters"], "clusters")]
    through = set(filter(holds_a_triangle, given))
    require(
        len(named) == len(through) and set(named) == through,
        "the witness's clusters are not those that hold its triangles",
    )


def _after(moves: list[Any], clusters: set[Names], terms: dict[str, set[str]], work: Work) -> set[Names]:
    """The maximal clusters after the moves. A join names the sum after its first variable, in `terms`."""
    left = _Clusters(work)
    left.replace((), clusters)
    for move in moves:
        if type(move) is not list or len(move) != 3:
            raise fields.malformed("a move of the witness", "a word and two variables", move)
        word, first, second = (fields.name(part, "each part of a move") for part in move)
        holders = left.holders.get((min(first, second), max(first, second)), set())
        if word == "erase" and len(holders) == 1:
            (cluster,) = holders
            left.replace([cluster], [cluster - {first}, cluster - {second}])
        elif word == "join" and holders:
            old = left.star[first] | left.star[second]
            left.replace(old, [cluster - {second if second in cluster else first} for cluster in old])
            terms[first] |= terms.pop(second)
        else:
            raise Refused(f"the witness's move {shown(move)} is not possible")
    return set().union(*left.star.values())


class _Clusters:
    """Maximal clusters, by variable and by pair. One of two variables is forgotten, which erases its pair."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.star: dict[str, set[Names]] = {}
        self.holders: dict[tuple[str, str], set[Names]] = {}

    def replace(self, old: Iterable[Names], new: Iterable[Names]) -> None:
        for cluster in old:
            for name in cluster:
                self.star[name].remove(cluster)
            for pair in combinations(sorted(cluster), 2):
                self.holders[pair].remove(cluster)
        for cluster in sorted(new, key=len, reverse=True):
            if len(cluster) < 3:
                break
            members = sorted(cluster)
            rivals = self.holders.get((members[0], members[-1]), ())
            self.work.spend(len(cluster) ** 2 + len(rivals) // 8)
            if not any(map(cluster.issubset, rivals)):
                for name in members:
                    self.star.setdefault(name, set()).add(cluster)
                for pair in combinations(members, 2):
                    self.holders.setdefault(pair, set()).add(cluster)
