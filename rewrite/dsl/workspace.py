"""A graph that rules change in place, with the names of its parts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from typing import Any

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.names import braces, fresh_id, quoted
from rewrite.dsl import types
from rewrite.dsl.patch import Patch
from rewrite.dsl.view import NOTHING, Meter, View
from rewrite.graph.region import Factor, Region, trusted_region
from rewrite.graph.region_graph import RegionGraph, Wiring, layout, wired


class Workspace(View):
    """A mutable copy of a graph. A region's number is never used again once it is deleted."""

    def __init__(self, graph: RegionGraph) -> None:
        scopes, laid = graph.factors, layout(graph)
        self.names = {
            types.REGION: laid.ids.copy(),
            types.VARIABLE: list(graph.variables),
            types.FACTOR: list(scopes),
        }
        self.numbers = {
            kind: {name: number for number, name in enumerate(names)} for kind, names in self.names.items()
        }
        variable_number = self.numbers[types.VARIABLE].__getitem__
        factor_number = self.numbers[types.FACTOR]
        self.states = graph.states
        self.scopes = [frozenset(sorted(map(variable_number, scope))) for scope in scopes.values()]
        self.parents = dict(enumerate(map(frozenset, laid.parents)))
        self.children = dict(enumerate(map(frozenset, laid.children)))
        # Equal sets become one object. They are filled in sorted order, since the order of insertion
        # shows when hashes collide.
        shapes = dict.fromkeys(laid.cliques.values())
        sets = {
            names: frozenset(sorted(map(variable_number, names)))
            for names in dict.fromkeys(chain(laid.variables, *shapes))
        }
        self.variables = dict(enumerate(map(sets.__getitem__, laid.variables)))
        self.cliques = dict(enumerate(map(frozenset, zip(self.variables.values(), strict=True))))
        order = sorted(set().union(*shapes), key=lambda names: sorted(sets[names]))
        place = {names: index for index, names in enumerate(order)}.__getitem__
        numbered = {shape: frozenset(map(sets.__getitem__, sorted(shape, key=place))) for shape in shapes}
        self.cliques.update((region, numbered[shape]) for region, shape in laid.cliques.items())
        self.factors = dict.fromkeys(self.parents, NOTHING)
        self.homes, self.counts = {}, {}
        for region, held in laid.factors.items():
            self.factors[region] = frozenset(sorted([factor_number[name] for name, _ in held]))
            self.homes.update(dict.fromkeys(self.factors[region], region))
        self.meter = Meter(limits.current().rule_work + 20 * len(laid.ids))

    def copy(self) -> Workspace:
        """An independent workspace, in which the parts keep their numbers."""
        twin = object.__new__(Workspace)
        for table in ("parents", "children", "cliques", "variables", "factors", "homes", "counts"):
            setattr(twin, table, getattr(self, table).copy())
        twin.names = self.names | {types.REGION: self.names[types.REGION].copy()}
        twin.numbers = self.numbers | {types.REGION: self.numbers[types.REGION].copy()}
        twin.scopes, twin.states, twin.meter = self.scopes, self.states, self.meter
        return twin

    def patch(self) -> Patch:
        """An empty change to this graph."""
        return Patch(self, len(self.names[types.REGION]))

    def apply(self, patch: Patch) -> None:
        """Make a change. The patch must come from this graph as it stands, or from an exact copy."""
        ids, numbers = self.names[types.REGION], self.numbers[types.REGION]
        if patch.cliques or patch.factors:
            self.variables.update(patch.reshaped())
            self.cliques.update(patch.cliques)
            self.factors.update(patch.factors)
            self.homes.update(patch.homes)
            for region in patch.created.values():
                id = fresh_id(self._names(types.VARIABLE, self.variables[region]), numbers, region)
                ids.append(id)
                numbers[id] = region
        if patch.parents:
            self.parents.update(patch.parents)
            self.children.update(patch.children)
            counts = self.counts
            # Below a region whose counting number is not remembered, none is.
            stale = list(patch.parents)
            for region in stale:
                if region in counts:
                    del counts[region]
                    stale += self.children[region]
        for region in patch.deleted:
            del self.parents[region], self.children[region], self.cliques[region]
            del self.variables[region], self.factors[region], numbers[ids[region]]

    def id(self, region: int) -> str:
        """The id that a region has, or had."""
        return self.names[types.REGION][region]

    def region(self, region: int) -> Region:
        """One region, with its names."""
        return next(self._regions([region]))

    def _regions(self, regions: Iterable[int]) -> Iterator[Region]:
        """The regions with their names. Equal sets become one object."""
        ids, factor_names = self.names[types.REGION], self.names[types.FACTOR]
        name = self.names[types.VARIABLE].__getitem__
        spelt = cache(lambda variables: frozenset(map(name, variables)))
        shapes = cache(lambda cliques: frozenset(map(spelt, cliques)))
        no_factors: frozenset[Factor] = frozenset()
        for region in regions:
            held = self.factors[region]
            factors = (
                frozenset([Factor(factor_names[f], spelt(self.scopes[f])) for f in held])
                if held
                else no_factors
            )
            yield trusted_region(
                ids[region], shapes(self.cliques[region]), factors, spelt(self.variables[region])
            )

    def graph(self) -> RegionGraph:
        """The graph as it stands, outer regions first. An unsound rule may have left it invalid."""
        name, parents, variables = self.names[types.REGION].__getitem__, self.parents, self.variables
        least = cache(lambda members: min(members, default=0))
        order = sorted(parents, key=lambda r: (bool(parents[r]), -len(variables[r]), least(variables[r])))
        up, down = (
            {name(region): tuple(map(name, sorted(links[region]))) for region in order}
            for links in (parents, self.children)
        )
        return wired(Wiring(dict(zip(up, self._regions(order), strict=True)), up, down), self.states)

    def named(self, kind: str, value: Any) -> Any:
        """A value of the rule language as JSON, with names for numbers and sorted lists for sets."""
        if kind in self.names:
            return self.names[kind][value]
        if not types.is_set(kind):
            return value
        inner = types.member_of(kind)
        if inner in self.names:
            return list(self._names(inner, sorted(value)))
        return sorted(self.named(inner, member) for member in value)

    def numbered(self, kind: str, value: Any) -> Any:
        """The inverse of `named`, for values that a user gives."""
        if types.is_set(kind):
            if isinstance(value, str) or not isinstance(value, Iterable):
                raise InputError(f"expected a {kind}, as a list, not {value!r}.")
            return frozenset(sorted(self.numbered(types.member_of(kind), member) for member in value))
        if kind not in self.numbers:
            if not isinstance(value, int):
                raise InputError(f"expected a {kind}, not {value!r}.")
            return value
        if str(value) not in self.numbers[kind]:
            raise InputError(f"the graph has no {kind} {quoted(str(value))}.")
        return self.numbers[kind][str(value)]

    def show(self, kind: str, value: Any) -> str:
        """A value of the rule language as a message shows it."""
        if not types.is_set(kind):
            made = kind == types.REGION and value >= len(self.names[kind])
            return "a new region" if made else str(self.named(kind, value))
        return braces(self.show(types.member_of(kind), member) for member in value)

    def _names(self, kind: str, numbers: Iterable[int]) -> Iterable[str]:
        return map(self.names[kind].__getitem__, numbers)
