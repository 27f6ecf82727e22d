"""Elimination orders and junction trees.

No one heuristic is good everywhere: min-fill needs width 29 on a 20x20 grid, where a sweep needs 20,
and a sweep is poor on a pedigree. `eliminate` therefore tries several, for longer the more an
improvement would save.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

from rewrite.algorithms.chordal import junction_forest
from rewrite.core.budget import Budget

T = TypeVar("T", bound=Hashable)

# A table entry costs the solver about a hundredth of what one set operation costs the search.
_ENTRIES_PER_STEP = 100
_MOST_STEPS = 12_000_000


@dataclass(frozen=True)
class Elimination(Generic[T]):
    """An order, with the clique that each of its variables forms when it is eliminated."""

    order: tuple[T, ...]
    cliques: tuple[frozenset[T], ...]
    largest: int
    total: int

    def junction_tree(self) -> tuple[list[frozenset[T]], list[int | None]]:
        """The maximal cliques and the index of each one's parent, which comes later. A root has None.

        >>> cliques, parents = eliminate(["ab", "bc"], dict.fromkeys("abc", 2)).junction_tree()
        >>> sorted(map(sorted, cliques)), parents
        ([['a', 'b'], ['b', 'c']], [1, None])
        """
        forest = junction_forest(self.cliques)
        assert forest is not None
        return forest


def eliminate(
    scopes: Iterable[Iterable[T]],
    states: Mapping[T, int],
    budget: Budget | None = None,
    *,
    effort: float = 1.0,
) -> Elimination[T]:
    """A good order for all the variables of `states`, judged by the total size of its tables.

    The result depends only on the arguments, unless `budget` cuts the search short. `effort` scales
    the search, and 0 gives one pass of min-fill.

    >>> eliminate(["ab", "bc", "cd", "da"], dict.fromkeys("abcd", 2)).largest
    8
    """
    found = eliminate_within(scopes, states, math.inf, budget, effort=effort)
    assert found is not None
    return found


def eliminate_within(
    scopes: Iterable[Iterable[T]],
    states: Mapping[T, int],
    most: float,
    budget: Budget | None = None,
    *,
    seconds: float | None = None,
    effort: float = 1.0,
) -> Elimination[T] | None:
    """As `eliminate`, with no table above `most` entries. None if no such order was found.

    The first pass may take all of `budget`, and the search for a better one ends after `seconds`.

    >>> eliminate_within(["ab", "bc", "ca"], dict.fromkeys("abc", 2), 4) is None
    True
    """
    budget = budget or Budget()
    searching = budget.part(seconds=seconds)
    names = list(states)
    index = {name: place for place, name in enumerate(names)}
    neighbours: list[set[int]] = [set() for _ in names]
    for scope in scopes:
        members = [index[name] for name in scope]
        for member in members:
            neighbours[member].update(members)
    for variable, others in enumerate(neighbours):
        others.discard(variable)
    search = _Search(neighbours, [states[name] for name in names], most, budget)
    for turn, _ in enumerate(search.passes()):
        search.budget = searching
        worth = min(search.total, _MOST_STEPS * _ENTRIES_PER_STEP) / _ENTRIES_PER_STEP
        if search.best is None:
            # The nearer the passes came to the end, the likelier it is that another gets there.
            worth = _MOST_STEPS / (4 if search.fewest_left < 3 * math.log2(most + 1) + 12 else 40)
            worth = min(worth, 20 * len(names) ** 2 + 1000)
        # Any effort at all buys the second pass, a sweep, which is far better than the first on a grid.
        if search.steps >= (effort if turn or not effort else max(effort, 1)) * worth or searching.is_spent:
            break
    if search.best is None:
        return None
    return Elimination(
        tuple(names[variable] for variable, _ in search.best),
        tuple(frozenset(names[v] for v in (variable, *others)) for variable, others in search.best),
        max((search.size(*step) for step in search.best), default=1),
        int(search.total),
    )


def following(order: Sequence[T], scopes: Iterable[Iterable[T]], states: Mapping[T, int]) -> Elimination[T]:
    """The cliques of a given order.

    >>> following("bac", ["ab", "bc"], dict.fromkeys("abc", 2)).total
    14
    """
    place = {variable: turn for turn, variable in enumerate(order)}.__getitem__
    cliques = [{variable} for variable in order]
    for scope in map(set, scopes):
        if scope:
            cliques[min(map(place, scope))] |= scope
    for variable, clique in zip(order, cliques, strict=True):
        if rest := clique - {variable}:
            cliques[min(map(place, rest))] |= rest
    sizes = [math.prod(map(states.__getitem__, clique)) for clique in cliques]
    return Elimination(tuple(order), tuple(map(frozenset, cliques)), max(sizes, default=1), sum(sizes))


def renamed(found: Elimination[int], names: Sequence[T]) -> Elimination[T]:
    """The same order and cliques, with `names` in place of the numbers."""
    name = names.__getitem__
    cliques = tuple(frozenset(map(name, clique)) for clique in found.cliques)
    return Elimination(tuple(map(name, found.order)), cliques, found.largest, found.total)


class _Search:
    """Greedy passes over one graph, and the best so far. A pass ends as soon as it cannot win."""

    def __init__(self, neighbours: list[set[int]], states: list[int], most: float, budget: Budget) -> None:
        self.neighbours, self.states, self.most, self.budget = neighbours, states, most, budget
        self.bits = [math.log2(count) for count in states]
        self.best: list[tuple[int, set[int]]] | None = None
        self.total: float = math.inf
        self.steps = 0
        self.fewest_left = len(states)
        self.random = Random(0)

    def size(self, variable: int, others: Iterable[int]) -> int:
        return self.states[variable] * math.prod(map(self.states.__getitem__, others))

    def passes(self) -> Iterator[None]:
        """Run one pass for each item taken."""
        if len(self.states) > 2000:
            # On a large graph an unbounded pass of min-fill is slow, and a sweep gives it a bound.
            self._greedy(0.0, self._sweep(), sweeping=False)
        self._greedy(0.0, (), sweeping=False)
        yield
        self._greedy(0.0, self._sweep(), sweeping=False)
        yield
        while True:
            self._greedy(self.random.choice((0.05, 0.3, 0.8)), (), sweeping=False)
            yield
            self._greedy(self.random.choice((0.05, 0.3)), (), sweeping=True)
            yield
            for _ in range(2 if self.best else 0):
                assert self.best is not None
                # Keep the cheap start of the best order, and choose again where the tables grow.
                kept = len(self.best) - int(len(self.best) * self.random.random() ** 2)
                start = [variable for variable, _ in self.best[: max(kept - 12, 0)]]
                self._greedy(self.random.choice((0.3, 0.8, 1.5)), start, sweeping=self.random.random() < 0.3)
                yield

    def _sweep(self) -> list[int]:
        """Each component in breadth-first order from one of its far ends (Cuthill and McKee)."""
        order: list[int] = []
        done: set[int] = set()
        for variable in range(len(self.states)):
            if variable not in done:
                layers = self._breadth_first(self._breadth_first(self._breadth_first(variable)[-1])[-1])
                order += layers
                done.update(layers)
        return order

    def _breadth_first(self, start: int) -> list[int]:
        order, seen = [start], {start}
        for variable in order:
            fresh = sorted(self.neighbours[variable] - seen, key=lambda v: (len(self.neighbours[v]), v))
            seen.update(fresh)
            order += fresh
        return order

    def _greedy(self, noise: float, start: Sequence[int], *, sweeping: bool) -> None:
        """Eliminate `start`, then by least fill. A sweep keeps to the edge of its last large clique."""
        around = [set(others) for others in self.neighbours]
        done: list[tuple[int, set[int]]] = []
        left = set(range(len(around)))
        total = 0
        self.steps += 4 * len(around)

        def remove(variable: int) -> bool:
            nonlocal total
            others = around[variable]
            size = self.size(variable, others)
            total += size
            late = self.total < math.inf or self.most < math.inf
            if size > self.most or total >= self.total or (late and not self.budget.left):
                self.fewest_left = min(self.fewest_left, len(left))
                return False
            for other in others:
                around[other] |= others
                around[other] -= {other, variable}
            self.steps += 3 * len(others)
            left.remove(variable)
            done.append((variable, others))
            return True

        if not all(map(remove, start)):
            return
        front: set[int] = set()
        room = math.log2(min(self.most, self.total))
        keys: dict[int, tuple[float, float, int]] = {}
        heap: list[tuple[float, float, int]] = []

        def rate(variable: int) -> None:
            others = around[variable]
            bits = self.bits[variable] + sum(map(self.bits.__getitem__, others))
            if bits > room + 1e-9 or len(others) > 64:
                fill = 1e12 + bits
            else:
                self.steps += 4 + len(others)
                missing = sum(self.bits[other] * (len(others - around[other]) - 1) for other in others)
                fill = missing * (1 + noise * self.random.random())
                if sweeping and missing:
                    fill = bits + noise * fill / (1 + len(others)) + (0 if variable in front else 1e6)
            keys[variable] = key = (fill, bits + noise * self.random.random(), variable)
            heapq.heappush(heap, key)

        for variable in sorted(left):
            rate(variable)
        while left:
            key = heapq.heappop(heap)
            variable = key[2]
            if variable not in left or keys[variable] != key:
                continue
            others = around[variable]
            stale = set(others)
            if key[0] and len(others) <= 64:
                front |= others
                # The fill of a variable outside the clique changes only if it sees two of its members.
                once: set[int] = set()
                for other in others:
                    stale |= once & around[other]
                    once |= around[other]
            if not remove(variable):
                return
            for other in sorted(stale & left):
                rate(other)
        self.best, self.total = done, total
