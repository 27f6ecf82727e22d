"""The entropy as a sum of terms over cells, and the one move that changes it but keeps its fixed points.

A term is an atom of cells, and stands for the greatest entropy that their marginals allow. A cell's weight
is the sum of the coefficients of the terms that it lies in, so no cell but the atoms' own is ever listed.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from functools import partial
from heapq import heappop, heappush

from rewrite.checker.fields import Names
from rewrite.checker.form.atoms import Cliques, atoms, by_variable, covering
from rewrite.checker.form.cells import Cell, Window
from rewrite.checker.form.gluing import is_glued
from rewrite.checker.graph import maximal

Term = frozenset[Cell]


class Form:
    """The `terms` of a window with their coefficients, and the cells that it `reads`, by what reads them.

    Factors read cells, and so does the rest of the graph: each of `pins` is an anchor with a clique.
    A term with the coefficient zero stays, unless another implies it: its marginals are still unknowns
    of the problem, and must still have a joint belief.
    """

    def __init__(self, window: Window, pins: Iterable[tuple[str, Names]] = ()) -> None:
        self.window = window
        self.work = window.work
        self.terms: dict[Term, int] = {}
        self.holders: dict[Cell, set[Term]] = {}  # for every cell that a term has, or that is read
        self.reads: dict[Hashable, Cell] = {name: window.cell(*at) for name, at in window.reads.items()}
        self._readers: dict[Cell, set[str]] = {cell: set() for cell in self.reads.values()}
        self._cells_of: dict[str, set[Cell]] = {}
        self._changed: set[Cell] = set()
        self._atoms: dict[Cliques, tuple[list[Cliques], list[Names]]] = {}
        for anchor, clique in pins:
            cell = self.reads[anchor, clique] = window.cell(anchor, clique)
            self._readers.setdefault(cell, set()).add(anchor)
        for cell in self._readers:
            self._list(cell)

        sums: dict[Term, int] = {}
        needed: set[Term] = set()
        for id, weight in window.entropies.items():
            is_top = id in window.tops and id not in window.anchors
            if weight or is_top:
                pieces = self._split(window.cliques(id), partial(window.cell, id))
                for term, sign in pieces:
                    sums[term] = sums.get(term, 0) + sign * weight
                needed.update(term for term, sign in pieces if is_top and sign > 0)
        self._add({term: weight for term, weight in sums.items() if weight or term in needed})

    def erase(self, may_join: Callable[[Names], bool]) -> bool:
        """Maximise over every cell that allows it, and say whether there was one."""
        erased = False
        queue: list[tuple[int, list[str], str, Cell]] = []
        queued: set[Cell] = set()
        self._changed.update(self.holders)
        while self._changed or queue:
            for cell in self._changed - queued:
                if cell not in self._readers:
                    queued.add(cell)
                    heappush(queue, (-len(cell.variables), sorted(cell.variables), cell.regions[0], cell))
            self._changed.clear()
            if queue:
                queued.remove(cell := heappop(queue)[-1])
                erased |= cell in self.holders and self._erase(cell, may_join)
        return erased

    def _erase(self, cell: Cell, may_join: Callable[[Names], bool]) -> bool:
        """Weighted erasure, of a cell that nothing reads and that lies in no other.

        Let m terms have it beside other cells, meet only in it, and each have the coefficient k > 0, and let
        it have k(1 - m) itself. They sum to k times the greatest entropy of all their cells together, which
        is strictly concave. So every fixed point maximises that over the part of the cell that is not
        shared with any other, and the maximum is the term that has only the shared faces in its place.
        """
        alone = frozenset([cell])
        self.work.spend(2 + len(self.holders[cell]) // 4)
        sides = list(self.holders[cell] - {alone})
        weight = self.terms[sides[0] if sides else alone]
        if weight <= 0 or any(self.terms[side] != weight for side in sides):
            return False
        if self.terms.get(alone, 0) != weight * (1 - len(sides)):
            return False
        if len(sides) > 1:
            outside = [variables(side) - cell.variables for side in sides]
            self.work.spend(sum(map(len, outside)))
            if not may_join(cell.variables) or sum(map(len, outside)) != len(frozenset().union(*outside)):
                return False
        near = self.near(cell)
        faces = {face for other in near for face in self.window.common(cell, other)}
        if cell.variables in faces:
            return False
        sources = dict.fromkeys(faces, cell) | {own.variables: own for side in sides for own in side}
        sources.pop(cell.variables, None)
        holders = by_variable(sources)

        def cell_on(clique: Names) -> Cell:
            source = sources.get(clique) or sources[covering(holders, clique, self.work)[0]]
            return self.window.face(source, clique)

        for term in list(self.holders[cell]):
            self._remove(term)
        sums: dict[Term, int] = {}
        for term, sign in self._split(maximal(sources, self.work), cell_on):
            sums[term] = sums.get(term, 0) + sign * weight
        self._add(sums)
        self._changed |= near
        return True

    def near(self, cell: Cell) -> set[Cell]:
        """The other cells that share two or more variables with `cell`."""
        *rare, commonest = sorted([self._cells_of[variable] for variable in cell.variables], key=len)
        self.work.spend(1 + sum(map(len, rare)) // 4)
        seen: set[Cell] = set()
        found: set[Cell] = set()
        for cells in rare:
            found |= (cells & seen) | (cells & commonest)
            seen |= cells
        return found - {cell}

    def above(self, cell: Cell) -> list[Cell]:
        """The cells that have `cell` as a face, with itself."""
        wider = (other for other in self.near(cell) if other.variables > cell.variables)
        return [cell, *(other for other in wider if self.window.face(other, cell.variables) is cell)]

    def _split(self, cliques: Cliques, cell_on: Callable[[Names], Cell]) -> list[tuple[Term, int]]:
        """The terms of the greatest entropy of `cliques`, with their signs."""
        if cliques not in self._atoms:
            self._atoms[cliques] = atoms(cliques, self.work)
        found, separators = self._atoms[cliques]
        self.work.spend(1 + len(cliques) + len(separators))
        return [(frozenset(map(cell_on, atom)), 1) for atom in found] + [
            (frozenset([cell_on(separator)]), -1) for separator in separators
        ]

    def _add(self, sums: dict[Term, int]) -> None:
        for term, weight in sums.items():
            self.terms[term] = self.terms.get(term, 0) + weight
            self._changed |= term
            for cell in term:
                self._list(cell).add(term)
        for term in [term for term in sums if not self.terms[term]]:
            if self._is_implied(term):
                self._remove(term)

    def _is_implied(self, term: Term) -> bool:
        """Whether one other term, one anchor, or several terms glued together have the cells of `term`."""
        tops = [self.above(cell) for cell in term]
        pinned = [set().union(*(self._readers.get(top, ()) for top in some)) for some in tops]
        if set.intersection(*pinned):
            return True
        # Of many terms around one cell, only the rarest cell's are looked at.
        rarest = min(tops, key=lambda some: sum(len(self.holders[top]) for top in some))
        others = (other for top in rarest for other in self.holders[top] if other != term)
        return any(not any(map(other.isdisjoint, tops)) for other in others) or is_glued(self, term)

    def _remove(self, term: Term) -> None:
        del self.terms[term]
        self._changed |= term
        for cell in term:
            self.holders[cell].remove(term)
            if not self.holders[cell] and cell not in self._readers:
                del self.holders[cell]
                for variable in cell.variables:
                    self._cells_of[variable].remove(cell)

    def _list(self, cell: Cell) -> set[Term]:
        if cell not in self.holders:
            self.holders[cell] = set()
            for variable in cell.variables:
                self._cells_of.setdefault(variable, set()).add(cell)
        return self.holders[cell]


def variables(cells: Collection[Cell]) -> Names:
    """The variables of some cells."""
    return frozenset().union(*(cell.variables for cell in cells))
