"""Expanding the entropy of a structured belief across its complete separators.

What no complete separator splits is an atom. An atom of one clique has a plain entropy. One of several
cliques, such as a loop, has the greatest entropy that their marginals allow.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from functools import lru_cache
from heapq import heappop, heappush
from typing import Generic, TypeVar

from rewrite.algorithms.chordal import decomposed, junction_forest, minimal_elimination
from rewrite.algorithms.holders import Holders
from rewrite.algorithms.sets import components, maximal, reachable

V = TypeVar("V", bound=str | int)
Tick = Callable[[], None] | None

# The cliques whose marginals fix a belief: it is the one of greatest entropy that has them.
Structure = frozenset[frozenset[V]]

# Structures of up to so many cliques recur, and their expansions are remembered.
_FEW = 10


def expand(cliques: Iterable[frozenset[V]], tick: Tick = None) -> Mapping[Structure[V], int]:
    """The entropy of a structure, as a sum over its atoms less their separators.

    >>> terms = expand(map(frozenset, ["ab", "bc"]))
    >>> sorted(("".join(sorted(*part)), times) for part, times in terms.items())
    [('ab', 1), ('b', -1), ('bc', 1)]
    """
    structure = frozenset(maximal(cliques))
    if len(structure) < 2:
        return {structure: 1} if structure else {}
    return _remembered(structure) if len(structure) <= _FEW else _expanded(structure, tick)


def _expanded(structure: Structure[V], tick: Tick = None) -> Mapping[Structure[V], int]:
    return _of_one_loop(structure) or Atoms(structure, tick).terms()


@lru_cache(maxsize=1 << 14)
def _remembered(structure: Structure[V]) -> Mapping[Structure[V], int]:
    return _expanded(structure)


def _of_one_loop(structure: Structure[V]) -> Mapping[Structure[V], int] | None:
    """The expansion of one cycle of pairs with trees hanging from it, by far the commonest structure."""
    if set(map(len, structure)) != {2}:
        return None
    neighbours: dict[V, set[V]] = defaultdict(set)
    for first, second in structure:
        neighbours[first].add(second)
        neighbours[second].add(first)
    if len(neighbours) != len(structure) or len(reachable([first], neighbours.__getitem__)) != len(structure):
        return None
    terms: Counter[Structure[V]] = Counter()
    hanging = []
    leaves = [variable for variable, others in neighbours.items() if len(others) == 1]
    for leaf in leaves:
        (stem,) = neighbours[leaf]
        neighbours[stem].remove(leaf)
        hanging.append(edge := frozenset([leaf, stem]))
        terms[frozenset([edge])] = 1
        terms[frozenset([frozenset([stem])])] -= 1
        if len(neighbours[stem]) == 1:
            leaves.append(stem)
    terms[structure.difference(hanging)] = 1
    return terms


class Atoms(Generic[V]):
    """The atoms of a structure, by number, in a junction forest. No clique may lie inside another."""

    def __init__(self, cliques: Collection[frozenset[V]], tick: Tick = None) -> None:
        parts = _cyclic_atoms(_core(cliques), tick)
        forest = decomposed(maximal([*parts, *cliques]) if parts else list(cliques))
        assert forest is not None
        self._variables, self._parents = forest
        self.structures = [parts.get(variables) or frozenset([variables]) for variables in self._variables]
        # Parents come later, so this is each variable's highest atom.
        self._home = {variable: atom for atom, own in enumerate(self._variables) for variable in own}
        self._roots = list(range(len(self._parents)))
        for atom, parent in reversed(list(enumerate(self._parents))):
            if parent is not None:
                self._roots[atom] = self._roots[parent]

    def terms(self, times: int = 1, less: Iterable[Set[int]] = ()) -> dict[Structure[V], int]:
        """The entropy of the whole so many `times`, less that of each of some hulls."""
        atoms, links = Counter[int](), Counter[int]()
        for hull in less:
            atoms.update(hull)
            links.update([atom for atom in hull if self._parents[atom] in hull])
        terms: Counter[Structure[V]] = Counter()
        for atom, parent in enumerate(self._parents):
            terms[self.structures[atom]] = times - atoms[atom]
            if parent is not None:
                terms[frozenset([self._variables[atom] & self._variables[parent]])] -= times - links[atom]
        return terms

    def hull(self, variables: Iterable[V]) -> set[int]:
        """Atoms that hold `variables`, and those between them.

        A new clique on these variables changes the entropy of the whole as it changes that of the hull.

        >>> chain = Atoms([frozenset(pair) for pair in ["ab", "bc", "cd", "de", "xy"]])
        >>> "xy" in {"".join(sorted(*chain.structures[atom])) for atom in chain.hull("bd")}
        False
        """
        hull = {self._home[variable] for variable in variables if variable in self._home}
        trees: dict[int, list[int]] = defaultdict(list)
        for atom in sorted(hull):
            trees[self._roots[atom]].append(atom)
        for climbing in trees.values():
            while len(climbing) > 1:
                parent = self._parents[heappop(climbing)]
                if parent is not None and parent not in hull:
                    hull.add(parent)
                    heappush(climbing, parent)
        return hull


def _core(cliques: Collection[frozenset[V]]) -> list[frozenset[V]]:
    """What Graham's reduction leaves: it strikes variables of one clique, and cliques inside another."""
    rest = dict(enumerate(cliques))
    holders: dict[V, set[int]] = defaultdict(set)
    for index, clique in rest.items():
        for variable in clique:
            holders[variable].add(index)
    pending = list(rest)
    for index in pending:
        if lone := [variable for variable in rest.get(index, ()) if len(holders[variable]) == 1]:
            left = rest[index] = rest[index].difference(lone)
            rivals = min(map(holders.__getitem__, left), key=len, default=())
            if not left or any(other != index and left <= rest[other] for other in rivals):
                for variable in rest.pop(index):
                    holders[variable].remove(index)
                    if len(holders[variable]) == 1:
                        pending += holders[variable]
    return list(rest.values())


def _cyclic_atoms(core: list[frozenset[V]], tick: Tick) -> dict[frozenset[V], Structure[V]]:
    """The atoms of a core, by their variables.

    Each complete separator is a separator of every minimal triangulation (Berry, Pogorelcnik and Simonet
    2010). So the atoms are the cliques of one, joined wherever no clique of the core holds the separator.
    """
    if not core or _of_one_loop(frozenset(core)):
        return {frozenset().union(*core): frozenset(core)} if core else {}
    holders = Holders(dict(enumerate(core)))
    # Variables of the same cliques act as one, which keeps wide cliques cheap.
    alike: dict[tuple[int, ...], list[V]] = defaultdict(list)
    for variable, indices in holders.of.items():
        alike[tuple(indices)].append(variable)
    twins = {group[0]: group for group in alike.values()}
    short = [clique.intersection(twins) for clique in core]
    neighbours = {v: frozenset().union(*(short[index] for index in holders.of[v])) - {v} for v in twins}
    forest = junction_forest([later | {v} for v, later in minimal_elimination(neighbours, tick)])
    assert forest is not None
    bags, parents = forest
    joined = (
        (bag,) if parent is None or holders(bags[bag] & bags[parent]) else (bag, parent)
        for bag, parent in enumerate(parents)
    )
    atoms = {}
    for group in components(joined):
        variables = frozenset(twin for bag in group for variable in bags[bag] for twin in twins[variable])
        near = {index for variable in variables for index in holders.of[variable]}
        atoms[variables] = frozenset(maximal(core[index] & variables for index in near))
    return atoms
