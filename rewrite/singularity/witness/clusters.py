"""Witnesses for clusters closed under intersection: thin them until only triangles are left."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, combinations
from math import gcd
from random import Random
from typing import Any

from rewrite.algorithms.sets import components
from rewrite.core.budget import Budget
from rewrite.core.names import ordered
from rewrite.singularity.witness.complex import Cluster, Complex, Move
from rewrite.singularity.witness.nearby import Neighbourhoods
from rewrite.singularity.witness.states import coverage

# Thinning is tried in this many other orders if its result does not cover the numbers of states.
_ORDERS = 24
# Once only triangles are left there is a witness, and making it smaller is worth this much work,
# if there are no more than so many.
_POLISH = 400_000
_POLISHED = 8000
_NEIGHBOURHOOD = 512
# Among this few variables, drops are tried again after each join, which keeps the sums short.
_FEW = 64


@dataclass(frozen=True)
class Surface:
    """Triangles of signals in which each edge lies at least twice, and the moves that lead to them."""

    signals: dict[str, list[str]]
    moves: list[list[str]]
    triangles: list[tuple[str, ...]]
    sizes: dict[str, int]
    stiffness: int


def cluster_witness(
    clusters: Sequence[frozenset[str]], states: Mapping[str, int], budget: Budget
) -> dict[str, Any] | None:
    """The witness of kind "clusters", for maximal `clusters`."""
    for surface in surfaces(clusters, states, budget):
        if covers := coverage(surface.sizes, surface.stiffness):
            return {
                "kind": "clusters",
                "variables": ordered(name for terms in surface.signals.values() for name in terms),
                "moves": surface.moves,
                "clusters": _through(clusters, surface),
                "weight": "1/2",
                **covers,
            }
    return None


def surfaces(
    clusters: Sequence[frozenset[str]], states: Mapping[str, int], budget: Budget
) -> Iterator[Surface]:
    """Connected surfaces within the clusters: small ones first, and then by other orders of thinning."""
    names = ordered(name for name in set().union(*clusters) if states.get(name, 2) > 1)
    sizes = [states.get(name, 2) for name in names]
    number = {name: index for index, name in enumerate(names)}
    near = Neighbourhoods([sorted(number[name] for name in c if name in number) for c in clusters])
    # Variables in exactly the same clusters make erasure slow, and one can stand for all of a size.
    distinct = sorted({(*near.holders[v], sizes[v]): v for v in reversed(range(len(names)))}.values())
    allowed = set(distinct)

    def restricted(variables: Sequence[int]) -> list[Cluster]:
        kept = allowed.intersection(variables)
        traces = (tuple(filter(kept.__contains__, near.sets[index])) for index in near.meeting(kept))
        return list(dict.fromkeys(traces))

    def within(variables: list[int], random: Random | None) -> Generator[Surface, None, bool]:
        """Returns whether any move was kept. If none was, no other order can do better."""
        traces = restricted(variables)
        if len(traces) > _POLISHED and (whole := _as_it_is(traces, names, sizes)):
            yield whole
            return False
        thinned = Complex(traces, budget)
        thinned.collapse()
        start = thinned.mark()
        if thinned.clusters and _Thinning(thinned, sizes, variables[::-1], random).run():
            parts = components(sorted(thinned.clusters))
            for part in sorted(parts, key=lambda part: (len(part), min(part))):
                yield _surface(thinned, part, restricted, names, sizes, budget)
        return thinned.mark() != start

    for variables in near.growing(_NEIGHBOURHOOD):
        yield from within(variables, None)
    if (yield from within(distinct, None)):
        for seed in range(_ORDERS if states else 2):
            yield from within(distinct, Random(seed))


class _Thinning:
    """Drops variables, or else joins two, for as long as the clusters stay singular."""

    def __init__(self, clusters: Complex, sizes: list[int], order: list[int], random: Random | None) -> None:
        self.complex, self.sizes, self.order, self.random = clusters, list(sizes), order, random
        self.needed: set[int] = set()
        if random:
            random.shuffle(order)

    def run(self) -> bool:
        """Whether it ends at triangles."""
        # A move that sets off a long collapse has probably made the clusters non-singular. Giving up on
        # it early keeps a pass linear, and the patience grows only when nothing else helps.
        patience = _FEW if len(self.complex.star) > _FEW else len(self.complex.holders) + _FEW + 1
        while thick := {v for cluster in self.complex.clusters if len(cluster) > 3 for v in cluster}:
            if [v for v in self.order if v in thick and self._drop(v, patience)]:
                continue
            if [v for v in self.order if v not in thick and self._drop(v, patience)]:
                continue
            if (patience > _FEW or thick <= self.needed) and self._join(patience):
                continue
            if patience > len(self.complex.holders):
                return False
            patience *= 8
        limit = self.complex.work + _POLISH
        if len(self.complex.clusters) < _POLISHED:
            for variable in self.order:
                if self.complex.work < limit and len(self.complex.star) > 4:
                    self._drop(variable, float("inf"))
        return True

    def _drop(self, variable: int, patience: float) -> bool:
        if variable not in self.complex.star or variable in self.needed:
            return False
        outcome = self._attempt(lambda: self.complex.drop(variable), patience)
        if outcome is False:
            self.needed.add(variable)
        return bool(outcome)

    def _join(self, patience: float) -> bool:
        pairs = sorted({p for c in self.complex.clusters if len(c) > 3 for p in combinations(c, 2)})
        if self.random:
            self.random.shuffle(pairs)
        joined = False
        for first, second in pairs:
            size = gcd(self.sizes[first], self.sizes[second])
            thick = any(len(cluster) > 3 for cluster in self.complex.holders.get((first, second), ()))
            if size > 1 and thick and self._attempt(partial(self.complex.join, first, second), patience):
                self.sizes[first], joined = size, True
                if len(self.complex.star) <= _FEW:
                    break
        return joined

    def _attempt(self, move: Callable[[], None], patience: float) -> bool | None:
        """Make the move and keep it if something stays. None if that took too long to tell."""
        mark = self.complex.mark()
        move()
        stays = self.complex.collapse(patience, self.needed)
        if not stays:
            self.complex.undo(mark)
        return stays


def _as_it_is(clusters: list[Cluster], names: list[str], sizes: list[int]) -> Surface | None:
    """The fast path for clusters that are one connected surface already."""
    if set(map(len, clusters)) != {3}:
        return None
    edges = Counter(chain.from_iterable(combinations(triangle, 2) for triangle in clusters))
    part, *others = components(clusters)
    if others or 1 in edges.values():
        return None
    return Surface(
        {names[signal]: [names[signal]] for signal in sorted(part)},
        [],
        [(names[a], names[b], names[c]) for a, b, c in clusters],
        {names[signal]: sizes[signal] for signal in sorted(part)},
        len(part) - len(edges) + len(clusters),
    )


def _surface(
    thinned: Complex,
    part: set[int],
    restricted: Callable[[Sequence[int]], list[Cluster]],
    names: list[str],
    sizes: list[int],
    budget: Budget,
) -> Surface:
    """One connected part of the triangles, with the moves that are left when all else is dropped first."""
    terms = {signal: [signal] for signal in sorted(part)}
    owner = {signal: signal for signal in part}
    for word, first, second in reversed(thinned.moves):
        if word == "join" and first in owner:
            owner[second] = owner[first]
            terms[owner[first]].append(second)
    moves: list[Move] = [move for move in thinned.moves if move[1] in owner and move[2] in owner]
    if moves:
        again = Complex(restricted(list(owner)), budget)
        for word, first, second in moves:
            if (first, second) in again.holders:
                (again.join if word == "join" else again.erase)(first, second)
        moves = again.moves
    triangles = [cluster for cluster in thinned.clusters if cluster[0] in part]
    edges = sum(first in part for first, _ in thinned.holders)
    return Surface(
        {names[signal]: [names[v] for v in sorted(members)] for signal, members in terms.items()},
        [[word, names[first], names[second]] for word, first, second in moves],
        [(names[a], names[b], names[c]) for a, b, c in triangles],
        {names[signal]: gcd(*(sizes[v] for v in members)) for signal, members in terms.items()},
        len(part) - edges + len(triangles),
    )


def _through(clusters: Sequence[frozenset[str]], surface: Surface) -> list[list[str]]:
    """The clusters that hold a triangle of the surface."""
    triangles = set(map(frozenset, surface.triangles))
    rank = {name: index for index, name in enumerate(ordered(set().union(*clusters)))}
    found = []
    for cluster in clusters:
        seen = [s for s in cluster if s in surface.signals and cluster.issuperset(surface.signals[s])]
        if not triangles.isdisjoint(map(frozenset, combinations(seen, 3))):
            found.append(sorted(cluster, key=rank.__getitem__))
    return found
