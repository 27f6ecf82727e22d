"""Expanding the entropy of a structured belief across its complete separators.

What no complete separator splits is an atom. An atom of one clique has a plain entropy. One of several
cliques, such as a loop, has the greatest entropy that their marginals allow.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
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
    if len(structure) < 2 or _is_loop(structure):
        return {structure: 1} if structure else {}
    return _remembered(structure) if len(structure) <= _FEW else Atoms(structure, tick).terms()


@lru_cache(maxsize=1 << 14)
def _remembered(structure: Structure[V]) -> Mapping[Structure[V], int]:
    return Atoms(structure).terms()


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

    def terms(self, atoms: Collection[int] | None = None) -> dict[Structure[V], int]:
        """The entropy of the whole, or of a `hull`."""
        atoms = range(len(self.structures)) if atoms is None else atoms
        terms: Counter[Structure[V]] = Counter()
        for atom in atoms:
            terms[self.structures[atom]] = 1
            if (parent := self._parents[atom]) is not None and parent in atoms:
                terms[frozenset([self._variables[atom] & self._variables[parent]])] -= 1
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


def _is_loop(cliques: Collection[frozenset[V]]) -> bool:
    """Whether the cliques are the edges of one cycle, which is by far the commonest atom."""
    neighbours: dict[V, list[V]] = defaultdict(list)
    for clique in cliques:
        if len(clique) != 2:
            return False
        first, second = clique
        neighbours[first].append(second)
        neighbours[second].append(first)
    if set(map(len, neighbours.values())) != {2}:
        return False
    return len(reachable([first], neighbours.__getitem__)) == len(neighbours)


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
    if not core or _is_loop(core):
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
