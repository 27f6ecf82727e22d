"""How the fixed point near uniform beliefs responds to weak factors, in exact arithmetic.

Each variable has a spin of +1 or -1, and s(V) is the product of the spins of V. Term i multiplies a factor
by exp(t_i s(V_i)). Only products of distinct t_i are followed, so a term that is given twice stands for a
second derivative. A product is an integer with a bit for each of its terms, and it moves one mean alone:
that of the product of their spins.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import filterfalse
from typing import NamedTuple

from rewrite.core.budget import Budget
from rewrite.energy.cells import Cell, Cells
from rewrite.graph.region import Clique

Number = int | Fraction

# The coefficient of a product in the mean of a cell. It is None if the cell weighs nothing.
Means = dict[tuple[int, Cell], Number | None]


class Term(NamedTuple):
    """A product of spins inside the scope of a factor."""

    factor: str
    variables: Clique


def leading_mean(cells: Cells, terms: Sequence[Term], factor: str) -> str | None:
    """The coefficient of the product of all `terms` in the factor's belief, as a proof writes it.

    >>> import rewrite
    >>> triangle = {"f": "ab", "g": "bc", "h": "ac"}
    >>> path = [Term("f", frozenset("ab")), Term("g", frozenset("bc"))]
    >>> graphs = [rewrite.from_clusters(sets, factors=triangle) for sets in (["abc"], triangle.values())]
    >>> [leading_mean(Cells(graph), path, "h") for graph in graphs]
    ['1', '0']
    """
    *_, last = responses(cells, terms, cells.budget)
    cell = cells.cell(cells.homes[factor], product(terms))
    mean = last.get((2 ** len(terms) - 1, cell), 0)
    return None if mean is None else str(mean)


def product(terms: Sequence[Term]) -> Clique:
    """The variables that are in an odd number of the terms."""
    odd: Clique = frozenset()
    for term in terms:
        odd ^= term.variables
    return odd


def is_regular(cells: Cells, terms: Sequence[Term]) -> bool:
    """Whether the series exists: no cell on the terms' variables has the weight zero."""
    return cells.is_regular(frozenset().union(*(term.variables for term in terms)))


def responses(cells: Cells, terms: Sequence[Term], budget: Budget) -> Iterator[Means]:
    """The means for products of one term, then of two, and so on. Those that are left out are zero.

    In each region a mean is its own parameter plus what lower orders induce. The regions of a cell share
    the mean, and their parameters, weighted by counting numbers, sum to the factors' own (equation 8).
    """
    count, group = _standing_in(cells, frozenset[str]().union(*(term.variables for term in terms)))
    series = _Series(terms, budget)
    sources = {1 << index: cells.homes[term.factor] for index, term in enumerate(terms)}
    series.induced[1].update({bits: {home: 0} for bits, home in sources.items()})
    for order in range(1, len(terms) + 1):
        means: Means = {}
        for bits, induced in series.induced.pop(order, {}).items():
            variables = series.variables[bits]
            totals: dict[Cell, Number] = defaultdict(int)
            for id, value in induced.items():
                if not variables:
                    series.add(id, bits, 0, -value)  # The normaliser keeps the total mass at one.
                elif cells.is_covered(id, variables):
                    totals[cells.cell(id, variables)] += count(id) * value + (bits in sources)
                else:
                    series.add(id, bits, value, 0)
            for cell, total in totals.items():
                weight = cells.weight(cell)
                mean = Fraction(total, weight) if weight and total % weight else total // (weight or 1)
                means[bits, cell] = mean if weight else None
                for id in group(cell):
                    series.add(id, bits, mean, mean - induced.get(id, 0))
        yield means


def _standing_in(cells: Cells, spins: Clique) -> tuple[Callable[[str], int], Callable[[Cell], list[str]]]:
    """Counting numbers and groups, where a region stands in for the outer ones that only copy its belief.

    Those have no other child, and no factor on the `spins`. They are nearly all of an EP-graph.
    """
    graph = cells.graph

    @cache
    def is_copy(id: str) -> bool:
        is_leaning = not graph.parents(id) and len(graph.children(id)) == 1
        return is_leaning and all(spins.isdisjoint(scope) for _, scope in graph[id].factors)

    @cache
    def count(id: str) -> int:
        return graph.counting_number(id) + sum(map(is_copy, graph.parents(id)))

    return count, cache(lambda cell: list(filterfalse(is_copy, cells.group(cell))))


class _Series:
    """The density of each region's belief and its logarithm, by product, as far as they are known."""

    def __init__(self, terms: Sequence[Term], budget: Budget) -> None:
        self.variables = {1 << index: term.variables for index, term in enumerate(terms)}
        # By order, product and region: what the known orders add to the density.
        self.induced: dict[int, dict[int, dict[str, Number]]] = defaultdict(dict)
        self._density: dict[str, dict[int, Number]] = defaultdict(dict)
        self._logarithm: dict[str, dict[int, Number]] = defaultdict(dict)
        self._budget = budget

    def add(self, id: str, bits: int, mean: Number, parameter: Number) -> None:
        """Differentiate density = exp(logarithm) by the first t of a product: that counts each pair once."""
        density, logarithm, first = self._density[id], self._logarithm[id], bits & -bits
        pairs = []
        if mean:
            density[bits] = mean
            pairs += [(other, bits) for other in logarithm if not other & bits and other & (first - 1)]
        if parameter:
            logarithm[bits] = parameter
            pairs += [(bits, other) for other in density if not other & (bits | (first - 1))]
        self._budget.spend(4 + (len(density) + len(logarithm)) // 2 + 8 * len(pairs))
        for head, rest in pairs:
            both = head | rest
            if both not in self.variables:
                self.variables[both] = self.variables[head] ^ self.variables[rest]
            sums = self.induced[both.bit_count()].setdefault(both, {})
            sums[id] = sums.get(id, 0) + logarithm[head] * density[rest]
