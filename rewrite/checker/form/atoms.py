"""Cutting a set of cliques into atoms, at every separator that lies inside one clique.

The greatest entropy that the cliques' marginals allow is then the sum of the same for each atom, less
the entropy of each separator. An atom is one clique, or a structure that does not split, such as a loop.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from heapq import heapify, heappop, heappush

from rewrite.algorithms.chordal import decomposed, junction_forest, minimal_elimination
from rewrite.algorithms.sets import components, maximal
from rewrite.checker.fields import Names, Work

Cliques = frozenset[Names]


def by_variable(cliques: Iterable[Names]) -> dict[str, list[Names]]:
    """The cliques that hold each variable."""
    holders: dict[str, list[Names]] = {}
    for clique in cliques:
        for variable in clique:
            holders.setdefault(variable, []).append(clique)
    return holders


def covering(holders: dict[str, list[Names]], variables: Names, work: Work) -> list[Names]:
    """The cliques that hold all of `variables`, given them `by_variable`."""
    rivals = min([holders.get(variable, []) for variable in variables], key=len)
    work.spend(1 + (len(variables) + len(rivals)) // 8)
    return list(filter(variables.issubset, rivals))


def atoms(cliques: Collection[Names], work: Work) -> tuple[list[Cliques], list[Names]]:
    """The atoms of maximal `cliques` of two or more variables, and the separators of two or more.

    >>> found, separators = atoms(list(map(frozenset, ["abc", "bcd", "de", "ef", "fd"])), Work())
    >>> sorted(sorted("".join(sorted(clique)) for clique in atom) for atom in found), len(separators)
    ([['abc'], ['bcd'], ['de', 'df', 'ef']], 1)
    """
    if len(cliques) == 1:
        return [frozenset(cliques)], []
    # Trees and single loops are the usual cases, and take linear time.
    holders = by_variable(cliques)
    work.spend(len(holders))
    degree = {variable: len(held) for variable, held in holders.items()}
    rest, found = set(cliques), []
    pending = [holders[variable][0] for variable, count in degree.items() if count == 1]
    for clique in pending:
        if clique in rest and len([variable for variable in clique if degree[variable] > 1]) < 2:
            rest.remove(clique)
            found.append(frozenset([clique]))
            for variable in clique:
                degree[variable] -= 1
                if degree[variable] == 1:
                    pending += holders[variable]
    if not rest:
        return found, []
    if len(rest) > 2 and max(degree.values()) == 2:
        # In a loop, each clique shares two variables. One that has more hangs from those two.
        lone = {variable for variable, count in degree.items() if count == 1}
        wide = {clique: clique - lone for clique in rest if len(clique) > 2} if lone else {}
        loop = frozenset(rest.difference(wide).union(wide.values()))
        if len(loop) == len(rest) and set(map(len, loop)) == {2} and len(components(loop)) == 1:
            return [*found, *(frozenset([clique]) for clique in wide), loop], list(wide.values())
    forest = AtomForest(rest, work)
    return found + forest.atoms, [separator for separator in forest.separators if len(separator) > 1]


class AtomForest:
    """The `atoms` in a junction forest. Each has a parent with a lower index, or None, and a separator."""

    def __init__(self, cliques: Collection[Names], work: Work) -> None:
        self.work = work
        self.parents: list[int | None] = []
        self.separators: list[Names] = []
        self.roots: list[int] = []
        self._highest: dict[str, int] = {}  # for each variable, the highest atom that holds it
        holders = by_variable(cliques)
        nodes, above = _junction_forest(sorted(cliques, key=sorted), holders, work)
        atom_of: dict[int | None, int] = {}
        held: list[list[Names]] = []
        for node, parent in reversed(list(enumerate(above))):
            separator = frozenset() if parent is None else nodes[node] & nodes[parent]
            if len(separator) > 1 and not covering(holders, separator, work):
                atom_of[node] = atom_of[parent]
            else:
                atom_of[node] = len(held)
                self.parents.append(atom_of.get(parent))
                self.roots.append(len(held) if parent is None else self.roots[atom_of[parent]])
                self.separators.append(separator)
                held.append([separator])
                held[atom_of.get(parent, -1)].append(separator)
            for variable in nodes[node]:
                self._highest.setdefault(variable, atom_of[node])
        for clique in cliques:
            held[max(map(self._highest.__getitem__, clique))].append(clique)
        self.atoms = [frozenset(maximal(some)) for some in held]
        self.places = {min(atom): index for index, atom in enumerate(self.atoms) if len(atom) == 1}

    def hull(self, variables: Iterable[str]) -> list[Names]:
        """The cliques of the subtrees that `variables` span. All else hangs from these at separators."""
        found = {self._highest[variable] for variable in variables if variable in self._highest}
        trees: dict[int, list[int]] = {}
        for atom in found:
            trees.setdefault(self.roots[atom], []).append(-atom)
        for lowest in trees.values():
            heapify(lowest)
            while len(lowest) > 1:
                parent = self.parents[-heappop(lowest)]
                if parent is not None and parent not in found:
                    found.add(parent)
                    heappush(lowest, -parent)
        self.work.spend(len(found))
        return [clique for atom in found for clique in self.atoms[atom]]


def _junction_forest(
    cliques: list[Names], holders: dict[str, list[Names]], work: Work
) -> tuple[list[Names], list[int | None]]:
    """That of a minimal triangulation, which keeps every separator that lies inside a clique."""
    size = sum(map(len, cliques))
    work.spend(size)
    forest = decomposed(cliques)
    if forest is None:
        neighbours = {v: sorted(frozenset().union(*holders[v]) - {v}) for v in sorted(holders)}
        work.spend(len(neighbours) * sum(map(len, neighbours.values())) // 16)
        forest = junction_forest([later | {v} for v, later in minimal_elimination(neighbours)])
    assert forest is not None
    return forest
