"""Where a graph has room for factors. This depends on that graph alone."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from rewrite.algorithms.holders import Holders
from rewrite.core.budget import Budget
from rewrite.energy.cells import Cell, Cells
from rewrite.graph.factors import outer_cliques
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph


class Slot(NamedTuple):
    """A factor of the graph, or without a `name`, a clique that may have one."""

    name: str | None
    scope: Clique
    region: str


class Places:
    """The `slots` of a graph: its factors, or if it names none, the cliques of its outer regions.

    >>> import rewrite
    >>> places = Places(rewrite.from_clusters(["abc", "abd"]), Budget())
    >>> [places.of(frozenset(scope)) for scope in ("ab", "ad", "cd")]
    [['a_b_c'], ['a_b_d'], []]
    """

    def __init__(self, graph: RegionGraph, budget: Budget) -> None:
        self.graph, self.cells = graph, Cells(graph, budget)
        homes = self.cells.homes
        self.is_named = bool(homes)
        self.slots = [Slot(name, scope, homes[name]) for name, scope in graph.factors.items()] or [
            Slot(None, clique - self.cells.constants, id) for id, clique in outer_cliques(graph)
        ]
        self._holders = Holders({slot: slot.scope for slot in self.slots})

    def cell(self, slot: Slot) -> Cell:
        """The cell that a factor in the slot reads."""
        return self.cells.cell(slot.region, slot.scope)

    def of(self, scope: Clique) -> list[str]:
        """A region for each cell on `scope` that lies under a slot. With several, the choice matters."""
        scope -= self.cells.constants
        regions: dict[Cell, str] = {}
        for slot in self._holders(scope) if scope else self.slots[:1]:
            self.cells.budget.spend()
            regions.setdefault(self.cells.cell(slot.region, scope), slot.region)
        return list(regions.values())

    def own(self) -> list[Slot]:
        """The slots that make the graph's model. A clique is left out if its cell lies under another's."""
        if self.is_named:
            return self.slots
        distinct: dict[Cell, Slot] = {}
        for slot in self.slots:
            distinct.setdefault(self.cell(slot), slot)
        return [
            slot
            for cell, slot in distinct.items()
            if not any(
                other.scope > slot.scope and self.cells.cell(other.region, slot.scope) == cell
                for other in self._holders(slot.scope)
            )
        ]

    def room_beyond(self, named: Places) -> Clique | None:
        """The first clique of a graph that names no factors, if any, that lies in no factor of `named`."""
        scopes = (slot.scope for slot in self.slots if len(slot.scope) > 1)
        return next((scope for scope in scopes if not named._holders(scope)), None)

    @cached_property
    def spanning(self) -> Holders[str, str]:
        """Finds the outer regions that have all the variables of a scope, in a clique or not."""
        return Holders({id: self.graph[id].variables for id in self.graph.outer})
