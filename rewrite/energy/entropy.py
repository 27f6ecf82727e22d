"""Expanding the entropy of a structured belief across its complete separators."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

from rewrite.algorithms.sets import components, maximal

V = TypeVar("V", bound=str | int)

# The cliques whose marginals fix a belief: it is the one of greatest entropy that has them.
Structure = frozenset[frozenset[V]]


def expand(cliques: Iterable[frozenset[V]]) -> dict[Structure[V], int]:
    """The entropy of a structure, as a sum over parts that no complete separator splits.

    A decomposable structure gives single cliques only: its maximal cliques, less its separators.

    >>> terms = expand(map(frozenset, ["ab", "bc"]))
    >>> sorted(("".join(sorted(*part)), times) for part, times in terms.items())
    [('ab', 1), ('b', -1), ('bc', 1)]
    """
    terms: Counter[Structure[V]] = Counter()
    pending = [maximal(cliques)]
    while pending:
        structure = sorted(pending.pop(), key=sorted)
        # Starting in the middle halves a long chain, where starting at an end would peel it.
        middle = len(structure) // 2
        for clique in structure[middle:] + structure[:middle]:
            sides = _sides(structure, clique)
            if len(sides) > 1 or (sides and sides[0][0] != clique):
                terms[frozenset([clique])] += 1
                terms.subtract(frozenset(side[:1]) for side in sides if side[0])
                pending += map(maximal, sides)
                break
        else:
            terms[frozenset(structure)] += 1
    return {part: times for part, times in terms.items() if times}


def _sides(structure: list[frozenset[V]], clique: frozenset[V]) -> list[list[frozenset[V]]]:
    """The groups of cliques that `clique` separates. Each starts with the part of `clique` that it meets."""
    groups = components(other - clique for other in structure)
    index = {variable: number for number, group in enumerate(groups) for variable in group}
    sides: list[list[frozenset[V]]] = [[] for _ in groups]
    for other in structure:
        if other != clique:
            sides[index[min(other - clique)]].append(other)
    return [[clique & frozenset().union(*side), *side] for side in sides]
