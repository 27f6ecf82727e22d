"""What a rule can see of a graph.

Regions, variables and factors are small integers here. Sets of integers are fast, and they iterate
in the same order in every process, which sets of strings do not.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, repeat
from typing import TypeVar

from rewrite.algorithms.sets import reachable
from rewrite.core import limits
from rewrite.dsl.structure import MANY, NOTHING as NOTHING, Cliques as Cliques, Numbers as Numbers, structure

T = TypeVar("T")


def same(first: frozenset[T], second: frozenset[T]) -> bool:
    """Equality that costs nothing for a shared set, which Python would compare member by member."""
    return first is second or first == second


def less(first: frozenset[T], second: frozenset[T]) -> frozenset[T]:
    """The difference, likewise."""
    return frozenset() if first is second else first - second


def is_forest_of_stars(stars: Iterable[tuple[int, ...]]) -> bool:
    """Whether the links from the first member of each star to its others close no cycle.

    This is the inner loop of Detach and Peel-Loop, so the union-find is written out.
    """
    towards: dict[int, int] = {}
    for star in stars:
        root = -1
        for member in star:
            while member in towards:
                above = towards[member]
                towards[member] = member = towards.get(above, above)
            if member == root:
                return False
            if root >= 0:
                towards[member] = root
            else:
                root = member
    return True


class Meter:
    """Counts the work that a rule does to find its next match."""

    __slots__ = ("allowed", "left", "rule")

    def __init__(self, allowed: int) -> None:
        self.allowed = self.left = allowed
        self.rule = ""

    def spend(self, amount: int) -> None:
        """Count work, and refuse to go past the limit."""
        self.left -= amount
        if self.left < 0:
            raise limits.exceeded("rule_work", f'the work of rule "{self.rule}" to find one match')

    def each(self, members: Collection[T]) -> Collection[T]:
        """Count a loop over `members`."""
        self.left -= len(members) + 1
        if self.left < 0:
            self.spend(0)
        return members

    def subsets(self, members: Collection[T]) -> Iterator[frozenset[T]]:
        """Every subset, smallest first, counted as it is made."""
        for size in range(len(members) + 1):
            for subset in combinations(members, size):
                self.spend(size + 4)
                yield frozenset(subset)


class View:
    """The tables of a graph, and the paper's definitions over them."""

    parents: dict[int, Numbers]
    children: dict[int, Numbers]
    cliques: dict[int, Cliques]
    variables: dict[int, Numbers]
    factors: dict[int, Numbers]
    scopes: list[Numbers]
    homes: dict[int, int]
    counts: dict[int, int]
    meter: Meter

    def regions(self) -> Numbers:
        """All regions."""
        return frozenset(self.meter.each(self.parents))

    def step(self, links: dict[int, Numbers], regions: Numbers) -> Numbers:
        """The parents, or the children, of any of `regions`."""
        return NOTHING.union(*[links[region] for region in regions]) if regions else NOTHING

    def beyond(self, links: dict[int, Numbers], start: Numbers) -> Numbers:
        """`start` with all its ancestors, or all its descendants."""
        if not any(map(links.__getitem__, start)):
            self.meter.left -= len(start)
            return start
        found = set(start)
        pending = list(start)
        for region in pending:
            for other in links[region]:
                if other not in found:
                    found.add(other)
                    pending.append(other)
        self.meter.left -= len(found)
        return frozenset(pending)

    def leads(self, links: dict[int, Numbers], back: dict[int, Numbers], start: Numbers, end: int) -> bool:
        """Whether `end` is in `beyond(links, start)`. `back` has the same links, the other way round."""
        return end in start or not start.isdisjoint(back[end]) or end in self.beyond(links, start)

    def count(self, region: int) -> int:
        """The counting number (equation 3). A region's is remembered only together with its ancestors'."""
        counts, parents = self.counts, self.parents
        if region in counts:
            return counts[region]
        above = self.beyond(parents, parents[region])
        unknown = []
        for ancestor in above:
            if ancestor not in counts:
                if len(parents[ancestor]) < 2:
                    counts[ancestor] = 1 - len(parents[ancestor])
                elif (known := self.recall(ancestor)) is not None:
                    counts[ancestor] = known
                else:
                    unknown.append((self.beyond(parents, parents[ancestor]), ancestor))
        # Fewer ancestors first is a top-down order, and it ends even if a bad rule has made a cycle.
        if len(unknown) > 1:
            unknown.sort(key=lambda pair: len(pair[0]))
        for ancestors, other in (*unknown, (above, region)):
            counts[other] = 1 - sum(map(counts.get, ancestors, repeat(0)))
        return counts[region]

    def recall(self, region: int) -> int | None:
        """A counting number that is known from elsewhere."""
        return None

    def covers(self, region: int, variables: Numbers) -> bool:
        """Whether one clique of the region holds all of `variables`."""
        cliques = self.cliques[region]
        if variables in cliques:
            return True
        if variables and len(cliques) > MANY:
            return bool(structure(cliques).holding(variables))
        return any(map(variables.issubset, cliques))

    def subsumes(self, region: int, other: int) -> bool:
        """Whether every clique of `other` lies inside one of the region's (section 3)."""
        ours, theirs = self.cliques[region], self.cliques[other]
        inner, outer = self.variables[other], self.variables[region]
        if inner is not outer and not inner <= outer:
            return False
        return all(self.covers(region, clique) for clique in less(theirs, ours))

    def induced(self, region: int, variables: Numbers) -> Cliques:
        """The cliques of R[V]: each clique, restricted to `variables`."""
        cliques = self.cliques[region]
        return frozenset([c if c <= variables else c & variables for c in cliques]) - {NOTHING}

    def separated(self, region: int, first: Numbers, second: Numbers) -> bool:
        """Whether no clique and no factor of the region meets both sets."""
        for joined in (*self.cliques[region], *map(self.scopes.__getitem__, self.factors[region])):
            if not (first.isdisjoint(joined) or second.isdisjoint(joined)):
                return False
        return True

    def connected(self, regions: Numbers) -> bool:
        """Whether the links among `regions` join them all."""
        start = list(self.meter.each(regions))[:1]
        return regions == reachable(
            start, lambda region: (self.parents[region] | self.children[region]) & regions
        )

    def junction(self, regions: Numbers) -> bool:
        """Whether the links among `regions` form a forest, in which each variable's holders are connected.

        Each link must lead to fewer variables: between duplicates, the operators may be stuck.
        """
        children, variables = self.children, self.variables
        # In a forest, the holders of a variable less the links among them is the number of their groups.
        groups, stars = 0, []
        for parent in self.meter.each(regions):
            size = len(variables[parent])
            groups += size
            if below := children[parent] & regions:
                stars.append((parent, *below))
                for child in below:
                    if len(variables[child]) == size:
                        return False
                    groups -= len(variables[child])
        if groups != len(NOTHING.union(*map(variables.__getitem__, regions))):
            return False
        return is_forest_of_stars(stars)

    def group(self, region: int, cliques: Cliques) -> Numbers:
        """The region, and all that links join it to by way of regions that cover each of `cliques`."""

        def holders(member: int) -> list[int]:
            linked = self.parents[member] | self.children[member]
            self.meter.left -= len(linked)
            return [other for other in linked if all(self.covers(other, clique) for clique in cliques)]

        return frozenset(reachable([region], holders))
