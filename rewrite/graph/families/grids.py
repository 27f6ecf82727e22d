"""The families that need a grid: boxes (section 9) and the comb (Figure 1)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product

from rewrite.algorithms.grids import measured_grids
from rewrite.algorithms.sets import maximal
from rewrite.core.errors import InputError
from rewrite.core.names import ordered
from rewrite.graph.clusters import from_clusters
from rewrite.graph.factors import Scopes
from rewrite.graph.families.loops import neighbours_of
from rewrite.graph.families.standard import States, domains, ep_graph
from rewrite.graph.region import trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked

# The variables, row by row. A family leaves out those that are not in its `states`.
Grid = Sequence[Sequence[str]]


def find_grid(scopes: Scopes, states: States) -> Grid:
    """Lay the interacting variables out as a rectangular grid, whatever their numbering.

    The first corner in the order of `states` is the top left, and the next one beside it the top right.

    >>> find_grid({"f": "ab", "g": "bd", "h": "dc", "i": "ca"}, dict.fromkeys("abcd", 2))
    [['a', 'b'], ['c', 'd']]
    """
    pairs = [domain for domain in domains(scopes, states) if len(domain) > 1]
    if not pairs or any(len(pair) > 2 for pair in pairs):
        raise _not_a_grid(
            "a factor joins more than two variables" if pairs else "no factor joins two variables"
        )
    neighbours = {v: others for v, others in neighbours_of(states, map(ordered, pairs)).items() if others}
    for cells in measured_grids(neighbours):
        at = {cell: variable for variable, cell in cells.items()}
        columns, rows = (range(max(cell[axis] for cell in at) + 1) for axis in (0, 1))
        if len(cells) == len(columns) * len(rows) and at.keys() == set(product(columns, rows)):
            grid = [[at[column, row] for column in columns] for row in rows]
            lines = [*grid, *zip(*grid, strict=True)]
            if {frozenset(pair) for line in lines for pair in pairwise(line)} == set(pairs):
                return grid
        raise _not_a_grid("its factors do not join just the neighbours in rows and columns")
    raise _not_a_grid("it is not connected, or does not have four corners with just two neighbours")


def _not_a_grid(reason: str) -> InputError:
    return InputError(f"the model is not a rectangular grid: {reason}. Try loops:4, cycle-basis or auto.")


def boxes(scopes: Scopes, states: States, grid: Grid, rows: int, columns: int) -> RegionGraph:
    """Boxes of `rows` by `columns` variables that overlap at their sides, with a clique on each side."""
    present = frozenset(states)
    sides = {}
    for top in range(0, max(len(grid) - 1, 1), rows - 1):
        for left in range(0, max(len(grid[0]) - 1, 1), columns - 1):
            box = [row[left : left + columns] for row in grid[top : top + rows]]
            lines = [box[0], box[-1], [row[0] for row in box], [row[-1] for row in box]]
            if len(box) == 1:
                lines = lines[2:]
            sides[present & {v for row in box for v in row}] = [present & set(line) for line in lines]
    graph = from_clusters([*sides, *([variable] for variable in states)], factors=scopes, states=states)
    regions = dict(graph.regions)
    for id in graph.outer:
        region = graph[id]
        held = frozenset().union(*(factor.scope for factor in region.factors))
        cliques = [*sides.get(region.variables, ()), *(frozenset([v]) for v in region.variables - held)]
        regions[id] = trusted_region(id, frozenset(maximal(cliques)), region.factors, region.variables)
    return unchecked(regions.values(), graph.links, states)


def comb(scopes: Scopes, states: States, grid: Grid) -> RegionGraph:
    """Tree EP on the rows and the first column, with an outer region for each row of squares."""
    lines = [*grid, [row[0] for row in grid]]
    base = [pair for line in lines for pair in pairwise(line) if all(v in states for v in pair)]
    row_of = {variable: index for index, row in enumerate(grid) for variable in row}
    groups: list[list[str]] = [[] for _ in range(max(len(grid) - 1, 1))]
    for name, scope in scopes.items():
        top = min((row_of.get(variable, 0) for variable in scope), default=0)
        groups[min(top, len(groups) - 1)].append(name)
    return ep_graph(base, scopes, groups=filter(None, groups), states=states)
