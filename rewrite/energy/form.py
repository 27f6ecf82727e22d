"""The form of a graph: its free energy and constraints, without the notation of regions and links.

The entropy is a sum of terms, each a set of cells. One cell stands for its entropy, and several for the
greatest entropy that they allow. A term also demands that some belief has those marginals, so one of
several cells is kept even if its coefficient cancels. Terms of a single variable are left out, since
balancedness fixes them.

Only the cells that matter are listed. Which marginals two of them share follows from two facts: a cell
holds its listed faces, and the cells of one term agree wherever they overlap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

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


class _Base(NamedTuple):
    """A child of many cliques. An outer region above it differs from it only on one of its `hulls`."""

    atoms: Atoms[str]
    families: list[dict[Clique, Cell]]
    hulls: list[set[int]]
    inside: list[Clique]  # What the outer regions hold that adds nothing to the base's cliques.


class Form:
    """The coefficient of each of the `terms`, and the cell that each factor of several variables `reads`.

    An outer region counts with its factors and its children's cliques alone. Its other marginals occur
    in no other term, so they take the one value that makes its entropy greatest. With `drawn`, its own
    cliques count too, as they do in the printed free energy.

    >>> import rewrite
    >>> loop = {"f": "ab", "g": "bc", "h": "cd", "i": "da"}
    >>> form = Form(rewrite.from_clusters(["abc", "acd"], factors=loop))
    >>> sorted((len(term), times) for term, times in form.terms.items())
    [(1, -1), (3, 1), (3, 1)]
    >>> form.erase_all()
    >>> [sorted(form.cells.variables[cell]) for cell in form.erased], list(map(len, form.terms))
    ([['a', 'c']], [4])
    """

    def __init__(self, graph: RegionGraph, budget: Budget | None = None, *, drawn: bool = False) -> None:
        self.cells = cells = Cells(graph, budget)
        self.terms: dict[Term, int] = {}
        self.reads: dict[str, Cell] = {}
        self.erased: list[Cell] = []
        # Every listed cell is a key of both.
        self._faces: dict[Cell, set[Cell]] = {}
        self._above: dict[Cell, set[Cell]] = {}
        self._holders: dict[Cell, set[Term]] = defaultdict(set)
        self._bases: dict[str, _Base] = {}
        for id in graph.outer:
            self._add_outer(id, drawn)
        for id, cliques in cells.wide.items():
            below, times = map(cells.wide.__getitem__, cells.children[id]), graph.counting_number(id)
            if base := self._bases.get(id):
                terms = base.atoms.terms(times + len(base.hulls), base.hulls)
                self._add(self._family(id, cliques, base.inside, *below), 1, terms)
            elif cliques:
                self._add(self._family(id, cliques, *below), times)
        self._read = set(self.reads.values())

    def _family(self, id: str, *cliques: Iterable[Clique]) -> dict[Clique, Cell]:
        cell = self.cells.cell
        return {clique: cell(id, clique) for some in cliques for clique in some}

    def _add_outer(self, id: str, drawn: bool) -> None:
        """Add an outer region's entropy, or what it adds to that of its base."""
        cells, region = self.cells, self.cells.graph[id]
        scopes = set()
        for name, scope in region.factors:
            if len(scope) > 1 and len(scope := scope - cells.constants) > 1:
                self.reads[name] = cells.cell(id, scope)
                scopes.add(scope)
        children = cells.children[id]
        widest = max(children, key=lambda child: len(cells.wide[child]), default=None)
        if drawn and region.cliques is not (shared := cells.graph[widest].cliques if widest else frozenset()):
            scopes.update(own for c in region.cliques - shared if len(own := c - cells.constants) > 1)
        if widest is None or len(cells.wide[widest]) <= _MANY:
            self._add(self._family(id, scopes, *map(cells.wide.__getitem__, children)), 1)
            return
        if widest not in self._bases:
            atoms = Atoms(cells.wide[widest], cells.budget.check)
            self._bases[widest] = _Base(atoms, [self._family(widest, s) for s in atoms.structures], [], [])
        base = self._bases[widest]
        added: list[Clique] = []
        for clique in scopes.union(*(cells.wide[child] for child in children if child != widest)):
            (base.inside if cells.covers(widest, clique) else added).append(clique)
        base.hulls.append(hull := base.atoms.hull(variable for clique in added for variable in clique))
        family = self._family(id, added)
        for atom in hull:
            family.update(base.families[atom])
        self._add(family, 1)

    def _add(
        self, family: dict[Clique, Cell], times: int, terms: Mapping[Structure[str], int] | None = None
    ) -> None:
        """Add the entropy of a belief with these marginals, whose expansion into `terms` may be known."""
        self.cells.budget.spend(len(family))
        if terms is None:
            terms = expand(family, self.cells.budget.check)
        parts = {clique for structure in terms for clique in structure if len(clique) > 1}
        known = dict(family)
        for cell in set(family.values()).difference(self._faces):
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
        """Whether a term of several cells cancels, and all that it demands other terms demand too.

        One term may hold all its cells. Or one holds some, with a chord at which they meet the rest: two
        beliefs that agree on that chord can be glued, so the chord takes the place of those cells.
        """
        if self.terms[term]:
            return False
        sets, rest = self.cells.variables, set(term)
        while True:
            held: dict[Term, set[Cell]] = defaultdict(set)
            for cell in rest:
                for top in self._having(cell):
                    self.cells.budget.spend(1 + len(self._holders[top]))
                    for other in (frozenset([top]), *self._holders[top]):
                        # Terms that cancel are not glued, or two might each stand in for the other.
                        if self.terms.get(other, 1) or (other != term and rest == term):
                            held[other].add(cell)
            if rest in held.values():
                return True
            glued = [other for other in held if self.terms.get(other, 1)]
            glued.sort(key=lambda other: sorted((sorted(sets[c]), self.cells.leader(c)) for c in other))
            shorter = (self._cut_short(rest, held[other], other) for other in glued)
            if not (rest := next(filter(None, shorter), set())):
                return False

    def _cut_short(self, rest: set[Cell], held: set[Cell], term: Term) -> set[Cell] | None:
        """`rest` with fewer cells or variables: a chord from `term` takes the place of the `held` cells."""
        sets = self.cells.variables
        self.cells.budget.spend(len(rest) + len(term))
        cut, kept = (frozenset[str]().union(*map(sets.__getitem__, some)) for some in (held, rest - held))
        chords = [cell for cell in term if sets[cell] >= cut & kept]
        if cut <= kept or not chords:
            return None
        face = self.cells.face(chords[0], cut & kept)
        if face not in self._faces and len(held) > 1:
            # A wider chord demands no less, and still leaves fewer cells.
            wider = [cell for cell in self._faces[chords[0]] if sets[cell] >= cut & kept]
            face = min(wider, key=lambda cell: (len(sets[cell]), sorted(sets[cell])), default=face)
        return (rest - held) | {face} if face in self._faces else None

    def _having(self, cell: Cell) -> set[Cell]:
        """The cell, and the listed cells that have it as a face."""
        sets = self.cells.variables

        def near(at: Cell) -> list[Cell]:
            linked = self._faces[at].union(self._above[at], *self._holders[at])
            return [other for other in linked if sets[cell] <= sets[other]]

        return reachable([cell], near)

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
