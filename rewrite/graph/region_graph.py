"""A structured region graph, and its counting numbers (section 3 of the paper)."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, filterfalse
from types import MappingProxyType
from typing import Any, NamedTuple

from rewrite.algorithms.sets import reachable
from rewrite.core import limits
from rewrite.core.display import picture_of
from rewrite.core.errors import InputError, InvalidGraphError
from rewrite.core.names import ordered, quoted
from rewrite.graph import validity
from rewrite.graph.region import Clique, Factor, Name, Region, without_factors

_FEW = 8


class Wiring(NamedTuple):
    """The regions by id, and each one's neighbours."""

    regions: dict[str, Region]
    parents: dict[str, tuple[str, ...]]
    children: dict[str, tuple[str, ...]]


class Layout(NamedTuple):
    """The same by position. Only a region that is not complete has `cliques`, and few have `factors`."""

    ids: list[str]
    variables: list[Clique]
    cliques: dict[int, frozenset[Clique]]
    factors: dict[int, frozenset[Factor]]
    parents: list[list[int]]
    children: list[list[int]]


def wire(regions: Iterable[Region], links: Iterable[tuple[Name, Name]]) -> Wiring:
    """Index regions and links. A link that is given twice counts once."""
    by_id: dict[str, Region] = {}
    for region in regions:
        if region.id in by_id:
            raise InvalidGraphError(f"two regions have the id {quoted(region.id)}. Rename one.")
        by_id[region.id] = region
    limits.require("regions", len(by_id), f"the graph has {len(by_id):,} regions")
    parents: dict[str, list[str]] = {id: [] for id in by_id}
    children: dict[str, list[str]] = {id: [] for id in by_id}
    for parent, child in dict.fromkeys((str(parent), str(child)) for parent, child in links):
        for end in (parent, child):
            if end not in by_id:
                raise InvalidGraphError(
                    f"the link {quoted(parent)} -> {quoted(child)} names the unknown region {quoted(end)}. "
                    "Add that region, or correct the link."
                )
        children[parent].append(child)
        parents[child].append(parent)
    return Wiring(
        by_id,
        {id: tuple(ids) for id, ids in parents.items()},
        {id: tuple(ids) for id, ids in children.items()},
    )


class RegionGraph:
    """An immutable, valid structured region graph. Links run from parent to child.

    >>> regions = [Region("ab", ["ab"]), Region("bc", ["bc"]), Region("b", ["b"])]
    >>> graph = RegionGraph(regions, [("ab", "b"), ("bc", "b")])
    >>> graph.counting_number("b"), graph.counting_sum
    (-1, 1)
    """

    def __init__(
        self,
        regions: Iterable[Region],
        links: Iterable[tuple[Name, Name]] = (),
        states: Mapping[str, int] | None = None,
    ) -> None:
        self._wiring = wire(regions, links)
        self._states = declared_states(states)
        validity.validate(self)

    @property
    def regions(self) -> Mapping[str, Region]:
        """The regions by id, in the order given."""
        return MappingProxyType(self._wiring.regions)

    @property
    def states(self) -> Mapping[str, int]:
        """The numbers of states of the variables that do not have two."""
        return MappingProxyType(self._states)

    @cached_property
    def links(self) -> tuple[tuple[str, str], ...]:
        """Every (parent, child) pair."""
        return tuple((parent, child) for parent, ids in self._wiring.children.items() for child in ids)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """Every variable, in natural order."""
        return tuple(ordered(set().union(*{region.variables for region in self})))

    @property
    def factors(self) -> Mapping[str, frozenset[str]]:
        """The scope of each factor, by name."""
        scopes = dict(chain.from_iterable(self._factor_sets()))
        return {name: scopes[name] for name in ordered(scopes)}

    def _factor_sets(self) -> Iterable[frozenset[Factor]]:
        return (region.factors for region in self)

    @property
    def _layout(self) -> Layout:
        regions, parents, children = self._wiring
        place = {id: index for index, id in enumerate(regions)}.__getitem__
        return Layout(
            list(regions),
            [region.variables for region in self],
            {index: region.cliques for index, region in enumerate(self) if not region.is_complete},
            {index: region.factors for index, region in enumerate(self) if region.factors},
            [list(map(place, parents[id])) for id in regions],
            [list(map(place, children[id])) for id in regions],
        )

    @cached_property
    def outer(self) -> tuple[str, ...]:
        """The ids of the regions without parents."""
        return tuple(id for id, parents in self._wiring.parents.items() if not parents)

    @cached_property
    def inner(self) -> tuple[str, ...]:
        """The ids of the regions with parents."""
        return tuple(id for id, parents in self._wiring.parents.items() if parents)

    def parents(self, id: str) -> tuple[str, ...]:
        """pa(R)."""
        return self._wiring.parents[id]

    def children(self, id: str) -> tuple[str, ...]:
        """ch(R)."""
        return self._wiring.children[id]

    def ancestors(self, id: str) -> set[str]:
        """an(R), which does not hold R."""
        return reachable(self.parents(id), self._wiring.parents.__getitem__)

    def descendants(self, id: str) -> set[str]:
        """The regions that have R as an ancestor."""
        return reachable(self.children(id), self._wiring.children.__getitem__)

    @cached_property
    def top_down(self) -> tuple[str, ...]:
        """The ids, each parent before its children."""
        waiting = {id: len(parents) for id, parents in self._wiring.parents.items()}
        order = list(self.outer)
        for id in order:
            for child in self._wiring.children[id]:
                waiting[child] -= 1
                if not waiting[child]:
                    order.append(child)
        if len(order) < len(waiting):
            raise validity.cycle_error(self, set(order))
        return tuple(order)

    @cached_property
    def _counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        parents, children = self._wiring.parents, self._wiring.children
        budget = limits.current().graph_work + 300 * len(self)
        # A region and its ancestors sum to one, by its own equation 3. So below a region with very many,
        # such as the base of an EP-graph, only the others need adding up.
        hubs: dict[str, set[str]] = {}
        for id in self.top_down:
            if len(parents[id]) < 2:
                counts[id] = 1 - len(parents[id])
                continue
            covered: Container[str] = ()
            seen = set(parents[id])
            pending = list(seen)
            for other in pending:
                if other in hubs and not covered:
                    covered = hubs[other]
                elif other not in covered and (above := parents[other]):
                    budget -= len(above)
                    pending += filterfalse(seen.__contains__, above)
                    seen.update(above)
            rest = filterfalse(covered.__contains__, seen) if covered else seen
            counts[id] = (not covered) - sum(map(counts.__getitem__, rest))
            if not covered and len(children[id]) > _FEW and len(seen) > _FEW:
                hubs[id] = seen | {id}
            budget -= 2 * len(seen)
            if budget < 0:
                raise limits.exceeded("graph_work", "the links to follow for the counting numbers")
        return counts

    def counting_number(self, id: str) -> int:
        """c(R) = 1 - the sum over R's ancestors (equation 3)."""
        return self._counts[id]

    @property
    def counting_sum(self) -> int:
        """The sum of all counting numbers."""
        return sum(self._counts.values())

    @property
    def is_ordinary(self) -> bool:
        """Whether every inner region is complete, as in the region graphs of Yedidia et al."""
        return all(self[id].is_complete for id in self.inner)

    def __getitem__(self, id: str) -> Region:
        return self._wiring.regions[id]

    def __iter__(self) -> Iterator[Region]:
        return iter(self._wiring.regions.values())

    def __contains__(self, id: object) -> bool:
        return id in self._wiring.regions

    def __len__(self) -> int:
        return len(self._wiring.regions)

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, RegionGraph):
            return NotImplemented
        return (
            self._wiring.regions == other._wiring.regions
            and set(self.links) == set(other.links)
            and self._states == other._states
        )

    def __hash__(self) -> int:
        return hash((frozenset(self), frozenset(self.links)))

    def __repr__(self) -> str:
        return f"<RegionGraph: {len(self):,} regions, {len(self.variables):,} variables>"

    def _repr_svg_(self) -> str:
        return picture_of(self)


def declared_states(states: Mapping[str, int] | None) -> dict[str, int]:
    """The entries of `states` that differ from the default of two."""
    for variable, count in (states or {}).items():
        if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
            raise InvalidGraphError(
                f"variable {quoted(str(variable))} has {count!r} states. Give a whole number of at least 1."
            )
    return {str(variable): int(count) for variable, count in (states or {}).items() if count != 2}


def unchecked(
    regions: Iterable[Region], links: Iterable[tuple[str, str]], states: Mapping[str, int] | None = None
) -> RegionGraph:
    """A graph whose validity is known already, or is what the caller is about to test."""
    return wired(wire(regions, links), states)


def wired(wiring: Wiring, states: Mapping[str, int] | None) -> RegionGraph:
    """The same, from regions that are indexed already."""
    graph = object.__new__(RegionGraph)
    graph._wiring = wiring
    graph._states = declared_states(states)
    return graph


def layout(graph: RegionGraph) -> Layout:
    """The graph by position. It must not be changed."""
    return graph._layout


def require_graph(value: object, function: str) -> None:
    """Refuse an argument of the public `function` that is no graph."""
    if not isinstance(value, RegionGraph):
        raise InputError(
            f"{function} takes a RegionGraph, not a {type(value).__name__}. "
            "Make one with from_clusters, read_graph or build."
        )


def uniform(graph: RegionGraph) -> RegionGraph:
    """The graph with all its factors removed, as in the definition of singularity (section 7.2)."""
    if not any(graph._factor_sets()):
        return graph
    regions = dict(zip(graph.regions, map(without_factors, graph), strict=True))
    return wired(graph._wiring._replace(regions=regions), graph.states)
