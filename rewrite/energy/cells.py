"""Cells: the marginals that a graph's beliefs consist of, once the constraints (equation 4) hold.

An outer region covers every subset of its variables, and an inner one every subset of its cliques. A cell
is a set of variables with one linked group of the regions that cover it, which share that marginal. A
wide region has exponentially many cells, so each is made only when it is asked for.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from rewrite.algorithms.holders import Holders
from rewrite.algorithms.sets import components, maximal, reachable
from rewrite.core.budget import Budget
from rewrite.core.names import ordered_sets
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph

Cell = int

# Up to so many cliques are searched one by one, and more through an index.
_FEW = 8


class Cells:
    """The cells of a valid graph. A cell is a number, and `variables[cell]` is its set.

    A variable with one state is a constant, and is left out of every set.

    >>> import rewrite
    >>> cells = Cells(rewrite.from_clusters(["abc", "abd"]))
    >>> shared = cells.cell("a_b_c", frozenset("ab"))
    >>> sorted(cells.group(shared)), cells.weight(shared)
    (['a_b', 'a_b_c', 'a_b_d'], 1)
    """

    def __init__(self, graph: RegionGraph, budget: Budget | None = None) -> None:
        self.graph = graph
        self.budget = budget or Budget()
        self.constants = frozenset(variable for variable, count in graph.states.items() if count == 1)
        self.variables: list[Clique] = []
        self._members: list[list[str]] = []
        self._groups: dict[Cell, frozenset[str]] = {}
        self._known: dict[Clique, dict[str, Cell]] = {}
        self._clique_index: dict[str, Holders[Clique, str]] = {}
        # The cliques of two variables or more. Only these can tell one group from another.
        self.wide = {id: self._wide(graph[id].cliques) for id in graph.inner}
        self.children = {id: [low for low in graph.children(id) if self.wide[low]] for id in graph.regions}
        # An outer region over a single child joins nothing to it, so searches pass it by. That makes a
        # cell of an EP-graph's base cost one region, and not all.
        self._leaning = {id: self.children[id][0] for id in graph.outer if len(self.children[id]) == 1}
        self._parents: dict[str, list[str]] = {id: [] for id in graph.regions}
        for id, children in self.children.items():
            for child in children if id not in self._leaning else ():
                self._parents[child].append(id)

    def _wide(self, cliques: frozenset[Clique]) -> frozenset[Clique]:
        if self.constants:
            cliques = frozenset(maximal(clique - self.constants for clique in cliques))
        return frozenset([clique for clique in cliques if len(clique) > 1])

    def cell(self, region: str, variables: Clique) -> Cell:
        """The cell of a region's marginal on `variables`, which the region must cover."""
        if self.constants:
            variables -= self.constants
        known = self._known.get(variables)
        if known is None:
            known = self._known[variables] = {}
            for members in self._tied(variables) if len(variables) > 1 else ():
                known.update(dict.fromkeys(members, self._new(variables, members)))
        if region in known:
            return known[region]
        if len(variables) < 2 and known:
            # By connectedness, all regions agree on a single variable.
            return next(iter(known.values()))
        if region in self._leaning and self._leaning[region] in known:
            return known[self._leaning[region]]
        cell = known[region] = self._new(variables, [region])
        return cell

    def _new(self, variables: Clique, members: list[str]) -> Cell:
        self.budget.spend(len(members))
        self.variables.append(variables)
        self._members.append(members)
        return len(self.variables) - 1

    def _tied(self, variables: Clique) -> list[list[str]]:
        """The groups of several regions: each inner region that covers the set is tied to its parents."""
        regions, cliques = self._inner
        ties = [[id, *self._parents[id]] for id in {id for c in cliques(variables) for id in regions[c]}]
        return ties if len(ties) < 2 else sorted(map(sorted, components(ties)))

    @cached_property
    def _inner(self) -> tuple[dict[Clique, list[str]], Holders[Clique, str]]:
        """The inner regions that have each clique, and an index of those cliques."""
        regions: dict[Clique, list[str]] = {}
        for id, cliques in self.wide.items():
            for clique in cliques:
                regions.setdefault(clique, []).append(id)
        return regions, Holders({clique: clique for clique in regions})

    def face(self, cell: Cell, variables: Clique) -> Cell:
        """The cell of a cell's marginal on some of its variables."""
        return self.cell(self._members[cell][0], variables)

    def covers(self, inner: str, variables: Clique) -> bool:
        """Whether a clique of an inner region holds `variables`, which are two or more."""
        cliques = self.wide[inner]
        if variables in cliques:
            return True
        if len(cliques) <= _FEW:
            return any(map(variables.issubset, cliques))
        if inner not in self._clique_index:
            self._clique_index[inner] = Holders({clique: clique for clique in cliques})
        return bool(self._clique_index[inner](variables))

    def is_covered(self, region: str, variables: Clique) -> bool:
        """Whether a region has a cell on `variables`, of which none is a constant."""
        if len(variables) > 1 and region in self.wide:
            return self.covers(region, variables)
        return variables <= self.graph[region].variables

    @cached_property
    def homes(self) -> dict[str, str]:
        """The region that holds each factor."""
        return {factor.name: id for id in self.graph.outer for factor in self.graph[id].factors}

    def group(self, cell: Cell) -> frozenset[str]:
        """The regions that share the cell's marginal."""
        if cell not in self._groups:
            self._groups[cell] = frozenset(self._group(cell))
        return self._groups[cell]

    def _group(self, cell: Cell) -> set[str]:
        members, graph, variables = self._members[cell], self.graph, self.variables[cell]
        if len(variables) > 1:
            return set(members).union(*map(graph.parents, members))

        def linked(id: str) -> Iterable[str]:
            return [
                *graph.parents(id),
                *(low for low in graph.children(id) if variables <= graph[low].variables),
            ]

        return reachable(members, linked)

    def leader(self, cell: Cell) -> str:
        """A region that covers the cell. Of a cell on several variables, it is the same in every run."""
        return min(self._members[cell])

    def weight(self, cell: Cell) -> int:
        """The sum of the group's counting numbers: the curvature of the free energy at uniform beliefs."""
        if len(self.variables[cell]) < 2:
            return 1
        return sum([self.graph.counting_number(id) + self._leaners[id] for id in self._members[cell]])

    @cached_property
    def _leaners(self) -> Counter[str]:
        return Counter(self._leaning.values())

    def is_regular(self, within: Clique) -> bool:
        """Whether no cell on these variables has the weight zero. Uniform beliefs are then isolated."""
        return all(map(self.weight, self.shared(within)))

    def shared(self, within: Clique | None = None) -> Iterator[Cell]:
        """A cell of two variables or more for each group of several regions, on a largest set that has it.

        Any other cell has the weight of one of these, or of 1. With `within`, only its subsets count. A
        group grows only where its set fits into a clique of one more child, so the search starts from the
        inner cliques, and intersects each with the cliques just outside its group.
        """
        pending = [
            (id, frozenset(clique) if within is None else within.intersection(clique))
            for id, cliques in self.wide.items()
            for clique in ordered_sets(cliques)
        ]
        seen: set[Cell] = set()
        for id, variables in pending:
            if len(variables) > 1 and (cell := self.cell(id, variables)) not in seen:
                seen.add(cell)
                yield cell
                if len(variables) > 2:
                    members = self._members[cell]
                    outside = {child for member in members for child in self.children[member]} - set(members)
                    cliques = [clique for child in outside for clique in self.wide[child]]
                    self.budget.spend(len(cliques))
                    smaller = {meet for clique in cliques if len(meet := variables & clique) > 1}
                    pending += [(id, frozenset(part)) for part in ordered_sets(smaller)]
