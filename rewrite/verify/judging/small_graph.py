"""A graph that is small enough to list all its cells."""

from __future__ import annotations

from functools import cache, cached_property
from typing import NamedTuple

from rewrite.core.names import ordered
from rewrite.energy.cells import Cell
from rewrite.energy.form import Form
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph


class Role(NamedTuple):
    """What a cell does in the free energy, whatever the regions are called."""

    variables: tuple[str, ...]
    factors: tuple[str, ...]
    weight: int


@cache
def subsets(variables: Clique) -> list[Clique]:
    """The non-empty subsets, in the order of their bit masks over the variables' natural order."""
    sets: list[Clique] = [frozenset()]
    for variable in ordered(variables):
        sets += [some | {variable} for some in sets]
    return sets[1:]


class SmallGraph:
    """A valid graph with its `form`, which is worked out once for all the steps from it."""

    def __init__(self, graph: RegionGraph) -> None:
        self.graph = graph
        self.form = Form(graph)

    @cached_property
    def cells(self) -> dict[str, dict[Clique, Cell]]:
        """The cell of each set that each region covers."""
        return {
            region.id: {
                variables: self.form.cells.cell(region.id, variables)
                for variables in subsets(region.variables)
                if region.covers(variables) or not self.graph.parents(region.id)
            }
            for region in self.graph
        }

    @cached_property
    def roles(self) -> dict[Cell, Role]:
        """The role of each cell."""
        readers: dict[Cell, list[str]] = {cell: [] for own in self.cells.values() for cell in own.values()}
        for region in self.graph:
            for name, scope in region.factors:
                for variables in subsets(scope):
                    readers[self.cells[region.id][variables]].append(name)
        cells = self.form.cells
        return {
            cell: Role(tuple(ordered(cells.variables[cell])), tuple(ordered(names)), cells.weight(cell))
            for cell, names in readers.items()
        }
