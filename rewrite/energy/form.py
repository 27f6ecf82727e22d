"""The form of a graph: its free energy and constraints, without the notation of regions and links.

The entropy is a sum of terms, each a set of cells. One cell stands for its entropy, and several for the
greatest entropy that they allow. A term also demands that some belief has those marginals, so one of
several cells is kept even if its coefficient cancels. Terms of a single variable are left out, since
balancedness fixes them.

Only the cells that matter are listed. Which marginals two of them share follows from two facts: a cell
holds its listed faces, and the cells of one term agree wherever they overlap.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from heapq import heapify, heappop, heappush

from rewrite.algorithms.holders import Holders
from rewrite.algorithms.sets import reachable
from rewrite.core.budget import Budget
from rewrite.energy.cells import Cell, Cells
from rewrite.energy.entropy import Atoms, Structure, expand
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph

Term = frozenset[Cell]

# A child of more cliques than this is expanded once, and not within each outer region above it.
_MANY = 8


class Form:
    """The coefficient of each of the `terms`, and the cell that each factor of several variables `reads`.

    An outer region counts with its factors and its children's cliques alone. Its other marginals occur
    in no other term, so they take the one value that makes its entropy greatest.

    >>> import rewrite
    >>> loop = {"f": "ab", "g": "bc", "h": "cd", "i": "da"}
    >>> form = Form(rewrite.from_clusters(["abc", "acd"], factors=loop))
    >>> sorted((len(term), times) for term, times in form.terms.items())
    [(1, -1), (3, 1), (3, 1)]
    >>> form.erase_all()
    >>> [sorted(form.cells.variables[cell]) for cell in form.erased], list(map(len, form.terms))
    ([['a', 'c']], [4])
    """

    def __init__(self, graph: RegionGraph, budget: Budget | None = None) -> None:
        self.cells = cells = Cells(graph, budget)
        self.terms: dict[Term, int] = {}
        self.reads: dict[str, Cell] = {}
        self.erased: list[Cell] = []
        # Every listed cell is a key of both.
        self._faces: dict[Cell, set[Cell]] = {}
        self._above: dict[Cell, set[Cell]] = {}
        self._holders: dict[Cell, set[Term]] = defaultdict(set)
        self._bases: dict[str, Atoms[str]] = {}
        self._inside: dict[str, list[Clique]] = defaultdict(list)
        carried = Counter(self._add_outer(id) for id in graph.outer)
        for id, cliques in cells.wide.items():
            if cliques:
                below = map(cells.wide.__getitem__, cells.children[id])
                family = self._family(id, cliques, self._inside[id], *below)
                terms = self._bases[id].terms() if id in self._bases else None
                self._add(family, graph.counting_number(id) + carried[id], terms)
        self._read = set(self.reads.values())

    def _family(self, id: str, *cliques: Iterable[Clique]) -> dict[Clique, Cell]:
        return {clique: self.cells.cell(id, clique) for some in cliques for clique in some}

    def _add_outer(self, id: str) -> str | None:
        """Add an outer region's entropy. If a child is returned, its entropy is still to be added."""
        cells = self.cells
        scopes = set()
        for name, scope in cells.graph[id].factors:
            if len(scope) > 1 and len(scope := scope - cells.constants) > 1:
                self.reads[name] = cells.cell(id, scope)
                scopes.add(scope)
        children = cells.children[id]
        base = max(children, key=lambda child: len(cells.wide[child]), default=None)
        if base is None or len(cells.wide[base]) <= _MANY:
            self._add(self._family(id, scopes, *map(cells.wide.__getitem__, children)), 1)
            return None
        if base not in self._bases:
            self._bases[base] = Atoms(cells.wide[base], cells.budget.check)
        atoms = self._bases[base]
        added: list[Clique] = []
        for clique in scopes.union(*(cells.wide[child] for child in children if child != base)):
            (self._inside[base] if cells.covers(base, clique) else added).append(clique)
        hull = atoms.hull(variable for clique in added for variable in clique)
        spanned = self._family(base, *map(atoms.structures.__getitem__, hull))
        self._add(spanned, -1, atoms.terms(hull))
        self._add(spanned | self._family(id, added), 1)
        return base

    def _add(
        self, family: dict[Clique, Cell], times: int, terms: Mapping[Structure[str], int] | None = None
    ) -> None:
        """Add the entropy of a belief with these marginals, whose expansion into `terms` may be known."""
        self.cells.budget.spend(len(family))
        if terms is None:
            terms = expand(family, self.cells.budget.check)
        parts = {clique for structure in terms for clique in structure if len(clique) > 1}
        known = dict(family)
        for cell in family.values():
            self._list(cell)
        if len(sizes := set(map(len, family))) > 1 or not parts <= family.keys():
            holders, largest = Holders({clique: clique for clique in family}), max(sizes)
            for part in parts.union(family):
                if len(part) < largest and (wholes := [w for w in holders(part) if len(w) > len(part)]):
                    if part not in known:
                        known[part] = self._list(self.cells.face(family[wholes[0]], part))
                    for whole in wholes:
                        self._faces[family[whole]].add(known[part])
                        self._above[known[part]].add(family[whole])
        for structure, count in terms.items():
            if structure <= parts:
                self._count(frozenset(map(known.__getitem__, structure)), times * count)

    def _list(self, cell: Cell) -> Cell:
        if cell not in self._faces:
            self._faces[cell], self._above[cell] = set(), set()
        return cell

    def _count(self, term: Term, times: int) -> None:
        if len(term) > 1 and term not in self.terms:
            for cell in term:
                self._holders[cell].add(term)
        self.terms[term] = total = self.terms.get(term, 0) + times
        if not total and len(term) == 1:
            del self.terms[term]

    @property
    def listed(self) -> list[Cell]:
        """The cells that matter. With none left, the free energy is that of independent variables."""
        return list(self._faces)

    @property
    def tops(self) -> list[Cell]:
        """The cells that are faces of no other."""
        return [cell for cell, above in self._above.items() if not above]

    def is_implied(self, term: Term) -> bool:
        """Whether a term of several cells cancels, and all that it demands another term demands too."""
        if self.terms[term]:
            return False
        cells = self.cells
        for cell in self._having(min(term)):
            for other in self._holders[cell] | {frozenset([cell])}:
                if other != term:
                    holders = Holders({member: cells.variables[member] for member in other})
                    cells.budget.spend(len(other))
                    if all(any(self._is_face(c, top) for top in holders(cells.variables[c])) for c in term):
                        return True
        return False

    def _having(self, cell: Cell) -> set[Cell]:
        """The cell, and the listed cells that have it as a face."""
        sets = self.cells.variables

        def near(at: Cell) -> list[Cell]:
            linked = self._faces[at].union(self._above[at], *self._holders[at])
            return [other for other in linked if sets[cell] <= sets[other]]

        return reachable([cell], near)

    def _is_face(self, cell: Cell, other: Cell) -> bool:
        return self.cells.face(other, self.cells.variables[cell]) == cell

    def erase(self, cell: Cell) -> bool:
        """Maximise a cell out if that keeps the fixed points, and say whether it did: weighted erasure.

        It must be a top cell that no factor reads. The terms that hold it must together be k > 0 times the
        entropy of one belief: m atoms that meet in the cell alone, less m - 1 times the cell's own entropy.
        That is strictly concave, so what only this cell holds has one stationary value, a maximum.
        """
        return self._erase(cell) is not None

    def _erase(self, cell: Cell) -> Iterable[Cell] | None:
        """The cells that are left of the belief, if the cell is erased."""
        if cell not in self._above or self._above[cell] or cell in self._read:
            return None
        sets, own = self.cells.variables, frozenset([cell])
        atoms = [term for term in self._holders[cell] if self.terms[term]]
        weight = self.terms.get(own, 0) + sum(map(self.terms.__getitem__, atoms))
        if weight <= 0 or any(self.terms[atom] != weight for atom in atoms):
            return None
        self.cells.budget.spend(sum(map(len, atoms)))
        beyond = [frozenset().union(*map(sets.__getitem__, atom)) - sets[cell] for atom in atoms]
        if sum(map(len, beyond)) > len(frozenset().union(*beyond)):
            return None
        if not all(self.terms[term] or self.is_implied(term) for term in self._holders[cell]):
            return None
        for term in self._holders.pop(cell):
            del self.terms[term]
            for member in term - own:
                self._holders[member].remove(term)
        self.terms.pop(own, None)
        del self._above[cell]
        faces = self._faces.pop(cell)
        for face in faces:
            self._above[face].remove(cell)
        left = faces.union(*atoms) - own
        self._add({sets[member]: member for member in left}, weight)
        self.erased.append(cell)
        return left

    def erase_all(self, wanted: Callable[[Cell], bool] = lambda cell: True) -> None:
        """Erase `wanted` cells until none can be. Small terms are joined first, as in a merge sort."""
        cells = self.cells

        def entry(cell: Cell) -> tuple[int, list[str], str, Cell]:
            size = sum(map(len, self._holders[cell]))
            return size, sorted(cells.variables[cell]), cells.leader(cell), cell

        def candidates(among: Iterable[Cell]) -> list[Cell]:
            return [
                cell for cell in among if not self._above[cell] and cell not in self._read and wanted(cell)
            ]

        waiting = set(candidates(self._above))
        queue = list(map(entry, waiting))
        heapify(queue)
        while queue:
            size, *_, cell = heappop(queue)
            if (now := entry(cell))[0] > size:
                heappush(queue, now)
                continue
            waiting.remove(cell)
            for other in candidates(self._erase(cell) or ()):
                if other not in waiting:
                    waiting.add(other)
                    heappush(queue, entry(other))
