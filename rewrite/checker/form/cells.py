"""The cells of a graph, or of a window on it, and the entropies and factors that depend on them.

A cell is a set of variables with one linked group of the regions that cover it: they share one marginal.
A variable by itself has one cell, of weight one, in every valid graph. So only larger sets are listed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable

from rewrite.algorithms.sets import components
from rewrite.checker.fields import Names
from rewrite.checker.form.atoms import Cliques, by_variable, covering
from rewrite.checker.graph import PlainGraph, maximal

Link = tuple[str, str]


class Cell:
    """`variables`, with the `regions` of the group in order. There is one object for each cell."""

    __slots__ = ("regions", "variables")

    def __init__(self, variables: Names, regions: list[str]) -> None:
        self.variables = variables
        self.regions = regions


class Window:
    """What some `regions` add to the free energy. `links` must hold all of theirs, and may hold more.

    The other ends of the links are `anchors`, through which the rest of the graph sees the window.
    The variables in `struck` are left out, as if they had one state, and with `uniform` so are the factors.

    Each of `entropies` is the greatest entropy that a region's `cliques` allow, with its weight. An outer
    region's own cliques never matter, so it is given those of its children and its factors. `tops` are
    the regions whose cliques must have a joint belief even if their weight cancels.
    """

    def __init__(
        self,
        graph: PlainGraph,
        regions: Iterable[str],
        links: Iterable[Link],
        anchors: Collection[str] = (),
        struck: Names = frozenset(),
        uniform: bool = False,
    ) -> None:
        self.work = graph.work
        self.anchors = anchors
        self.entropies = Counter({id: graph.counts[id] for id in anchors})
        self.tops: set[str] = set()
        self.reads: dict[str, tuple[str, Names]] = {}  # for each factor, its region and its scope
        self.parents: dict[str, list[str]] = {}
        self._struck = struck | graph.constant if struck else graph.constant
        self._uniform = uniform
        self._given = {id: graph.cliques[id] for id in anchors}
        self._cliques: dict[Cliques, Cliques] = {}
        self._cells: dict[Names, dict[str, Cell]] = {}
        self._common: dict[tuple[Cell, Cell], Cliques] = {}

        cut = {id for id in regions if self._add(graph, id)}
        for parent, child in links:
            if parent not in cut:
                self.parents.setdefault(child, []).append(parent)
        self._inner: dict[Names, list[str]] = {}
        for id in self.parents:
            for clique in self.cliques(id):
                self._inner.setdefault(clique, []).append(id)
            self.work.spend(1 + (len(self.parents[id]) + len(self.cliques(id))) // 2)
        self._holders = by_variable(self._inner)

    def _add(self, graph: PlainGraph, id: str) -> bool:
        """Note a region's entropy and factors, and say whether it was cut off from its only child."""
        self.entropies[id] += graph.counts[id]
        if graph.parents[id]:
            self._given[id] = graph.cliques[id]
            return False
        self.tops.add(id)
        scopes = {name: graph.scopes[name] - self._struck for name in graph.factors[id] if not self._uniform}
        read = [scope for scope in scopes.values() if len(scope) > 1]
        self.reads.update((name, (id, scope)) for name, scope in scopes.items() if len(scope) > 1)
        below = [graph.cliques[child] for child in graph.children[id]]
        is_cut = len(below) == 1 and len(below[0]) > 1
        if is_cut:
            # Outside the hull of its factors the region is its child, so H(region) is H(child)
            # + H(region on the hull) - H(hull). An EP-graph then costs its hulls, not copies of its base.
            (child,) = graph.children[id]
            hull = f"{id}'"
            while hull in graph.cliques or hull in self._given:
                hull += "'"
            below = [frozenset(graph.atom_forest(child).hull(frozenset().union(*read)) if read else ())]
            self._given[hull], self.parents[hull] = below[0], [id, child]
            self.entropies[hull] -= 1
            self.entropies[child] += 1
            self.tops.add(child)
        self._given[id] = frozenset(read).union(*below)
        return is_cut

    def cliques(self, id: str) -> Cliques:
        """The maximal cliques of a region that have two or more variables."""
        given = self._given[id]
        if given not in self._cliques:
            left = (clique - self._struck for clique in given) if self._struck else given
            self._cliques[given] = maximal((clique for clique in left if len(clique) > 1), self.work)
        return self._cliques[given]

    def cell(self, id: str, variables: Names) -> Cell:
        """The cell on `variables` of a region that covers them."""
        cells = self._cells.get(variables)
        if cells is None:
            cells = self._cells[variables] = {}
            cliques = covering(self._holders, variables, self.work)
            ties = [[inner, *self.parents[inner]] for clique in cliques for inner in self._inner[clique]]
            self.work.spend(2 + sum(map(len, ties)) // 2)
            for group in components(ties) if len(ties) > 1 else ties:
                cells.update(dict.fromkeys(group, Cell(variables, sorted(group))))
        return cells.get(id) or cells.setdefault(id, Cell(variables, [id]))

    def face(self, cell: Cell, variables: Names) -> Cell:
        """The cell on some of a cell's variables."""
        return self.cell(cell.regions[0], variables)

    def common(self, first: Cell, second: Cell) -> Cliques:
        """The largest sets on which two cells, which share two or more variables, have the same face.

        What ties them on fewer than their shared variables is a clique of an inner region, so only
        intersections with those are tried.
        """
        pending = [first.variables & second.variables]
        if self.face(first, pending[0]) is self.face(second, pending[0]):
            return frozenset(pending)
        if (first, second) not in self._common:
            found, seen = [], set(pending)
            for shared in pending:
                if self.face(first, shared) is self.face(second, shared):
                    found.append(shared)
                elif len(shared) > 2:
                    near = [clique for variable in shared for clique in self._holders.get(variable, ())]
                    self.work.spend(1 + len(near))
                    smaller = {part for clique in near if len(part := shared & clique) > 1} - seen
                    seen |= smaller
                    pending += smaller
            self._common[first, second] = maximal(found, self.work)
        return self._common[first, second]


def whole(graph: PlainGraph, struck: Names = frozenset(), uniform: bool = False) -> Window:
    """The window that shows all of a graph."""
    links = ((id, child) for id, children in graph.children.items() for child in children)
    return Window(graph, graph.cliques, links, (), struck, uniform)
