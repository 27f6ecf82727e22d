"""Region graphs of clusters closed under intersection (the cluster variation method)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from rewrite.algorithms.sets import maximal
from rewrite.core import limits
from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import fresh_id, listed, ordered
from rewrite.graph.factors import Scopes, homes
from rewrite.graph.region import Clique, Factor, Name, trusted_region
from rewrite.graph.region_graph import Layout, RegionGraph, Wiring, declared_states


class ClusterGraph(RegionGraph):
    """A region graph known by its maximal clusters.

    It is valid by construction. The inner regions are built on first use, because pair erasure
    decides singularity without them.
    """

    def __init__(
        self, clusters: Sequence[Clique], held: Sequence[frozenset[Factor]], states: Mapping[str, int] | None
    ) -> None:
        self.clusters = clusters
        self._held = held
        self._states = declared_states(states)

    @cached_property
    def _layout(self) -> Layout:
        above = closure(self.clusters)
        limits.require("regions", len(above), f"the graph has {len(above):,} regions")
        inner = [members for members, covers in above.items() if covers]
        order = {variable: index for index, variable in enumerate(self.variables)}.__getitem__
        inner.sort(key=lambda members: (-len(members), *sorted(map(order, members))))
        variables = [*self.clusters, *inner]
        ids: dict[str, None] = {}
        for index, members in enumerate(variables):
            ids[fresh_id(members, ids, index)] = None
        place = {members: index for index, members in enumerate(variables)}.__getitem__
        parents = [sorted(map(place, covers)) for covers in map(above.__getitem__, variables)]
        children: list[list[int]] = [[] for _ in variables]
        for index, places in enumerate(parents):
            for parent in places:
                children[parent].append(index)
        factors = {index: held for index, held in enumerate(self._held) if held}
        return Layout(list(ids), variables, {}, factors, parents, children)

    @cached_property
    def _wiring(self) -> Wiring:  # type: ignore[override]
        ids, variables, _, factors, parents, children = self._layout
        none: frozenset[Factor] = frozenset()
        regions = {
            id: trusted_region(id, frozenset([members]), factors.get(index, none), members)
            for index, (id, members) in enumerate(zip(ids, variables, strict=True))
        }
        up, down = (
            dict(zip(ids, [tuple(map(ids.__getitem__, places)) for places in links], strict=True))
            for links in (parents, children)
        )
        return Wiring(regions, up, down)

    def _factor_sets(self) -> Iterable[frozenset[Factor]]:
        return self._held

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """Every variable, in natural order."""
        return tuple(ordered(set().union(*self.clusters)))

    def __repr__(self) -> str:
        return f"<RegionGraph: {len(self.clusters):,} clusters, {len(self.variables):,} variables>"


def from_clusters(
    clusters: Iterable[Iterable[Name]],
    *,
    factors: Scopes | None = None,
    states: Mapping[str, int] | None = None,
) -> RegionGraph:
    """The region graph of `clusters` and all their intersections.

    Repeated and nested clusters add nothing, and are left out. Each of `factors`, a scope by name,
    goes to the first cluster that holds it.

    >>> graph = from_clusters(["ABC", "BCD"])
    >>> [(region.id, graph.counting_number(region.id)) for region in graph]
    [('A_B_C', 1), ('B_C_D', 1), ('B_C', -1)]
    """
    outer = maximal(frozenset(map(str, cluster)) for cluster in clusters)
    if not outer:
        raise InvalidGraphError("there are no clusters. Give at least one, with at least one variable.")
    limits.require("regions", len(outer), f"there are {len(outer):,} clusters")
    if states and (unknown := set(map(str, states)).difference(*outer)):
        raise InvalidGraphError(f"states are given for {listed(unknown)}, which no cluster holds.")
    scopes = {str(name): map(str, scope) for name, scope in (factors or {}).items()}
    return ClusterGraph(outer, homes(outer, scopes) if scopes else (), states)


def closure(clusters: Sequence[Clique]) -> dict[Clique, list[Clique]]:
    """Every non-empty intersection of maximal `clusters`, with the intersections directly above it.

    The lattice is walked upward. A step looks only at the clusters that hold the current set, so a
    variable shared by all clusters costs linear time, where intersecting in pairs costs quadratic.
    """
    allowed = limits.current().closure_growth + 64 * len(clusters)
    work = limits.current().graph_work + 1000 * len(clusters)
    bottom = frozenset.intersection(*clusters)
    above: dict[Clique, list[Clique]] = {bottom: []}
    meets: dict[tuple[int, ...], Clique] = {}
    pending = [(bottom, tuple(range(len(clusters))))]
    while pending:
        members, holders = pending.pop()
        if len(holders) == 2:
            for index in holders:
                above[members].append(clusters[index])
                above.setdefault(clusters[index], [])
            continue
        holders_of: dict[str, list[int]] = {}
        for index in holders:
            for variable in clusters[index] - members:
                holders_of.setdefault(variable, []).append(index)
        twins: dict[tuple[int, ...], int] = {}
        for indices in holders_of.values():
            key = tuple(indices)
            twins[key] = twins.get(key, 0) + 1
            work -= 4 * len(key)
        for key, count in twins.items():
            larger = meets.get(key)
            if larger is None:
                larger = meets[key] = frozenset.intersection(*map(clusters.__getitem__, key))
                above[larger] = []
                if len(key) > 1:
                    pending.append((larger, key))
            # Directly above means that all the added variables lie in exactly the same clusters.
            if len(larger) == len(members) + count:
                above[members].append(larger)
        if len(above) > allowed:
            raise limits.exceeded("closure_growth", "the regions that closing under intersection adds")
        if work < 0:
            raise limits.exceeded("graph_work", "the work of closing the clusters under intersection")
    above.pop(frozenset(), None)
    return above
