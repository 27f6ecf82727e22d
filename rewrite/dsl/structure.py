"""An index of a large set of cliques, built once and shared by all the regions that have that set.

It lets a question about a part of an EP-graph's base cost that part, and not the whole base.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property, lru_cache
from heapq import heapify, heappop, heappush

from rewrite.algorithms.chordal import decomposed
from rewrite.algorithms.sets import components

Numbers = frozenset[int]
Cliques = frozenset[Numbers]
NOTHING: frozenset[int] = frozenset()

# Up to this many cliques, a scan of them all is cheaper than an index that may be used only once.
MANY = 128


class JunctionForest:
    """The `cliques` of a decomposable structure. Each has a parent, which comes later, or None.

    A clique's separator is what it shares with its parent. Cliques with equal separators have one parent.
    """

    def __init__(self, cliques: list[Numbers], parents: list[int | None]) -> None:
        self.cliques, self.parents = cliques, parents
        self.place = {clique: index for index, clique in enumerate(cliques)}
        self.separators = [NOTHING] * len(cliques)
        self._roots = list(range(len(cliques)))
        self._highest: dict[int, int] = {}
        for index in reversed(range(len(cliques))):
            if (parent := parents[index]) is not None:
                self.separators[index] = cliques[index] & cliques[parent]
                self._roots[index] = self._roots[parent]
            self._highest.update(dict.fromkeys(cliques[index] - self.separators[index], index))

    def joins(self, part: Collection[Numbers]) -> bool:
        """Whether `part` is some of the cliques, which separators connect within each tree."""
        if not all(map(self.place.__contains__, part)):
            return False
        inside = set(map(self.place.__getitem__, part))
        tops = {(self._roots[i], self.separators[i]) for i in inside if self.parents[i] not in inside}
        return len(tops) == len({root for root, _ in tops})

    def span(self, variables: Numbers) -> list[int]:
        """The places of few cliques that hold all of `variables`, and that the forest `joins`."""
        by_tree: dict[int, set[int]] = defaultdict(set)
        for index in map(self._highest.__getitem__, variables):
            by_tree[self._roots[index]].add(index)
        return sorted(index for ends in by_tree.values() for index in self._subtree(ends, variables))

    def _subtree(self, found: set[int], variables: Numbers) -> set[int]:
        below: dict[int, list[int]] = defaultdict(list)
        climbing = list(found)
        heapify(climbing)
        while len(climbing) > 1:
            index = heappop(climbing)
            parent = self.parents[index]
            assert parent is not None
            below[parent].append(index)
            if parent not in found:
                found.add(parent)
                heappush(climbing, parent)
        # A variable's highest clique may lie above the place where it is needed.
        tops = climbing
        while len(tops) == 1:
            top, tops = tops[0], below[tops[0]]
            hooks = {self.separators[index] for index in tops}
            if len(hooks) != 1 or not self.cliques[top] & variables <= hooks.pop():
                break
            found.remove(top)
        return found


class Structure:
    """A set of cliques, with what is worked out about it on first use."""

    def __init__(self, cliques: Cliques) -> None:
        self._cliques = cliques

    @cached_property
    def variables(self) -> Numbers:
        """The variables of all the cliques."""
        return NOTHING.union(*self._cliques)

    @cached_property
    def _holders(self) -> dict[int, list[Numbers]]:
        holders: dict[int, list[Numbers]] = defaultdict(list)
        for clique in self._cliques:
            for variable in clique:
                holders[variable].append(clique)
        return holders

    def holding(self, variables: Numbers) -> list[Numbers]:
        """The cliques that hold all of `variables`, of which there must be one at least."""
        rivals = min([self._holders.get(variable, ()) for variable in variables], key=len)
        return list(filter(variables.issubset, rivals))

    @cached_property
    def forest(self) -> JunctionForest | None:
        """A junction forest of the maximal cliques, if they are decomposable."""
        found = decomposed(sorted(self._cliques, key=sorted))
        return None if found is None else JunctionForest(*found)


@lru_cache(maxsize=8)
def structure(cliques: Cliques) -> Structure:
    """The index of `cliques`."""
    return Structure(cliques)


def collapsible(cliques: Cliques, part: Cliques) -> bool:
    """Whether each piece of the structure outside the variables of `part` hangs from one set of `part`.

    >>> chain = frozenset(map(frozenset, [(1, 2), (2, 3), (3, 4)]))
    >>> collapsible(chain, chain - {frozenset([3, 4])}), collapsible(chain, chain - {frozenset([2, 3])})
    (True, False)
    """
    forest = structure(cliques).forest if len(cliques) > 2 * len(part) else None
    return (forest is not None and forest.joins(part)) or plainly_collapsible(cliques, part)


def plainly_collapsible(cliques: Cliques, part: Cliques) -> bool:
    """The definition of `collapsible`, which looks at every clique."""
    inside, rest = NOTHING.union(*part), list(cliques - part)
    pieces = components(clique - inside for clique in rest)
    piece_of = {variable: index for index, piece in enumerate(pieces) for variable in piece}
    touched: dict[int, set[int]] = defaultdict(set)
    for index, clique in enumerate(rest, len(pieces)):
        touched[next((piece_of[v] for v in clique if v in piece_of), index)] |= clique & inside
    holders = Structure(part)
    return all(holders.holding(frozenset(variables)) for variables in touched.values() if variables)
