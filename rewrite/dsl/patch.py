"""The change that one match of a rule would make, built without touching the graph."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TypeVar

from rewrite.algorithms.sets import maximal
from rewrite.dsl.structure import MANY, structure
from rewrite.dsl.view import NOTHING, Cliques, Numbers, View

T = TypeVar("T")
_Change = Callable[[Numbers, Collection[int]], Numbers]


class Patch:
    """New values for the entries of the graph's tables that change."""

    __slots__ = (
        "base",
        "children",
        "cliques",
        "created",
        "deleted",
        "factors",
        "homes",
        "next",
        "parents",
        "seen",
    )

    def __init__(self, base: View, next: int) -> None:
        self.base = base
        self.next = next
        self.parents: dict[int, Numbers] = {}
        self.children: dict[int, Numbers] = {}
        self.cliques: dict[int, Cliques] = {}
        self.factors: dict[int, Numbers] = {}
        self.homes: dict[int, int] = {}
        self.created: dict[str, int] = {}
        self.deleted: Numbers = NOTHING
        self.seen: After | None = None

    def new(self, name: str, cliques: Collection[Numbers]) -> int:
        """Make a region without links or factors."""
        region = self.created[name] = self.next + len(self.created)
        self.parents[region] = self.children[region] = self.factors[region] = NOTHING
        self.reshape(region, cliques)
        return region

    def reshape(self, region: int, cliques: Collection[Numbers]) -> None:
        """Give a region new cliques."""
        self.cliques[region] = frozenset(
            cliques if len(cliques) == 1 and NOTHING not in cliques else maximal(cliques)
        )

    def link(self, parents: Collection[int], children: Collection[int]) -> None:
        """Link each of `parents` to each of `children`."""
        self._relink(frozenset.union, parents, children)

    def unlink(self, parents: Collection[int], children: Collection[int]) -> None:
        """Remove any link from one of `parents` to one of `children`."""
        self._relink(frozenset.difference, parents, children)

    def _relink(self, change: _Change, parents: Collection[int], children: Collection[int]) -> None:
        if not (parents and children):
            return
        up, down, base = self.parents, self.children, self.base
        for parent in parents:
            down[parent] = change(down[parent] if parent in down else base.children[parent], children)
        for child in children:
            up[child] = change(up[child] if child in up else base.parents[child], parents)

    def move(self, factors: Collection[int], target: int) -> None:
        """Take factors from their regions, and give them to `target`."""
        if not factors:
            return
        held = self.factors
        self.homes.update(dict.fromkeys(factors, target))
        for factor in factors:
            held.setdefault(self.base.homes[factor], self.base.factors[self.base.homes[factor]])
        held.setdefault(target, self.base.factors.get(target, NOTHING))
        for region in held:
            held[region] = (
                held[region].union(factors) if region == target else held[region].difference(factors)
            )

    def delete(self, regions: Collection[int]) -> None:
        """Remove regions when the other actions are done."""
        self.deleted = self.deleted.union(regions)

    def finish(self) -> Patch:
        """Remove the links of the deleted regions."""
        up, down, base = self.parents, self.children, self.base
        gone = self.deleted
        for region in gone:
            for parent in up[region] if region in up else base.parents[region]:
                down[parent] = (down[parent] if parent in down else base.children[parent]) - gone
            for child in down[region] if region in down else base.children[region]:
                up[child] = (up[child] if child in up else base.parents[child]) - gone
        for region in gone:
            up[region] = down[region] = NOTHING
        return self

    def reshaped(self) -> dict[int, Numbers]:
        """The variables of each region for which they may change."""
        cliques, factors, base = self.cliques, self.factors, self.base
        variables = {}
        for region in cliques | factors:
            if region not in cliques and self._keeps_variables(region):
                continue
            held = NOTHING.union(*(cliques[region] if region in cliques else base.cliques[region]))
            if extra := factors[region] if region in factors else base.factors[region]:
                held = held.union(*map(base.scopes.__getitem__, extra))
            variables[region] = held
        return variables

    def _keeps_variables(self, region: int) -> bool:
        """Whether the cliques of a large region hold its variables, and those of the factors that move."""
        cliques, variables = self.base.cliques[region], self.base.variables[region]
        return (
            len(cliques) > MANY
            and all(self.base.scopes[factor] <= variables for factor in self.homes)
            and len(structure(cliques).variables) == len(variables)
        )

    def after(self) -> After:
        """The graph as it would be."""
        if self.seen is None:
            self.seen = After(self)
        return self.seen


class _Overlay(dict[int, T]):
    __slots__ = ("below",)
    below: dict[int, T]

    def __missing__(self, key: int) -> T:
        return self.below[key]


def _overlay(changes: dict[int, T], below: dict[int, T]) -> dict[int, T]:
    if not changes:
        return below
    table = _Overlay(changes)
    table.below = below
    return table


class After(View):
    """A graph seen through a patch. A deleted region has no links, and counts zero."""

    def __init__(self, patch: Patch) -> None:
        base = self.base = patch.base
        self.parents = _overlay(patch.parents, base.parents)
        self.children = _overlay(patch.children, base.children)
        self.cliques = _overlay(patch.cliques, base.cliques)
        self.factors = _overlay(patch.factors, base.factors)
        self.variables = (
            _overlay(patch.reshaped(), base.variables) if patch.cliques or patch.factors else base.variables
        )
        self.scopes = base.scopes
        self.meter = base.meter
        self.made = frozenset(patch.created.values())
        self.deleted = patch.deleted
        self.counts = dict.fromkeys(patch.deleted, 0)
        # Only a region at or below a changed link can have a new counting number.
        self.moved = self.beyond(self.children, frozenset(patch.parents))

    def regions(self) -> Numbers:
        return (self.base.regions() | self.made) - self.deleted

    def recall(self, region: int) -> int | None:
        return None if region in self.moved else self.base.counts.get(region)
